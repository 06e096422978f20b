"""Feasibility status and facial reduction."""

import json
from fractions import Fraction
from unittest.mock import Mock

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings

import prr_port as prr
from prr_port.cli.main import main
from prr_port.linalg.kkt import KktSolver
from prr_port.methods.facial.unchecked import DoubtfulRank, direction_rank, row_rank
from prr_port.planted import planted_problem
from tests.strategies import generators, layouts, seeds

ROWS = np.array(
    [[1, 1, 0, 1, 0, 0, 0, 0, 0], [0, 0, 0, 0, 1, 0, 0, 0, 0], [0, 0, 1, 0, 0, 0, 1, 0, 2]]
)
EXAMPLE = prr.Problem(ROWS, [1, 0, 0], np.eye(3).ravel(), {"s": [3]})  # of section 1.1
WEAKLY_INFEASIBLE = prr.Problem([[1, 0, 0, 0], [0, 1, 1, 0]], [0, 2], [1, 0, 0, 1], {"s": [2]})
FEASIBLE, INFEASIBLE = "strongly_feasible", "strongly_infeasible"
KNOWN = {
    "example": (EXAMPLE, "weak", FEASIBLE),
    "weakly infeasible": (WEAKLY_INFEASIBLE, "weak", FEASIBLE),
    "not attained": (prr.Problem([[0, 1, 1, 0]], [2], [1, 0, 0, 0], {"s": [2]}), FEASIBLE, "weak"),
    "both infeasible": (prr.Problem([[1, 0]], [-1], [0, -1], {"l": 2}), INFEASIBLE, INFEASIBLE),
    "contradiction": (
        prr.Problem([[1, 1], [1, 1]], [1, 2], [1, 1], {"l": 2}),
        INFEASIBLE,
        FEASIBLE,
    ),
    "free": (
        prr.Problem([[1, 1, 0], [1, 0, -1]], [1, 1], [1, 1, 1], {"f": 1, "l": 2}),
        "weak",
        FEASIBLE,
    ),
    "second order": (prr.Problem([[1, -1, 0]], [0], [1, 0, 0], {"q": [3]}), "weak", FEASIBLE),
    "planted": (planted_problem({"l": 2, "s": [3, 2]}, 4).problem, FEASIBLE, FEASIBLE),
}


def disguised(problem, rng):
    """The same problem of one block, with its rows mixed and its block turned."""
    Q = np.linalg.qr(rng.standard_normal((problem.K.s[0],) * 2))[0]
    mix, turn = np.linalg.qr(rng.standard_normal((problem.m,) * 2))[0], np.kron(Q, Q)
    return prr.Problem(mix @ problem.A @ turn, mix @ problem.b, problem.c @ turn, problem.K)


@pytest.mark.parametrize("name", KNOWN)
@settings(max_examples=4)
@given(generators)
def test_verdicts_do_not_depend_on_scaling(name, rng):
    problem, *expected = KNOWN[name]
    owners = problem.cone.owners
    rows, blocks = (10 ** rng.uniform(-6, 6, n) for n in (problem.m, owners.max() + 1))
    for version in (problem, problem.rescaled(rows, blocks[owners], 1.0, 1.0)):
        found = prr.feasibility(version)
        if (found.primal.status, expected[0]) == ("undecided", "weak"):
            assert version is not problem
            assert prr.certify(version).upper is not None  # rounding has opened an interior
            continue
        if found.primal.status == "undecided" and name == "contradiction":
            (a, b), (c, d) = (map(Fraction, row) for row in version.A.toarray())
            assert a * d != b * c  # rounding has made the rows independent
            continue
        assert [found.primal.status, found.dual.status] == expected


@pytest.mark.parametrize("method", ["refine", "postprocess"])
def test_the_evidence_of_the_example(method):
    found = prr.feasibility(EXAMPLE, method)
    np.testing.assert_allclose(found.primal.certificate, [0, -1, 0], atol=1e-11)
    assert found.primal.value == pytest.approx(1, abs=1e-13)
    assert np.linalg.eigvalsh((EXAMPLE.c - ROWS.T @ found.dual.point).reshape(3, 3))[0] > 0


