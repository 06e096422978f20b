"""All of a call's work is counted and reported, and none is done once the answer is proved."""

from unittest.mock import Mock

import pytest

import prr_port as prr
from prr_port.linalg import kkt
from prr_port.linalg.normal import NormalEquations
from prr_port.methods.digits.refinement import ChangeOfVariables
from tests.families import planted

# Only an auxiliary problem finds its face.
HIDDEN_FACE = planted("dual_face", {"q": [3, 4, 5]}, 2).problem
SOLVABLE = planted("solvable", {"s": [4]}, 2).problem
GAP = planted("gap", {"s": [4]}, 2).problem


@pytest.fixture
def made(monkeypatch):
    """How often Newton systems were really factorised, and their rows changed for a zoom."""
    calls = Mock()

    def watch(owner, name):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: (getattr(calls, name)(), real(*given))[1])

    watch(NormalEquations, "factorised")
    watch(kkt, "HouseholderQR")
    watch(ChangeOfVariables, "at")
    return calls


@pytest.mark.parametrize(
    ("problem", "digits"),
    [(SOLVABLE, None), (HIDDEN_FACE, None), (GAP, None), (HIDDEN_FACE, 40), (GAP, 30)],
    ids=["one solve", "auxiliary solves", "both sides", "digits", "digits of both sides"],
)
def test_factorisations_are_those_that_were_made(made, problem, digits):
    assert prr.refine(problem, digits=digits).factorisations == len(made.mock_calls) > 0


def test_the_observer_sees_auxiliary_steps():
    seen = []
    result = prr.refine(HIDDEN_FACE, observer=seen.append)
    assert tuple(seen) == result.history
    assert {"cold start", "auxiliary"} <= {step.attempt for step in seen}


def test_an_interruption_in_an_auxiliary_solve_ends_the_call():
    def observer(step):
        if step.attempt == "auxiliary":
            raise KeyboardInterrupt

    result = prr.refine(HIDDEN_FACE, observer=observer)
    assert (result.status, result.in_doubt) == ("interrupted", True)
    assert [step.attempt for step in result.history].index("auxiliary") == len(result.history) - 1


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_cvxpy_limits_auxiliary_steps_too():
    cp = pytest.importorskip("cvxpy")
    from prr_port.cvxpy import PRR

    def attempts(**options):
        x, data = cp.Variable(12), HIDDEN_FACE
        cones = [cp.SOC(part[0], part[1:]) for part in (x[:3], x[3:7], x[7:])]
        model = cp.Problem(cp.Minimize(data.c @ x), [data.A @ x == data.b, *cones])
        model.solve(solver=PRR(**options))
        stats = model.solver_stats
        assert stats.num_iters == len(stats.extra_stats.history)
        return model.status, [step.attempt for step in stats.extra_stats.history]

    _, whole = attempts()
    limit = whole.index("auxiliary") + 2
    assert attempts(max_iters=limit) == (cp.USER_LIMIT, whole[:limit])


@pytest.mark.parametrize("name", ["weak_clean_10_10_1", "weak_clean_20_10_1"])
def test_a_run_ends_when_its_answer_is_proved(data, made, name):
    result = prr.refine(prr.read_problem(data / f"liu-pataki/{name}.mat"))
    assert (result.status, result.proved) == ("primal_infeasible", True)
    assert len(made.mock_calls) == result.factorisations <= 300
