"""Each restart has a problem with a known answer, which is worse without it.

Unasked digits are off, as they rescue small problems and not the large ones that these stand for.
"""

from itertools import combinations_with_replacement
from math import comb

import numpy as np
import pytest

import prr_port as prr
from prr_port.driver.faces import FaceSearch
from prr_port.driver.settings import Settings
from prr_port.driver.solve import solve
from prr_port.linalg import kkt
from prr_port.methods.ipm.settings import Purpose
from prr_port.methods.ipm.solver import RESTARTS, InteriorPoint
from prr_port.methods.ipm.state import SolverState
from prr_port.planted import planted_problem
from prr_port.run import Run
from tests.families import disguised, planted


def in_doubles(problem, start=None, max_steps=None):
    return solve(problem, start, Settings(may_add_digits=False), Run(max_steps=max_steps))


def error(result, value):
    objectives = result.primal_objective, result.dual_objective
    return max(result.score, *(abs(own - value) / (1 + abs(value)) for own in objectives))


def attempts(result):
    return [attempt.name for attempt in result.phases]


@pytest.fixture
def drop(monkeypatch):
    def restart(name):
        rows = tuple(row for row in RESTARTS[Purpose.ANSWER] if row.name != name)
        monkeypatch.setitem(RESTARTS, Purpose.ANSWER, rows)

    return restart


def test_every_restart_has_its_test_here():
    assert {purpose: {row.name for row in rows} for purpose, rows in RESTARTS.items()} == {
        Purpose.ANSWER: {"warm start", "cold start", "homogeneous", "rescaled"},
        Purpose.AUXILIARY: {"cold start"},
        Purpose.START: {"homogeneous"},
    }


def test_a_warm_start_ends_where_a_cold_one_has_hardly_begun(drop):
    case = planted_problem({"l": 3, "s": [6, 3]}, m=12)
    given = case.problem, case.nearby(1e-8), 7
    result = in_doubles(*given)
    assert (result.status, attempts(result)) == ("solved", ["warm start"])
    assert error(result, case.value) < 1e-13
    drop("warm start")
    assert error(in_doubles(*given), case.value) > 1e-10


def roots():
    """X44 = 1, X00 = 2^-32 and Xii = X[i-1, 4], so the largest X34 is 1/4. The axes are mixed."""
    upper = np.eye(5) + np.eye(5, k=1)
    upper[2, 3], upper[:3, 4] = -1, (-1, 1, 1)
    axes = upper @ upper.T

    def entry(i, j):
        return (np.outer(axes[i], axes[j]) + np.outer(axes[j], axes[i])).ravel() / 2

    A = [entry(4, 4), entry(0, 0), *(entry(i, i) - entry(i - 1, 4) for i in range(1, 4))]
    return prr.Problem(A, [1, 2.0**-32, 0, 0, 0], -entry(3, 4), {"s": [5]}), -1 / 4


def test_the_embedding_goes_on_where_the_cold_start_stalls(drop):
    problem, value = roots()
    drop("rescaled")
    assert error(in_doubles(problem), value) < 1e-5
    drop("homogeneous")
    assert error(in_doubles(problem), value) > 1e-2


def lyapunov(n, decay):
    """The least trace of a P with J'P + PJ + I <= 0, for a barely stable Jordan block J.

    That P is the integral of exp(J't) exp(Jt), and its diagonal spans many orders of magnitude.
    """
    unit, J = np.eye(n), np.eye(n, k=1) - decay * np.eye(n)
    basis = [np.outer(u, v) + np.outer(v, u) for u, v in combinations_with_replacement(unit, 2)]
    A = [np.append(J @ M + M @ J.T, M) for M in basis]
    problem = prr.Problem(A, [-M.trace() for M in basis], np.append(unit, 0 * unit), {"s": [n, n]})
    return problem, sum((n - k) * comb(2 * k, k) / (2 * decay) ** (2 * k + 1) for k in range(n))


