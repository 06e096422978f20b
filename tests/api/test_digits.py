"""`refine(digits=N)`, against values that are known exactly."""

import json
import subprocess
import sys
from fractions import Fraction
from math import isqrt
from pathlib import Path

import numpy as np
import pytest

import prr_port as prr
from prr_port.cli.main import main
from tests.exact_problems import KINDS, planted_exactly
from tests.families import CONES

THETA = Path(__file__).parents[2] / "examples/theta5cycle.dat-s"
X11, X12, X22 = [1, 0, 0, 0], [0, 0.5, 0.5, 0], [0, 0, 0, 1]


def root(n, digits):
    return Fraction(isqrt(n * 100**digits), 10**digits)


def assert_value(result, value, digits):
    assert (result.status, result.in_doubt) == ("solved", False)
    assert result.precise.score <= Fraction(1, 10**result.precise.digits)
    for found in result.precise.primal_objective, result.precise.dual_objective:
        assert abs(found - value) * 10**digits <= 1 + abs(value)
    assert result.primal_objective == pytest.approx(float(value), rel=1e-15, abs=1e-15)


@pytest.mark.parametrize("K", CONES, ids=str)
@pytest.mark.parametrize("kind", KINDS)
def test_a_planted_optimum(kind, K):
    problem, value = planted_exactly(kind, K, seed=0)
    assert_value(prr.refine(problem, digits=50), value, 50)


@pytest.mark.parametrize("digits", [1, 17, 700])
def test_the_root_of_five(digits):
    result = prr.refine(prr.read_problem(THETA), digits=digits)
    assert result.precise.digits == digits
    assert abs(result.precise.dual_objective + root(5, digits + 5)) * 10**digits < 3
    assert all(isinstance(v, Fraction) for v in (*result.precise.x, *result.precise.y))


def test_a_decimal_is_not_its_double():
    exact, rounded = (
        prr.refine(prr.Problem([[1, 1]], [b], [1, 2], {"l": 2}), digits=40) for b in ("0.1", 0.1)
    )
    assert_value(exact, Fraction(1, 10), 40)
    assert_value(rounded, Fraction(0.1), 40)


@pytest.mark.parametrize(
    ("A", "b", "c", "K", "value"),
    [
        (np.zeros((0, 2)), [], [1, 2], {"l": 2}, 0),
        ([[3, 1], [1, 2]], [1, 0], [1, 1], {"f": 2}, Fraction(1, 5)),
        ([[1, 1]], [3], [0, 0], {"l": 2}, 0),
        ([[1, -1]], [0], [1, 2], {"l": 2}, 0),
        ([[3]], [1], [1], {"s": [1]}, Fraction(1, 3)),
        ([X11, X12], ["1e-30", 1], X22, {"s": [2]}, 10**30),
        ([X12], [1], X11, {"s": [2]}, 0),  # not attained
    ],
)
def test_small_shapes(A, b, c, K, value):
    assert_value(prr.refine(prr.Problem(A, b, c, K), digits=40), value, 39)


def test_unbounded_with_no_ray():
    problem = prr.Problem([X11], [1], [0, 1j, -1j, 0], {"s": [2], "scomplex": [1]})
    result = prr.refine(problem, digits=40)
    assert (result.status, result.proved, result.certificate) == ("dual_infeasible", True, None)


def test_a_hermitian_eigenvalue():
    problem = prr.Problem([[1, 0, 0, 1]], [1], [0, 1 + 1j, 1 - 1j, 0], {"s": [2], "scomplex": [1]})
    assert_value(prr.refine(problem, digits=60), -root(2, 70), 59)


def test_infeasible_problems_get_their_verdicts():
    strongly = prr.Problem([X11], [-1], X22, {"s": [2]})
    weakly = prr.Problem([X11, X12], [0, 1], X22, {"s": [2]})
    for problem in strongly, weakly:
        assert prr.refine(problem, digits=30).status == "primal_infeasible"


@pytest.mark.parametrize("hair", [Fraction(1, 2**50), Fraction(1, 10**30)])
@pytest.mark.parametrize("slack", [0, 1])
def test_what_only_doubles_take_for_a_contradiction(hair, slack):
    """x1 - x2 = 1 and x1 <= (1 + hair) x2, so x2 is at least 1 / hair."""
    A = [[1, -1, 0], [1, -1 - hair, slack]]
    assert_value(prr.refine(prr.Problem(A, [1, 0], [0, 1, 1], {"l": 3}), digits=40), 1 / hair, 39)


@pytest.mark.parametrize("size", [1, Fraction(1, 10**20)])
def test_a_duality_gap_is_named(size):
    A = [[1, 0, 0, 0, 0, 0, 0, 0, 0], [0, 0, 1, 0, 1, 0, 1, 0, 0]]
    result = prr.refine(prr.Problem(A, [0, size], np.eye(9)[4], {"s": [3]}), digits=30)
    assert result.in_doubt
    assert "duality gap" in result.warnings[0]
    assert abs(result.precise.primal_objective - size) < Fraction(1, 10**29)


