"""The real solvers, each held to the same contract."""

import subprocess
import sys

import numpy as np
import pytest

import prr_port as prr
from prr_port import solvers
from prr_port.errors import InputError, MissingProgramError, SolverError
from prr_port.limits import Clock
from prr_port.planted import planted_problem

REAL = ["clarabel", "scs", "csdp", "sdpa"]
# Errors that a right conversion stays under and a wrong one, at 0.1 or so, does not.
ACCURACY = {"clarabel": 1e-6, "scs": 5e-3, "csdp": 1e-6, "sdpa": 1e-5}
LAYOUTS = {
    "linear": {"l": 9},
    "matrix": {"s": [5]},
    "blocks": {"l": 2, "s": [3, 1, 4]},
    "second-order": {"q": [4, 1, 2, 3]},
    "rotated": {"r": [4, 2, 3]},
    "hermitian": {"s": [3, 2], "scomplex": [1]},
    "mixed": {"l": 2, "q": [3], "r": [4], "s": [3]},
}
MIXED = {"l": 2, "s": [3, 4]}


def run(problem, name, clock=None):
    if not solvers.available(name):
        pytest.skip(f"{name} is not installed")
    return solvers.run(problem, name, clock=clock or Clock())


def error(problem, found):
    return np.abs(prr.dimacs_errors(problem, found.solution)).max()


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", REAL)
def test_every_cone_is_solved_in_silence(name, layout, capfd):
    problem = planted_problem(LAYOUTS[layout], 4).problem.real
    found = run(problem, name)
    assert error(problem, found) < ACCURACY[name]
    assert found.iterations > 0 and found.message and "\n" not in found.message
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", REAL)
def test_tight_tolerances_reach_the_solver(name):
    problem = planted_problem({"l": 9}, 4).problem
    default, tight = run(problem, name), run(problem, f"{name}-tight")
    assert tight.iterations > default.iterations
    assert error(problem, tight) < error(problem, default)


@pytest.mark.parametrize("name", ["clarabel", "csdp", "csdp-tight", "sdpa"])
def test_a_file_with_a_linear_block_last(data, optima, name):
    problem = prr.read_problem(data / "sdplib/truss1.dat-s")
    found = run(problem, name)
    assert error(problem, found) < 1e-6
    assert problem.c @ found.solution.x == pytest.approx(optima["truss1"], rel=1e-6)


@pytest.mark.parametrize("cost", [[1, 2, 1, 1, 2], [0] * 5], ids=["cost", "no-cost"])
@pytest.mark.parametrize("name", REAL)
def test_a_problem_without_rows(name, cost):
    problem = prr.Problem(np.zeros((0, 5)), [], cost, {"l": 1, "s": [2]})
    assert error(problem, run(problem, name)) < ACCURACY[name]


@pytest.mark.parametrize("name", REAL)
def test_an_infeasible_problem_still_gives_a_point(name):
    problem = prr.Problem([[1, 0, 0, 1]], [-1], [1, 0, 0, 1], {"s": [2]})
    point = run(problem, name).solution
    assert problem.b @ point.y > 0 and point.x is not None


@pytest.mark.parametrize("name", REAL)
def test_an_unbounded_problem_still_gives_a_point(name):
    problem = prr.Problem([[1, 0, 0, 0]], [1], [0, 0, 0, -1], {"s": [2]})
    point = run(problem, name).solution
    assert problem.c @ point.x < 0 and point.y is not None


def test_sdpa_goes_past_its_default_bound_on_the_objective():
    problem = prr.Problem([[1, 1]], [500], [-500, -400], {"l": 2})
    assert problem.c @ run(problem, "sdpa").solution.x == pytest.approx(-250_000, rel=1e-6)


@pytest.mark.parametrize("name", ["clarabel", "scs-tight"])
def test_a_library_out_of_time_stops_early(name, capfd):
    problem = planted_problem({"s": [25]}, 60).problem
    try:
        found = run(problem, name, Clock.lasting(0))
    except SolverError:
        assert name == "scs-tight"  # its first iterates may be neither a point nor a ray
    else:
        assert found.message == "CallbackTerminated" or "time_limit" in found.message
    assert capfd.readouterr() == ("", "")


def test_ctrl_c_that_scs_has_caught_is_raised(monkeypatch):
    scs = pytest.importorskip("scs")
    monkeypatch.setattr(scs.SCS, "solve", lambda _: {"info": {"status_val": scs.SIGINT}})
    with pytest.raises(KeyboardInterrupt):
        run(planted_problem(MIXED, 4).problem, "scs")


@pytest.mark.parametrize("name", solvers.SOLVERS)
def test_tolerances_are_those_of_table_3_and_the_manuals(name):
    expected = 1e-12 if name.endswith("-tight") else {"scs": 1e-4, "sdpa": 1e-7}.get(name, 1e-8)
    assert solvers.tolerances(name) == dict.fromkeys(("primal", "dual", "gap"), expected)


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("clarabel", "pip install clarabel"),
        ("scs-tight", "pip install scs"),
        ("mosek", "pip install mosek"),
        ("csdp", "apt install coinor-csdp"),
        ("sdpa", "apt install sdpa"),
    ],
)
def test_a_missing_solver_says_how_to_install_it(monkeypatch, tmp_path, name, advice):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setitem(sys.modules, name.removesuffix("-tight"), None)
    assert not solvers.available(name)
    with pytest.raises(MissingProgramError, match=advice) as caught:
        solvers.solve(planted_problem(MIXED, 4).problem, name, clock=Clock())
    assert "\n" not in str(caught.value)


def test_names():
    assert solvers.available("builtin") and solvers.available("builtin-tight")
    with pytest.raises(InputError, match="unknown solver 'csdp-loose'"):
        solvers.available("csdp-loose")
    with pytest.raises(InputError, match="run by refine"):
        run(planted_problem(MIXED, 4).problem, "builtin")


def test_importing_the_package_imports_no_solver():
    script = "import sys, prr_port.solvers; print({'clarabel', 'scs', 'mosek'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
