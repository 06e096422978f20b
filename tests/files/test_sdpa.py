import gzip
import re
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prr_port.errors import InputError, TooLargeError
from prr_port.files import read_problem

pytestmark = [
    pytest.mark.filterwarnings("error"),
    pytest.mark.filterwarnings("ignore:.*has no line ending"),
    pytest.mark.filterwarnings("ignore:.*numbers for the costs"),
]

CLEAN = """\
2
3
2 -2 1
1.5 -2.5e1
0 1 1 2 0.5
0 2 2 2 3
1 1 1 1 4
1 3 1 1 5
2 1 1 2 6.25e-1
2 2 1 1 -7
"""
# x is the diagonal block, the 1 x 1 block, then the 2 x 2 block.
A = [[0, 0, 5, 4, 0, 0, 0], [-7, 0, 0, 0, 0.625, 0.625, 0]]
B = [1.5, -25]
C = [0, -3, 0, 0, -0.5, -0.5, 0]
HEADER, ENTRIES = CLEAN.splitlines(True)[:4], CLEAN.splitlines(True)[4:]


def read(folder, content, name="p.dat-s"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_problem(folder / name)


def with_line(number, text):
    lines = CLEAN.splitlines()
    lines[number - 1 : number] = [text]
    return "\n".join(lines) + "\n"


def assert_is_the_sample(problem):
    assert (problem.K.l, problem.K.s, problem.from_sdpa) == (3, (2,), True)
    assert (problem.A.toarray().tolist(), problem.b.tolist(), problem.c.tolist()) == (A, B, C)


SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    "utf-32": CLEAN.encode("utf-32"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "dos end": CLEAN + "\x1a",
    "latin-1": ('"Lovász\x85 3\n' + CLEAN).encode("latin-1"),
    "shift-jis": ("*例題 1\n" + CLEAN).encode("shift-jis"),
    "tabs": CLEAN.replace(" ", "\t"),
    "commas": CLEAN.replace(" ", ","),
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
    "typeset minus": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "brackets": "2\n3\n(2, -2, 1)\n{+1.5,\n-25}\n" + "".join(f"[{e[:-1]}]\n" for e in ENTRIES),
    "labels": "2 = mDIM\n3=nBLOCK\n2 -2 1 sizes of 3 blocks\n1.5 -25 = c\n" + "".join(ENTRIES),
    "typed size": with_line(3, "2S -2 1"),
    "wrapped header": "2\n3\n2 -2\n1\n1.5\n-25\n" + "".join(ENTRIES),
    "comments": CLEAN.replace("\n", " * 1 2\n*integer 3\n"),
    "blank lines": CLEAN.replace("\n", "\n \n"),
    "no final newline": CLEAN.rstrip(),
    "fortran": CLEAN.replace("e1", "d+01").replace("e-1", "D-01"),
    "any order": "".join(HEADER + ENTRIES[::-1]),
    "lower triangle": with_line(9, "2 1 2 1 0.625"),
    "both triangles": CLEAN + "2 1 2 1 0.625\n",
    "repeated": CLEAN + "1 1 1 1 4.0\n",
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_reads_as_a_clean_one(tmp_path, form):
    assert_is_the_sample(read(tmp_path, SAVED[form]))


@pytest.mark.parametrize("name", ["P.DAT-S", "p.sdpa", "p.1.dat-s.GZ"])
def test_extensions(tmp_path, name):
    assert_is_the_sample(read(tmp_path, SAVED["gzip" if "GZ" in name else "clean"], name))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ('"title\n\n', "the file is empty"),
        ("My problem\n" + CLEAN, "line 1: expected a number for the number of constraints"),
        (with_line(1, "-2"), "line 1: .* at least 0"),
        (with_line(1, "2.5"), "line 1: '2.5' is not a whole number"),
        (with_line(3, "2 0 1"), "line 3: a block has size 0"),
        (with_line(3, "2Q -2 1"), "line 3: '2Q' is not a number"),
        (with_line(3, "2 -2 1 4"), "line 3: 4 numbers for the block sizes"),
        ("2\n3\n2 -2", "line 3: the file is cut off"),
        ("".join(HEADER), "line 4: the file is cut off"),
        (CLEAN[:-4], "line 10: the file is cut off"),
        (CLEAN[: CLEAN.index("\n2 1")], "line 8: the file seems cut off"),
        (with_line(1, "7"), "line 4: only 2 of 7 numbers for the costs"),
        (with_line(4, "1,5 -25"), "line 4: .*decimal commas"),
        (with_line(5, "0 1 1 2 0,5"), "line 5: .*decimal commas"),
        (with_line(4, "1.5 nan"), "line 4: 'nan': NaN"),
        (with_line(6, "0 2 2 2 NaN"), "line 6: 'NaN': NaN"),
        (with_line(6, "0 2 2 2 -Inf"), "line 6: .*infinity"),
        (with_line(6, "0 2 2 2 1e999"), "line 6: .*larger than"),
        (with_line(6, "0 2 2 2 1_0"), "line 6: '1_0' is not a number"),
        (with_line(6, "0 2 2 2 2*3"), r"line 6: '2\*3' is not a number"),
        (with_line(6, "0 2 2 3"), "line 6: an entry has 5 numbers .* not 4"),
        (with_line(6, "3 2 2 2 3"), "line 6: matrix 3 is outside"),
        (with_line(6, "0 4 1 1 3"), "line 6: block 4 is outside"),
        (with_line(6, "\n* note\n0 1 3 1 3"), "line 8: row 3 is outside its block"),
        (with_line(6, "0 1 1 0 3"), "line 6: column 0 is outside its block"),
        (with_line(6, "0 1 1.5 1 3"), "line 6: row 1.5 is not whole"),
        (with_line(6, "0 2 1 2 3"), "line 6: block 2 is diagonal"),
        (CLEAN + "0 1 2 1 0.75\n", "line 11: .* 0.75 here and 0.5 on line 5"),
        (CLEAN + "*INTEGER\n*1\n", "line 11: .*integer variables"),
        (CLEAN + "\0\0\0", "line 11: a NUL byte"),
        (SAVED["utf-16"][:-1], "the UTF-16-.E text is damaged or cut off"),
        (SAVED["gzip"][:-9], "the gzip data is cut off"),
        (SAVED["gzip"][:-8] + bytes(8), "the gzip data is damaged"),
    ],
)
def test_a_damaged_file_is_refused_with_its_name_line_and_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"^{re.escape(str(tmp_path / 'p.dat-s'))}: {message}"):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("line", "text"), [(1, "1e12"), (2, "9" * 30), (3, "2 -2 4294967296"), (3, "5000 5000 5000")]
)
def test_a_huge_claim_is_refused_at_once(tmp_path, line, text):
    with pytest.raises(TooLargeError, match=f"line {line}: .*past the limit of [0-9]"):
        read(tmp_path, with_line(line, text))