@pytest.mark.parametrize("hair", [Fraction(1, 10**20), Fraction(1, 10**50)])
def test_the_last_digits_of_the_data_decide(hair):
    infeasible = prr.Problem([[1, 1, 0], [1, 0, -1]], [1, 1 + hair], [1, 0, 0], {"l": 3})
    assert prr.refine(infeasible, digits=30).status == "primal_infeasible"
    unbounded = prr.Problem([[1, -1]], [0], [1, -1 - hair], {"l": 2})
    assert prr.refine(unbounded, digits=30).status == "dual_infeasible"
    A = [[1, -1, 0, 0], [1 + hair, -1, 1, 0], [0, 0, 1, 1]]
    far = prr.Problem(A, [0, 1, 2], [1, -1 - hair, 0, 0], {"l": 4})
    assert_value(prr.refine(far, digits=30), -1, 29)
    twice = prr.Problem([[1, 1], [1, 1]], [1, 1 + hair], [0, 1], {"l": 2})
    assert prr.refine(twice, digits=30).in_doubt


def test_rows_that_contradict_one_another_in_doubles_are_not_solved():
    problem = prr.Problem([[1, 0], [0, 1], [1, 1]], [0.1, 0.2, 0.3], [1, 1], {"l": 2})
    result = prr.refine(problem, digits=30)
    assert result.status == "stalled"
    assert "contradict" in " ".join(result.warnings)


def test_an_interruption_keeps_the_digits_reached():
    def observer(step):
        if getattr(step, "digits", 0) > 60:
            raise KeyboardInterrupt

    result = prr.refine(prr.read_problem(THETA), digits=500, observer=observer)
    assert result.status == "interrupted"
    assert 55 < result.precise.digits < 500
    assert abs(result.precise.dual_objective + root(5, 100)) < Fraction(1, 10**55)


def test_no_time_gives_a_point_and_no_claim():
    result = prr.refine(prr.read_problem(THETA), digits=50, time_limit=0)
    assert (result.status, result.precise.digits) == ("time_limit", 0)


@pytest.mark.parametrize("digits", [0, -1, 2.5, "30", True, 10**6])
def test_bad_digits_are_refused(digits):
    with pytest.raises(prr.InputError, match="digits"):
        prr.refine(prr.read_problem(THETA), digits=digits)


@pytest.mark.parametrize("name", ["control1", "truss7", "hinf5", "hinf10", "qap6"])
def test_sdplib_by_the_independent_scorer(data, digits, tmp_path, capsys, name):
    problem, answer = str(data / f"sdplib/{name}.dat-s"), str(tmp_path / "answer.sol")
    assert main(["refine", problem, "--digits", "40", "-o", answer, "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    value = Fraction(record["precise"]["dual_objective"])
    assert abs(value - digits[name]) * 10**24 < 1 + abs(value)
    assert Fraction(record["precise"]["file_objective"]) == -Fraction(
        record["precise"]["primal_objective"]
    )
    scorer = [sys.executable, data.parent / "tools/score_digits.py", problem, answer, "40"]
    assert subprocess.run(scorer, capture_output=True).returncode == 0
    assert [main(["check", problem, answer, "--digits", n]) for n in ("40", "400")] == [0, 1]


def test_a_point_beyond_doubles_is_read_back(tmp_path):
    problem = prr.Problem([X12], [1], X11, {"s": [2]})  # x22 = 1 / x11 grows without bound
    far = prr.Solution([Fraction(1, 10**400), 1, 1, 10**100], [0])
    prr.write_problem(path := tmp_path / "far.dat-s", problem)
    prr.write_solution(answer := tmp_path / "far.sol", problem, far)
    answer.write_text(answer.read_text().replace("1e+100", "2" + "0" * 400))
    assert main(["check", str(path), str(answer), "--digits", "300"]) == 0


def test_a_start_with_many_digits_is_used():
    problem = prr.read_problem(THETA)
    first = prr.refine(problem, digits=80)
    second = prr.refine(problem, first, digits=100)
    assert min(step.digits for step in second.history if hasattr(step, "digits")) > 75
    assert_value(second, -root(5, 110), 99)


def test_a_point_outside_the_cone_is_measured():
    problem = prr.Problem([X11], [1], X22, {"s": [2]})
    tiny = Fraction(1, 10**60)
    found = prr.precise_errors(problem, prr.Solution([1, 0, 0, -tiny], [0]), 70)
    assert tiny / 2 <= found.errors.err2 <= tiny * Fraction(6, 10)
    assert found.digits == 60


def test_cvxpy():
    cp = pytest.importorskip("cvxpy")
    from prr_port.cvxpy import PRR, precise_value

    v = cp.Variable(2)
    problem = cp.Problem(cp.Maximize(cp.sum(v) + 3), [cp.norm(v) <= 1])
    problem.solve(solver=PRR(digits=50))
    assert problem.status == "optimal"
    assert abs(precise_value(problem) - 3 - root(2, 60)) < Fraction(1, 10**49)
