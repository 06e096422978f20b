"""Integers that no double holds, in each container of a .mat file."""

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

import prr_port as prr


def version_5(path, variables):
    scipy.io.savemat(path, variables, do_compression=True)


def sparse(path, variables):
    arrays = {k: sp.csc_array(v) for k, v in variables.items() if isinstance(v, np.ndarray)}
    scipy.io.savemat(path, variables | arrays)


def version_73(path, variables):
    def store(group, members):
        for name, value in members.items():
            if isinstance(value, dict):
                store(group.create_group(name), value)
            else:
                group[name] = value.T
            group[name].attrs["MATLAB_class"] = "struct" if isinstance(value, dict) else "int64"

    with h5py.File(path, "w", userblock_size=512) as file:
        store(file, variables)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3".ljust(124) + b"\x00\x02IM")


def octave(path, variables):
    def record(name, value):
        if isinstance(value, dict):
            head = f"scalar struct\n# ndims: 2\n 1 1\n# length: {len(value)}"
            body = "".join(map(record, value, value.values()))
        else:
            head = f"{value.dtype} matrix\n# ndims: 2\n {value.shape[0]} {value.shape[1]}"
            body = "\n".join(map(str, value.ravel(order="F")))
        return f"# name: {name}\n# type: {head}\n{body}\n"

    path.write_text("".join(map(record, variables, variables.values())))


def listed(values):
    return values.fractions().tolist()


@pytest.mark.parametrize("save", [version_5, sparse, version_73, octave])
@pytest.mark.parametrize("n", [2**53 + 1, 2**64 - 1, -(2**63) + 1])
def test_problems_and_points_keep_every_digit(tmp_path, save, n):
    path, column = tmp_path / "p.mat", np.array([[n], [1]], np.uint64 if n > 2**63 else np.int64)
    save(path, {"At": column, "b": column[:1], "c": column, "K": {"l": np.array([[2]])}})
    problem = prr.read_problem(path)
    A, b, c = problem.exact
    assert (listed(A.dense()[0]), listed(b), listed(c)) == ([n, 1], [n], [n, 1])
    save(path, {"x": column, "y": column[:1]})
    x, y, _ = prr.read_solution(path, problem).exact
    assert (listed(x), listed(y)) == ([n, 1], [n])


def test_the_points_of_other_solvers_keep_every_digit(tmp_path):
    n, problem = 2**60 + 1, prr.Problem([1] * 5, [1], [0] * 5, {"l": 1, "s": [2]})
    cells = np.empty(2, object)
    cells[:] = np.array([[0.5]]), np.array([[n, 1], [1, 2]])
    for variables in ({"X": cells}, {"res": {"sol": {"itr": {"xx": 0.5, "barx": [n, 1, 2]}}}}):
        version_5(tmp_path / "x.mat", variables)
        assert listed(prr.read_solution(tmp_path / "x.mat", problem).exact.x) == [0.5, n, 1, 1, 2]


@pytest.mark.skipif(np.finfo(np.longdouble).nmant < 63, reason="long doubles are doubles here")
def test_complex_integers_keep_every_digit(tmp_path):
    n, kind = 2**60 + 1, [("real", "i8"), ("imag", "i8")]
    At, one = np.array([[(1, n)]], kind), np.array([[1]])
    version_73(tmp_path / "p.mat", {"At": At, "b": one, "c": one, "K": {"l": one, "ycomplex": one}})
    assert listed(prr.read_problem(tmp_path / "p.mat").exact.A.values) == [1, -n]
