"""What changes a problem is read, refused or warned about."""

import numpy as np
import pytest
import scipy.io

import prr_port as prr
from prr_port.errors import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error")

SDPA = "1\n1\n2\n1\n0 1 1 1 -1\n1 1 1 1 1\n1 1 2 2 1\n"


def read(folder, text, name="p.dat-s"):
    (folder / name).write_bytes(text.encode())
    return prr.read_problem(folder / name)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SDPA + "*INTEGERS*\n*1\n", "line 8: .*integer variables"),
        (SDPA + "* Binary variables:\n\n* 1\n", "integer variables"),
        (SDPA + "*RANK-1\n*1\n", "rank-one"),
        (SDPA + "0 1 2 2 **********\n", "line 8: .*Fortran"),
        (SDPA + "0 1****   2 0.5\n", "line 8: .*Fortran"),
        (SDPA + "*** 1 2 2 0.5\n", "line 8: .*Fortran"),
        ("2\n1\n1\n1.5 ******\n2 1 1 1 1\n", "line 4: .*Fortran"),
    ],
    ids=range(7),
)
def test_sdpa_comments_that_are_none(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "more",
    [
        "*******\n",
        "** 0 1 2 2 5\n",
        "*0 1 2 2 5\n",
        "*** 2 ***\n",
        "* Integer data\n* 2 blocks\n",
        '" 1',
    ],
)
def test_sdpa_comments_that_are_comments(tmp_path, more):
    assert read(tmp_path, SDPA + more).c.tolist() == [1, 0, 0, 0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [(SDPA[:-1], "p.dat-s: line 7 .* may be cut off"), (SDPA + "*SOS1\n*1 2\n", "like a section")],
    ids=["cut", "section"],
)
def test_sdpa_warnings_point_at_the_caller(tmp_path, text, cause):
    with pytest.warns(InputWarning, match=cause) as caught:
        read(tmp_path, text)
    assert [warning.filename for warning in caught] == [__file__]


def record(name, kind, body):
    return f"# name: {name}\n# type: {kind}\n{body}\n\n\n"


def octave(note):
    """A is the permutation that Octave prints as [0 0 1; 1 0 0; 0 1 0]."""
    fields = record("f", "scalar", 1) + note + record("l", "scalar", 2)
    return (
        record("A", "permutation matrix", "# size: 3\n# orient: c\n2\n3\n1")
        + record(
            "b", "lazy_index", record("index_value", "matrix", "# rows: 1\n# columns: 3\n 1 3 4")
        )
        + record("c", "null_matrix", "# rows: 0\n# columns: 0")
        + record("K", "scalar struct", f"# ndims: 2\n 1 1\n# length: 3\n{fields}")
    )


INNER = record("l", "scalar", 7)
NOTES = {
    "lazy_index": INNER,
    "string": f"# elements: 1\n# length: {len(INNER) + 3}\né\n{INNER}",
    "function handle": "# subtype: scopedfunction\nf\n# rows: 1\n# columns: 1\n"
    + record("<cell-element>", "sq_string", "# elements: 1\n# length: 1\nf"),
    "onCleanup": "",
}


@pytest.mark.parametrize("kind", NOTES)
def test_no_octave_record_hides_a_field(tmp_path, kind):
    problem = read(tmp_path, octave(record("note", kind, NOTES[kind])), "p.mat")
    assert (problem.K.f, problem.K.l, problem.b.tolist()) == (1, 2, [1, 3, 4])
    assert problem.A.toarray().tolist() == [[0, 0, 1], [1, 0, 0], [0, 1, 0]]


def test_an_unknown_octave_record_is_refused(tmp_path):
    with pytest.raises(InputError, match="unknown type 'interval'"):
        read(tmp_path, octave(record("note", "interval", INNER)), "p.mat")


def sedumi(folder, K, **more):
    scipy.io.savemat(folder / "p.mat", {"A": np.ones((1, 13)), "b": 1, "c": 0, "K": K, **more})
    return prr.read_problem(folder / "p.mat")


