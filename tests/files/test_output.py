import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.io

from prr_port import InputError, Problem, Solution
from prr_port.files import check_output, read_problem, read_solution, write_solution, write_vectors
from prr_port.model import Certificate, CertificateKind

pytestmark = pytest.mark.filterwarnings("error")
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")

PROBLEM = Problem([[1, 2]], [3], [4, 5], {"l": 2})
POINT = Solution([0.1, 1 / 3], [2])


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def names():
    return sorted(path.name for path in Path().iterdir())


def test_a_solution_is_a_struct_of_columns():
    write_solution("OUT.MAT", PROBLEM, POINT)
    saved = scipy.io.loadmat("OUT.MAT")
    columns = [saved["sol"][name][0, 0].tolist() for name in "xyz"]
    assert columns == [[[0.1], [1 / 3]], [[2]], [[2], [1]]]
    assert saved["prr_format"].tolist() == [[1]]
    assert read_solution("OUT.MAT", PROBLEM).x.tolist() == [0.1, 1 / 3]
    assert names() == ["OUT.MAT"]


def test_a_point_without_constraints_keeps_its_empty_y():
    problem = Problem([], [], [4, 5], {"l": 2})
    write_solution("out.mat", problem, Solution([1, 2], []))
    assert read_solution("out.mat", problem).y.tolist() == []


@pytest.mark.parametrize(
    ("kind", "name", "vector"),
    [
        (CertificateKind.DUAL_IMPROVING_RAY, "f", [7.0]),
        (CertificateKind.DUAL_REDUCING_DIRECTION, "s", [7.0, 8.0]),
    ],
)
def test_a_certificate_is_written_beside_the_point(kind, name, vector):
    result = SimpleNamespace(**vars(POINT), certificate=Certificate(kind, np.array(vector), {}))
    write_solution("out.mat", PROBLEM, result)
    saved = scipy.io.loadmat("out.mat")
    assert {"f", "s", "sol"} & set(saved) == {name, "sol"}
    assert saved[name].T.tolist() == [vector]


def test_named_vectors():
    write_vectors("out.mat", {"f": [1, 2]})
    saved = scipy.io.loadmat("out.mat")
    assert (saved["f"].tolist(), saved["prr_format"].tolist()) == ([[1], [2]], [[1]])
    with pytest.raises(InputError, match=r"^out\.mat: '_f' cannot be the name"):
        write_vectors("out.mat", {"_f": [1]})


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), InputError)],
)
@pytest.mark.parametrize("step", ["scipy.io.savemat", "os.fsync", "pathlib.Path.replace"])
def test_a_failed_write_leaves_the_old_file_and_nothing_else(monkeypatch, step, failure, raised):
    def fail(*_):
        raise failure

    Path("out.mat").write_text("old")
    with monkeypatch.context() as patch, pytest.raises(raised):
        patch.setattr(step, fail)
        write_solution("out.mat", PROBLEM, POINT)
    assert (names(), Path("out.mat").read_text()) == (["out.mat"], "old")


@posix
def test_links_are_followed_and_permissions_kept():
    Path("plain").touch()
    write_solution("real.mat", PROBLEM, POINT)
    assert Path("real.mat").stat().st_mode == Path("plain").stat().st_mode
    Path("real.mat").chmod(0o640)
    Path("link.mat").symlink_to("real.mat")
    write_vectors("link.mat", {"f": [1]})
    assert Path("link.mat").is_symlink() and "f" in scipy.io.loadmat("real.mat")
    assert Path("real.mat").stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("./out.txt", "unknown extension .txt"),
        ("out", "no extension"),
        ("missing/out.mat", "does not exist"),
        ("folder.mat", "is a folder"),
    ],
)
def test_a_bad_output_name_is_refused(name, cause):
    Path("folder.mat").mkdir()
    for attempt in (check_output, lambda name: write_solution(name, PROBLEM, POINT)):
        with pytest.raises(InputError, match=f"^{name}: .*{cause}"):
            attempt(name)
    check_output("good.mat")
    assert names() == ["folder.mat"]


def test_an_unwritable_place_is_refused(monkeypatch):
    Path("old.mat").touch()
    monkeypatch.setattr("os.access", lambda *_: False)  # permissions do not bind root
    for name, cause in (("new.mat", "is not writable"), ("old.mat", "read-only")):
        with pytest.raises(InputError, match=cause):
            check_output(name)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("./gone.mat", r"^\./gone\.mat: no such file"),
        ("a\nb.mat", r"^a\\nb\.mat: "),
        (".", r"^\.: it is a folder"),
        ("", "name is empty"),
        (3, "must be a str or a path"),
    ],
)
def test_a_bad_input_name_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        read_problem(name)


def test_slow_imports_wait_until_they_are_needed():
    code = (
        "import sys, prr_port.files; sys.exit('scipy.io' in sys.modules or 'h5py' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
