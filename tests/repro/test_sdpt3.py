"""The SDPT3 runner: against a stand-in with SDPT3's signatures, and live if PRR_SDPT3 is set."""

import os
from pathlib import Path

import numpy as np
import pytest

import prr_port as prr
from matlab_bridge.engines import find_engine
from prr_port.errors import MissingProgramError
from prr_port.limits import Clock
from repro.runner import sdpt3

# Minimise x0 + trace(X) with x0 = 2 and X12 = 1: the optimum is X = ones, with value 4.
MIXED = prr.Problem(
    [[1, 0, 0, 0, 0], [0, 0, 0.5, 0.5, 0]], [2, 1], [1, 1, 0, 0, 1], {"l": 1, "s": [2]}
)
LINEAR = prr.Problem([[1, 1], [0, 1]], [3, 1], [1, 0], {"l": 2})  # square; only x = (2, 1)

# It solves nothing, and echoes its input: x = A'b, y = the two tolerances, z = c.
STAND_IN = {
    "mexmat": "function mexmat",
    "sqlparameters": "function o = sqlparameters\no.maxit = 100;",
    "read_sedumi": "function [blk, At, C, b, perm] = read_sedumi(At, b, c, K)\n"
    "assert(K.l + sum(K.s .^ 2) == size(At, 1)); blk = K; C = c; perm = 'order';",
    "sqlp": "function [obj, X, y, Z, info] = sqlp(blk, At, C, b, o)\n"
    "assert(o.maxit == 100); obj = 0; X = {At * b}; y = [o.gaptol; o.inftol]; Z = {sparse(C)};\n"
    "info.termcode = -5; info.iter = 7;",
    "SDPT3soln_SEDUMIsoln": "function [x, y, z] = SDPT3soln_SEDUMIsoln(blk, X, y, Z, perm)\n"
    "assert(strcmp(perm, 'order') && any(blk.s)); x = X{1}; z = Z{1};",
}


@pytest.fixture
def folder(tmp_path):
    try:
        find_engine()
    except MissingProgramError as error:
        pytest.skip(str(error))
    (tmp_path / "Solver").mkdir()
    for name, code in STAND_IN.items():
        (tmp_path / "Solver" / f"{name}.m").write_text(code + "\n")
    return tmp_path


def solve(problem, folder, tight=False, seconds=120):
    return sdpt3.run(problem, folder, tight=tight, clock=Clock.lasting(seconds))


def test_tolerances_are_those_of_table_3():
    assert sdpt3.tolerances(False) == {"primal": 1e-8, "dual": 1e-8, "gap": 1e-8}
    assert sdpt3.tolerances(True) == {"primal": 1e-12, "dual": 1e-12, "gap": 1e-12}


def test_a_missing_sdpt3_says_what_to_set(tmp_path):
    for place in (None, tmp_path):
        with pytest.raises(MissingProgramError, match="set PRR_SDPT3"):
            solve(MIXED, place)


@pytest.mark.parametrize(
    ("problem", "tight", "x", "tolerance"),
    [(MIXED, False, [2, 0, 0.5, 0.5, 0], 1e-8), (LINEAR, True, [3, 4], 1e-12)],
)
def test_data_and_options_cross_both_ways(folder, problem, tight, x, tolerance):
    found = solve(problem, folder, tight)
    assert found.solution.x.tolist() == x
    assert found.solution.y.tolist() == [tolerance] * 2
    assert np.array_equal(found.solution.z, problem.c)
    assert (found.message, found.iterations) == ("termcode -5", 7)


@pytest.mark.parametrize(
    ("ending", "seconds", "message"),
    [
        ("error('broken');", 120, "broken"),
        ("y(1) = NaN;", 120, "no finite point"),
        ("pause(60);", 0.5, "timed out"),
        ("", 0, "no time"),
    ],
)
def test_a_run_without_a_point_is_a_solver_error(folder, ending, seconds, message):
    (folder / "Solver" / "sqlp.m").write_text(f"{STAND_IN['sqlp']}\n{ending}\n")
    with pytest.raises(prr.SolverError, match=message):
        solve(MIXED, folder, seconds=seconds)


def test_an_uncompiled_sdpt3_is_a_missing_program(folder):
    (folder / "Solver" / "mexmat.m").unlink()
    with pytest.raises(MissingProgramError, match="install_sdpt3"):
        solve(MIXED, folder)


def test_other_cones_are_refused(folder):
    with pytest.raises(prr.InputError, match="only on linear"):
        solve(prr.Problem([[1, 0, 0]], [1], [1, 1, 0], {"q": [3]}), folder)


@pytest.mark.skipif(not os.environ.get("PRR_SDPT3"), reason="PRR_SDPT3 is not set")
@pytest.mark.parametrize(("problem", "x"), [(MIXED, [2, 1, 1, 1, 1]), (LINEAR, [2, 1])])
def test_the_real_sdpt3(problem, x):
    found = solve(problem, Path(os.environ["PRR_SDPT3"]))
    assert found.solution.x == pytest.approx(x, abs=1e-6)
    assert prr.score(problem, found.solution) < 1e-7
