"""Problems as people have them: free variables, redundant rows, complex data."""

import numpy as np
import pytest
from hypothesis import given, settings

import prr_port as prr
from prr_port.planted import planted_problem
from tests.strategies import generators, seeds

methods = pytest.mark.parametrize("method", [prr.refine, prr.postprocess])


def untidy(seed, rng):
    """A planted problem with free variables, one of them useless, and redundant rows."""
    problem, optimum, value = planted_problem({"l": 2, "q": [3], "s": [4]}, 8, seed)
    F = rng.standard_normal((8, 3))
    F[0] = 0  # so that the first row still leads into the dual interior
    F = np.column_stack([F, F[:, 0] - F[:, 1], np.zeros(8)])
    mix = np.vstack([np.eye(8), np.eye(8)[:2], np.zeros(8), rng.standard_normal(8)])
    A = mix @ np.hstack([F, problem.A.toarray()])
    free = rng.standard_normal(5)
    b, c = mix @ (problem.b + F @ free), np.concatenate([F.T @ optimum.y, problem.c])
    order = rng.permutation(len(mix))
    K = {"f": 5, "l": 2, "q": [3], "s": [4]}
    return prr.Problem(A[order], b[order], c, K), value + c[:5] @ free


@methods
@settings(max_examples=8)
@given(seeds, generators)
def test_results_are_in_the_users_variables(method, seed, rng):
    problem, value = untidy(seed, rng)
    for result in (first := method(problem), method(problem, prr.refine(problem, tol=1e-6))):
        assert abs(problem.A @ result.x - problem.b).max() < 1e-11
        assert abs(problem.c - problem.A.T @ result.y - result.z).max() < 1e-11
        assert not result.z[:5].any()
        assert result.primal_objective == pytest.approx(value, abs=1e-10)
    assert first.score < 1e-12


@methods
@pytest.mark.parametrize(
    ("A", "b", "c", "K", "value"),
    [
        (np.zeros((0, 4)), [], [2, 1, 1, 2], {"s": [2]}, 0),
        ([[0, 0]], [0], [1, 1], {"l": 2}, 0),
        ([[1, 0, 0, 1]], [1], [0, 0, 0, 0], {"s": [2]}, 0),
        ([[0, 1, 1, 0]], [1], [0, 0, 0, 0], {"s": [2]}, 0),
        ([[1, 1], [1, -1]], [3, 1], [1, 5], {"f": 2}, 7),
        ([[1, 1], [1, -1]], [3, 1], [1, 5], {"l": 2}, 7),
        ([[0, 1, 0], [0, 0, 1]], [3, 4], [1, 0, 0], {"q": [3]}, 5),
        ([[0, 0, 1]], [2], [1, 2, 0], {"r": [3]}, 4),
        ([[1, -1]], [-3], [1, 0], {"f": 1, "l": 1}, -3),
    ],
    ids=str,
)
def test_small_and_degenerate_shapes(method, A, b, c, K, value):
    result = method(prr.Problem(A, b, c, K))
    assert result.score < (1e-12 if method is prr.refine else 1e-9)
    assert result.primal_objective == pytest.approx(value, abs=1e-11)


@methods
@pytest.mark.parametrize(
    ("A", "b", "c", "K", "status", "ray"),
    [
        ([[1, 1], [2, 2]], [1, 3], [1, 1], {"l": 2}, "primal_infeasible", [-2, 1]),
        ([[0, 0]], [-2], [1, 1], {"l": 2}, "primal_infeasible", [-0.5]),
        ([[1, 1, 1]], [1], [1, 2, 0], {"f": 2, "l": 1}, "dual_infeasible", [1, -1, 0]),
        ([[1, 1]], [1], [1, 0], {"f": 1, "l": 1}, "dual_infeasible", [-1, 1]),
        (np.zeros((0, 1)), [], [-1], {"l": 1}, "dual_infeasible", [1]),
        ([[1, 1], [1, 0]], [1, 2], [0, 0], {"f": 1, "l": 1}, "primal_infeasible", [-1, 1]),
    ],
    ids=str,
)
def test_contradictions_give_certificates(method, A, b, c, K, status, ray):
    result = method(prr.Problem(A, b, c, K))
    assert result.status == status
    assert result.certificate.vector == pytest.approx(ray, abs=1e-12)


@methods
def test_the_least_eigenvalue_of_a_hermitian_matrix(method):
    H = np.array([[1, 2 - 2j], [2 + 2j, 3]])  # with eigenvalues -1 and 5
    problem = prr.Problem([[1, 0, 0, 1]], [1], H.ravel("F"), {"s": [2], "scomplex": [1]})
    result = method(problem)
    X = result.x.reshape(2, 2, order="F")
    assert result.primal_objective == pytest.approx(-1, abs=1e-12)
    np.testing.assert_allclose(H @ X, -X, atol=1e-6)
    assert prr.dimacs_errors(problem, result) == result.errors
    assert method(problem, result).score < 1e-12


def test_a_complex_row_fixes_both_parts():
    K = {"s": [2], "scomplex": [1], "ycomplex": [1]}
    result = prr.refine(prr.Problem([[0, 1, 0, 0]], [3 + 4j], [1, 0, 0, 1], K))
    np.testing.assert_allclose(result.x, [5, 3 + 4j, 3 - 4j, 5], atol=1e-6)
    np.testing.assert_allclose(result.y, [1.2 + 1.6j], atol=1e-6)
    assert result.dual_objective == pytest.approx(10, abs=1e-12)


def test_imaginary_parts_are_never_dropped():
    with pytest.raises(ValueError, match="scomplex"):
        prr.Problem([[1, 0, 0, 1]], [1], [0, 1j, -1j, 0], {"s": [2]})
    with pytest.raises(ValueError, match="the problem is real"):
        prr.refine(prr.Problem([[1]], [1], [1], {"l": 1}), prr.Solution([1j], [1]))