def test_new_units_solve_problems_whose_data_hide_them(drop):
    # Which of them the earlier attempts solve depends on the machine's rounding.
    cases = [lyapunov(n, 2.0**-bits) for n, bits in [(4, 6), (4, 7), (5, 5), (6, 4)]]
    assert max(error(in_doubles(problem), value) for problem, value in cases) < 1e-11
    drop("rescaled")
    assert max(error(in_doubles(problem), value) for problem, value in cases) > 1e-8


def test_new_units_that_come_to_the_last_ones_are_not_tried():
    history = in_doubles(roots()[0]).history
    early = [
        (step.gap, step.error) for step in history if step.attempt == "rescaled" and step.gap > 1
    ]
    assert len(set(early)) == len(early) > 0


@pytest.fixture
def needs_qr(monkeypatch):
    """Three unit vectors with v0'v1 = 1 - e: the least of v2'(v0 - v1) is -sqrt(2e).

    QR is taken for very dear, as it is on a large sparse problem.
    """
    monkeypatch.setattr(kkt, "SLIGHT_WORK", 0)
    monkeypatch.setattr(kkt, "DEFERRED_FALLBACK", 0)
    rows, cost = np.eye(9)[[0, 4, 8, 1]], np.eye(9)[2] - np.eye(9)[5]
    return prr.Problem(rows, [1, 1, 1, 1 - 2.0**-23], cost, {"s": [3]}), -(2.0**-11)


def test_a_dear_qr_is_used_once_the_attempt_without_it_has_fallen_short(needs_qr, monkeypatch):
    problem, value = needs_qr
    result = in_doubles(problem)
    assert (result.status, attempts(result)) == ("solved", ["cold start", "with QR"])
    assert {step.attempt for step in result.history if step.factorisation == "QR"} == {"with QR"}
    assert error(result, value) < 1e-12
    monkeypatch.setattr(SolverState, "keep_checkpoint", lambda *_: None)
    assert error(in_doubles(problem), value) > 1e-10


def test_the_attempt_with_qr_repeats_no_step(needs_qr):
    history = in_doubles(needs_qr[0]).history
    cold, resumed = (
        [step for step in history if step.attempt == name] for name in ("cold start", "with QR")
    )
    # It goes back only to the iterate from which Cholesky's step first lost feasibility.
    spoilt = next(at for at, step in enumerate(cold) if step.gap < 1 and step.error > 2 * step.gap)
    assert spoilt > 3
    assert resumed[0].gap == pytest.approx(cold[spoilt - 1].gap, rel=0.1)
    assert {step.factorisation for step in resumed} == {"QR", "finish"}


def test_the_resumed_first_solve_attains_what_lifting_cannot(monkeypatch):
    case = planted("dual_face", {"q": [3, 4, 5]}, seed=0)
    problem = disguised(case.problem, np.random.default_rng(0))
    result = in_doubles(problem)
    assert (result.status, result.in_doubt, result.warnings) == ("solved", False, ())
    assert error(result, case.value) < 1e-12
    monkeypatch.setattr(FaceSearch, "_improved", lambda self, found, lifted: lifted)
    assert error(in_doubles(problem), case.value) > 1e-9


@pytest.mark.parametrize("without", ["seek_ray", "homogeneous"])
def test_a_single_ray_is_sought_after_a_chain_of_faces(drop, monkeypatch, without):
    # x11 = 0, x12 = 1 and x22 = 1e5.
    A, b = np.array([[1, 0, 0, 0], [0, 0.5, 0.5, 0], [0, 0, 0, 1]]), [0, 1, 1e5]
    problem = prr.Problem(A, b, A[2], {"s": [2]})
    ray = in_doubles(problem).certificate.vector
    (p, q), (_, r) = -(A.T @ ray).reshape(2, 2)
    assert b @ ray > 0 and min(p, r, p * r - q * q) >= 0
    if without == "seek_ray":
        monkeypatch.setattr(InteriorPoint, "seek_ray", lambda self: None)
    else:
        drop(without)
    result = in_doubles(problem)
    assert (result.status, result.proved, result.certificate) == ("primal_infeasible", True, None)
