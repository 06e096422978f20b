import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings

import prr_port as prr
from prr_port.planted import planted_problem
from tests.strategies import layouts, seeds

STRATEGIES = [
    "raise_lower_bound",
    "keep_dual_point",
    "reuse_scaling",
    "scale_by_start",
    "select_best",
]


@pytest.fixture(scope="module")
def planted():
    return planted_problem({"l": 3, "s": [4, 3]}, m=7)


@settings(max_examples=15)
@given(layouts, seeds)
def test_it_reaches_a_planted_optimum(K, seed):
    problem, _, value = planted_problem(K, 4, seed)
    result = prr.postprocess(problem, solver="clarabel")
    assert result.score < 1e-11
    assert result.primal_objective == pytest.approx(value, abs=1e-10)
    assert result.dual_objective == pytest.approx(value, abs=1e-10)


@pytest.mark.parametrize("K", [{"l": 60}, {"s": [2] * 30}, {"l": 10, "s": [3] * 8 + [9]}], ids=str)
def test_larger_shapes(K):
    planted = planted_problem(K, 25)
    result = prr.postprocess(planted.problem, planted.nearby(1e-6))
    assert result.score < 1e-11 < result.start_score
    assert result.primal_objective == pytest.approx(planted.value, abs=1e-10)


@pytest.mark.parametrize(
    ("order", "models"), [("dual-first", ["dual", "primal"]), ("primal-first", ["primal", "dual"])]
)
def test_both_orders(planted, order, models):
    result = prr.postprocess(planted.problem, planted.nearby(1e-6), order=order)
    assert [phase.model for phase in result.phases] == models
    assert result.status == "solved"


def test_a_z_outside_the_cone_puts_the_primal_model_first(planted):
    start = prr.Solution(planted.nearby(1e-6).x, planted.nearby(-1e-7).y)
    result = prr.postprocess(planted.problem, start)
    assert result.history[0].model == "primal"
    assert result.score < 1e-11


@pytest.mark.parametrize("off", [[name] for name in STRATEGIES] + [STRATEGIES], ids=str)
def test_each_strategy_can_be_turned_off(planted, off):
    result = prr.postprocess(planted.problem, planted.nearby(1e-6), **dict.fromkeys(off, False))
    usual = prr.postprocess(planted.problem, planted.nearby(1e-6))
    assert result.primal_objective == pytest.approx(planted.value, abs=1e-8)
    assert not np.array_equal(result.x, usual.x) or off == ["select_best"]


def test_an_optimal_value_of_zero():
    problem = prr.Problem([[0.25, 1]], [1], [1, 0], {"l": 2})  # the paper's (Ex.B)
    result = prr.postprocess(problem, prr.Solution([1e-7, 1], [-1e-7]))
    assert result.score < 1e-12
    assert all(phase.upper - phase.lower <= 1e-12 for phase in result.phases)


@pytest.mark.parametrize(
    ("data", "x", "y", "order", "status", "vector"),
    [
        (([1, 1], 0, [-1, 0]), [1e14, -1], 0, "primal", "primal_reducing_direction", [-(0.5**0.5)]),
        (([1, 1], -1, [1, 0]), [1, 1], -1e14, "primal", "primal_infeasible", [-1]),
        (([1, -1], 1, [0, 0]), [1, 1], 1e14, "dual", "dual_reducing_direction", [0.5**0.5] * 2),
        (([1, -1], 1, [-1, -2]), [1e13, 1e13], 0, "dual", "dual_infeasible", [1 / 3] * 2),
    ],
)
def test_each_certificate(data, x, y, order, status, vector):
    # The weight of a homogeneous point is at most about 1 / theta, so these starts have diverged.
    problem = prr.Problem(*data, {"l": 2})
    start = prr.Solution(x, y, [1, 2] if order == "dual" else [-1, -1])
    result = prr.postprocess(problem, start, order=f"{order}-first")
    assert result.status == status
    assert len(result.phases) == 1
    assert result.certificate.vector == pytest.approx(vector, abs=1e-9)


def test_ctrl_c_keeps_the_best_point(planted):
    def interrupt(step):
        if step.model == "primal" and step.upper - step.lower < 1e-9:
            raise KeyboardInterrupt

    result = prr.postprocess(planted.problem, planted.nearby(1e-6), observer=interrupt)
    assert result.status == "interrupted"
    assert result.score < result.start_score / 10


def test_no_time_returns_the_start(planted):
    result = prr.postprocess(planted.problem, planted.nearby(1e-6), time_limit=0)
    assert result.status == "time_limit"
    assert result.score <= result.start_score
    assert not result.history


def test_it_prints_nothing_and_changes_no_array(planted, capfd):
    problem, start = planted.problem, planted.nearby(1e-6)
    arrays = [problem.A.toarray(), problem.b.copy(), problem.c.copy(), start.x, start.y, start.z]
    for array in arrays:
        array.flags.writeable = False
    result = prr.postprocess(prr.Problem(*arrays[:3], problem.K), prr.Solution(*arrays[3:]))
    assert result.status == "solved"
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"tol": -1}, "tolerance"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"order": "sideways"}, "order"),
        ({"solver": "none"}, "unknown solver"),
        ({"start": prr.Solution([1], [1])}, "another problem"),
        ({"start": planted_problem({"l": 3, "s": [4, 3]}, 7, seed=1).optimum}, "another problem"),
        ({"start": prr.Solution(y=np.zeros(7))}, "no x"),
    ],
)
def test_bad_arguments(planted, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        prr.postprocess(planted.problem, **arguments)


def test_a_huge_problem_is_refused_before_the_allocation():
    n = 1_000_000
    problem = prr.Problem(sp.eye_array(n), np.ones(n), np.ones(n), {"l": n})
    tracemalloc.start()
    with pytest.raises(ValueError, match=r"needs about .* GB"):
        prr.postprocess(problem)
    assert tracemalloc.get_traced_memory()[1] < 1e6
    tracemalloc.stop()