def test_gzip_is_not_unpacked_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("prr_port.files.source.MAX_BYTES", 1000)
    with pytest.raises(TooLargeError, match="limit of 1,000 bytes"):
        read(tmp_path, gzip.compress(b" " * 10_000))


def test_no_constraints_and_empty_constraints(tmp_path):
    assert read(tmp_path, "0\n1\n-1\n\n0 1 1 1 2\n").c.tolist() == [-2]
    assert read(tmp_path, "2\n1\n1\n1 1\n1 1 1 1 2\n").A.toarray().tolist() == [[2], [0]]


@pytest.mark.parametrize("filler", ["1", "1,", "1*", "*INTEGER ", "\n", "1\n"])
def test_long_runs_take_linear_time(tmp_path, filler):
    started = time.process_time()
    with pytest.raises(InputError):
        read(tmp_path, CLEAN + filler * 200_000 + "\n?\n")
    assert time.process_time() - started < 5  # a quadratic pass would take minutes


@given(
    st.lists(st.sampled_from([-3, -1, 1, 2, 3]), min_size=1, max_size=4),
    st.integers(1, 3),
    st.integers(0, 2**32),
)
def test_random_matrices_come_back_bit_for_bit(tmp_path, sizes, m, seed):
    rng, entries, rows = np.random.default_rng(seed), [], []
    for matrix in range(m + 1):
        linear, square = [], []
        for block, size in enumerate(sizes, 1):
            F = rng.normal(size=(abs(size),) * 2) * 10.0 ** rng.integers(-30, 30)
            F = F + F.T if size > 1 else np.diag(np.diag(F))
            (square if size > 1 else linear).extend(F.ravel() if size > 1 else np.diag(F))
            for i, j in np.argwhere(np.triu(F)):
                entries.append(f"{matrix} {block} {i + 1} {j + 1} {F[i, j]:.17g}")
        rows.append(linear + square)
    rng.shuffle(entries)
    header = [str(m), str(len(sizes)), " ".join(map(str, sizes)), "1 " * m]
    problem = read(tmp_path, "\n".join(header + entries))
    assert [(-problem.c).tolist(), *problem.A.toarray().tolist()] == rows


PIECES = [bytes([byte]) for byte in b'012-+.,eD*"{}= \n\r\0\xff'] + [b"", b"nan", b"1e99"]


@settings(max_examples=300)
@given(st.lists(st.tuples(st.integers(0, len(CLEAN)), st.sampled_from(PIECES)), max_size=3))
def test_any_edit_gives_a_problem_or_our_error(tmp_path, edits):
    content = CLEAN.encode()
    for at, piece in edits:
        content = content[:at] + piece + content[at + 1 :]
    try:
        read(tmp_path, content)
    except InputError as error:
        assert re.fullmatch(r".*p\.dat-s: line \d+: .+", str(error))


@pytest.mark.parametrize(
    ("name", "m", "linear", "blocks"),
    [
        ("sdplib/truss1.dat-s", 6, 1, (2,) * 6),
        ("sdplib/arch0.dat-s", 174, 174, (161,)),
        ("sdplib/mcp100.dat-s", 100, 0, (100,)),
        ("formats/sdpa/example1.dat-s", 3, 0, (2,)),
        ("formats/sdpa/sdpap_sdpa_example.dat-s", 3, 0, (2,)),
        ("formats/sdpa/csdp_prob.dat-s", 2, 2, (2, 3)),
        ("formats/sdpa/clrs_example.dat-s", 3, 0, (2, 2)),
        ("formats/sdpa/moi_example_B.sdpa", 1, 0, (2,)),
        ("formats/sdpa/moi_issue_1541.dat-s", 3, 4, (2,)),
    ],
)
def test_real_files(data, name, m, linear, blocks):
    problem = read_problem(data / name)
    assert (problem.m, problem.K.l, problem.K.s) == (m, linear, blocks)


def test_control1_agrees_with_the_copy_that_csdp_ships(data):
    ours = read_problem(data / "sdplib/control1.dat-s")
    theirs = read_problem(data / "formats/sedumi/control1.mat")
    np.testing.assert_allclose(ours.A.toarray(), theirs.A.toarray(), rtol=1e-15)
    assert (ours.b.tolist(), ours.c.tolist()) == (theirs.b.tolist(), theirs.c.tolist())