def test_the_blocks_of_K_z_come_last(tmp_path):
    K = sedumi(tmp_path, {"z": [2, 0], "s": 3, "rank": 3, "note": 5}).K
    assert (K.s, K.scomplex) == ((3, 2), (2,))


@pytest.mark.parametrize(
    ("K", "more", "cause"),
    [
        ({"l": 10, "e": 1}, {}, "without K.e, which"),
        ({"s": [2, 3], "rank": [2, 1]}, {}, "K.rank asks for rank constraints"),
        ({"l": 13, "sos": {"type": "1"}}, {}, "special ordered sets"),
        ({"l": 13}, {"J": {"l": 1}}, "inequalities"),
        ({"z": 2.5}, {}, "K.z must hold whole numbers"),
    ],
)
def test_other_fields_that_change_the_problem(tmp_path, K, more, cause):
    with pytest.raises(InputError, match=cause):
        sedumi(tmp_path, K, **more)


CBF = "VER\n1\nOBJSENSE\nMIN\nVAR\n1 1\nL+ 1\n{}OBJACOORD\n1\n0 3\n"


def test_change_ends_the_first_instance(tmp_path):
    with pytest.warns(InputWarning, match="line 11: CHANGE .* only the first"):
        problem = read(tmp_path, CBF.format("") + "CHANGE\nOBJACOORD\n1\n0 2\nCHANGE\n", "p.cbf")
    assert problem.c.tolist() == problem.exact.c.fractions().tolist() == [3]


@pytest.mark.parametrize(
    ("name", "text", "c"),
    [
        ("p.cbf", CBF.format("INT\n1\n0\n"), [3]),
        ("p.dat-s", SDPA + "*INTEGER\n*1\n", [1, 0, 0, 0]),
        ("p.dat", "1\n1\n1\n1\n{2} {1}\n*INTEGER\n*1\n", [-2]),
    ],
)
def test_integers_are_relaxed_only_if_asked(tmp_path, name, text, c):
    with pytest.raises(InputError, match="--relax-integers"):
        read(tmp_path, text, name)
    assert prr.read_problem(tmp_path / name, relax_integers=True).c.tolist() == c


@pytest.mark.parametrize(
    "text", [CBF.format("INT\n1\n0\n0 5\n"), SDPA + "*BINARY\n*1\n", SDPA + "*RANK1\n*1\n"]
)
def test_relaxing_integers_drops_nothing_else(tmp_path, text):
    (tmp_path / "p").write_text(text)
    with pytest.raises(InputError, match=r"line \d+: (this line of INT|.*asks for)"):
        prr.read_problem(tmp_path / "p", relax_integers=True)


@pytest.mark.parametrize("costs", ["0.5 7", "{0.5,7.0,8.0}"])
def test_costs_to_spare_are_ignored_with_a_warning(tmp_path, costs):
    with pytest.warns(InputWarning, match="line 4: . numbers for the costs, instead of 1"):
        problem = read(tmp_path, SDPA.replace("2\n1\n", f"2\n{costs}\n"))
    assert problem.b.tolist() == problem.exact.b.fractions().tolist() == [0.5]


def test_an_entry_does_not_pass_for_a_lost_line_of_costs(tmp_path):
    with pytest.raises(InputError, match="5 numbers for the costs"):
        read(tmp_path, SDPA.replace("2\n1\n", "2\n"))


def test_a_row_that_sedumi_takes_for_real_is_named_and_never_written(tmp_path):
    data = {"A": [[1, 0, 0, 1], [0, 1, 0, 0]], "b": [2, 1j], "c": np.zeros(4)}
    scipy.io.savemat(tmp_path / "p.mat", data | {"K": {"s": 2, "scomplex": 1, "ycomplex": 1}})
    with pytest.warns(InputWarning, match="row 2, .* SeDuMi drops"):
        problem = prr.read_problem(tmp_path / "p.mat")
    prr.write_problem(tmp_path / "p.mat", problem)
    assert prr.read_problem(tmp_path / "p.mat").K.ycomplex == (1, 2)