def test_a_hair_from_the_boundary_is_never_called_weak_or_infeasible():
    for width in (1e-3, 1e-6, 1e-9):  # x1 + x2 = 1 and x1 = 1 - width
        problem = prr.Problem([[1, 1], [1, 0]], [1, 1 - width], [1, 1], {"l": 2})
        assert prr.feasibility(problem).primal.status == FEASIBLE


@pytest.mark.parametrize("width", [2.0**-50, 2.0**-52])
def test_an_interior_that_certify_finds_is_never_denied(width):
    for problem in (  # x2 = width; a determinant of about twice that
        prr.Problem([[1, 1], [1, 0]], [1, 1 - width], [0, 1], {"l": 2}),
        prr.Problem(np.eye(4)[[0, 1, 3]], [1, 1 - width, 1], [0, 1, 1, 0], {"s": [2]}),
    ):
        assert prr.feasibility(problem).primal.status in (FEASIBLE, "undecided")


def test_postprocess_survives_a_start_that_only_seems_a_ray():
    unit = 1e-25  # x11 = unit and x12 = 1, so the least unit * x22 is 1
    problem = prr.Problem(np.eye(4)[:2], [unit, 1], [0, 0, 0, unit], {"s": [2]})
    result = prr.postprocess(problem)
    assert (result.status, result.certificate) == ("numerical_error", None)
    assert "seemed a dual improving ray, but is none" in result.warnings[0]
    refined = prr.refine(problem)
    assert (refined.primal_objective, refined.in_doubt) == (pytest.approx(1, rel=1e-12), False)


def test_the_example_needs_one_reduction():
    for problem in (EXAMPLE, disguised(EXAMPLE, np.random.default_rng(0))):
        reduction = prr.reduce(problem)
        (step,) = reduction.steps
        # The disguise is irrational, so its direction cannot be checked, and gives no verdict.
        expected = (FEASIBLE, True) if problem is EXAMPLE else ("doubtful", False)
        assert (reduction.status, step.exact) == expected
        x = reduction.recover(prr.refine(reduction.problem)).x
        assert problem.c @ x == pytest.approx(1, abs=1e-12)
        assert abs(problem.A @ x - problem.b).max() < 1e-12
    assert any(
        "not to be attained" in w for w in prr.refine(problem, facial_reduction=True).warnings
    )


def test_the_dual_side():
    problem = disguised(KNOWN["not attained"][0], np.random.default_rng(1))
    result = prr.refine(problem, facial_reduction=True)
    assert [step.side for step in result.reductions] == ["dual"]
    assert result.dual_objective == pytest.approx(0, abs=1e-12)
    assert any("primal optimum seems not to be attained" in text for text in result.warnings)


def test_weak_infeasibility_is_shown():
    assert prr.reduce(WEAKLY_INFEASIBLE).status == "primal_infeasible"
    assert prr.refine(WEAKLY_INFEASIBLE, facial_reduction=True).status == "primal_infeasible"


@settings(max_examples=15)
@given(layouts, seeds)
def test_a_planted_face_in_every_cone(K, seed):
    # A row that repeats x'z = 0 for the optimal z confines x to the optimal x's face.
    problem, optimum, value = planted_problem(K, 3, seed)
    A = np.vstack([problem.A.toarray(), optimum.z + problem.A.toarray()[1]])
    confined = prr.Problem(A, [*problem.b, problem.b[1]], problem.c, problem.K)
    reduction = prr.reduce(confined, "primal")
    assert reduction.problem.real.cone.rank < problem.cone.rank
    x = reduction.recover(prr.refine(reduction.problem)).x
    assert confined.c @ x == pytest.approx(value, abs=1e-9)


def test_a_face_is_found_where_the_rows_cannot_be_factorised_for_a_projection(monkeypatch):
    projector = Mock(side_effect=np.linalg.LinAlgError)
    monkeypatch.setattr(KktSolver, "projector", projector)
    result = prr.refine(EXAMPLE)
    assert projector.called
    assert (result.primal_objective, result.in_doubt) == (pytest.approx(1, abs=1e-12), False)


def test_ranks_are_decided_by_gaps():
    assert direction_rank(np.array([4, 1e-13, -9e-14])) == 1
    assert row_rank(np.array([1, 0.1, 3e-8, 1e-16])) == 2
    for rank in (direction_rank, row_rank):
        with pytest.raises(DoubtfulRank):
            rank(10.0 ** -np.arange(0, 18, 2))


@pytest.mark.parametrize(
    ("name", "expected"),
    {
        "hinf1": ["weak", FEASIBLE],
        "qap5": ["weak", FEASIBLE],
        "hinf2": [FEASIBLE, FEASIBLE],
        "hinf9": [FEASIBLE, FEASIBLE],
        "infp1": [FEASIBLE, INFEASIBLE],
        "infd1": [INFEASIBLE, FEASIBLE],
    }.items(),
)
def test_the_status_command(data, tmp_path, capsys, name, expected):
    path, out = data / f"sdplib/{name}.dat-s", tmp_path / "out.mat"
    assert main(["status", str(path), "-o", str(out), "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert [record["primal"], record["dual"]] == expected
    saved = scipy.io.loadmat(out)
    assert ["f" in saved, "s" in saved] == [status != FEASIBLE for status in expected]


@pytest.mark.parametrize("name", ["clean_10_10_1", "clean_20_10_1", "clean_20_10_2"])
def test_weak_infeasibility_is_proved(data, name):
    problem = prr.read_problem(data / f"liu-pataki/weak_{name}.mat")
    assert prr.feasibility(problem).primal.status == "weak"
    reduction = prr.reduce(problem, "primal")
    assert (reduction.status, reduction.proved) == ("primal_infeasible", True)


@pytest.mark.parametrize(
    "name", ["clean_10_10_2", "messy_10_10_1", "messy_10_10_2", "messy_20_10_1", "messy_20_10_2"]
)
def test_weak_infeasibility_that_reduction_cannot_prove_is_not_denied(data, name):
    problem = prr.read_problem(data / f"liu-pataki/weak_{name}.mat")
    assert prr.feasibility(problem).primal.status == "weak"
    assert prr.reduce(problem, "primal").status in ("primal_infeasible", "doubtful")


@pytest.mark.parametrize("name", ["qap5", "qap6"])
def test_reduction_gives_the_optimal_value(data, optima, capsys, name):
    assert main(["refine", str(data / f"sdplib/{name}.dat-s"), "--facial-reduction", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record["primal_objective"] == pytest.approx(optima[name], rel=1e-11)


def test_an_interior_as_thin_as_the_rounding_of_an_elimination_is_not_denied():
    def status(b):  # x2 + x3 = b1 - b2
        problem = prr.Problem([[1, 1, 0], [1, 0, -1]], b, [1, 1, 1], {"f": 1, "l": 2})
        return prr.feasibility(problem).primal.status

    assert Fraction(0.1 + 0.2) - Fraction(0.3) == Fraction(1, 2**54)
    assert status([0.1 + 0.2, 0.3]) in (FEASIBLE, "undecided")
    assert status([0.3, 0.3]) == "weak"


def test_reduction_does_not_spoil_a_weak_problem_whose_optimum_is_attained(data):
    problem = prr.read_problem(data / "formats/sedumi/cprank_1.mat")
    assert prr.refine(problem, facial_reduction=True).status == "solved"


@pytest.mark.parametrize("b", [-1, 0])
@pytest.mark.parametrize("a", [0.7158293710110962, 0.5327788191489558])
def test_a_rounded_shear_proves_nothing(a, b):
    # The row is a hair outside the cone, so some interior x gives it any value.
    row = [1, Fraction(a) ** 2 - Fraction(a * a / 2), Fraction(a)]
    assert 2 * row[0] * row[1] < row[2] ** 2
    problem = prr.Problem([row], [b], [1, 1, 0], {"r": [3]})
    verdict, reduction = prr.feasibility(problem).primal, prr.reduce(problem)
    assert verdict.status == FEASIBLE or not verdict.proved
    assert not reduction.proved
    assert not any(step.exact for step in reduction.steps)


@pytest.mark.parametrize("hair", [0, Fraction(1, 10**20)])
def test_a_ray_of_the_doubles_alone_is_not_proved(hair):
    # The rows ask v'X v = hair tr X - 1. B is indefinite on v's complement, so any hair will do.
    v, B = np.array([1, 2, -1]), np.array([[4, -1, -3], [-1, -2, -6], [-3, -6, -4]])
    first = (np.outer(v, v) + B).astype(object) - hair * np.eye(3, dtype=object)
    problem = prr.Problem([first.ravel(), B.ravel()], [0, 1], np.eye(3).ravel(), {"s": [3]})
    assert prr.reduce(problem).proved == (not hair)
