"""Each step of the proof against exact rational arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prr_port import Problem, certify
from prr_port.arith import definite
from prr_port.arith import interval as balls
from prr_port.arith.double_double import DoubleDouble
from prr_port.arith.interval import Ball, Enclosure, Unproved
from prr_port.arith.linear import are_implied
from prr_port.arith.rational import RationalMatrix, Rationals
from prr_port.cones.exact import contains
from prr_port.limits import Clock
from prr_port.proofs.interval_bounds import EnclosedEquations, IntervalProver, Residual
from tests.strategies import cone_of, generators

exact = np.vectorize(Fraction, otypes=[object])
exponents = st.sampled_from([0, 300, -500, -530, -1060])  # the last three underflow in products


def graded(rng, shape, exponent=0):
    return np.ldexp(rng.standard_normal(shape), exponent + rng.integers(-30, 30, shape))


def point(high, low=0.0, radius=0.0):
    high = np.array(high, float)
    return Enclosure(high, low + np.zeros_like(high), radius + np.zeros_like(high))


def holds(enclosure, values):
    high, low, radius = map(exact, enclosure)
    return (abs(values - high - low) <= radius).all()


def residual_of(matrix, rhs):
    matrix = exact(matrix)
    at = np.nonzero(matrix)
    entries = RationalMatrix(*at, Rationals.of(matrix[at]), matrix.shape)
    return Residual(entries, Rationals.of(exact(rhs)))


def eliminated(matrix):
    """Gauss-Jordan without pivoting, or None at the first pivot that is not positive."""
    matrix = matrix.copy()
    for k in range(len(matrix)):
        if matrix[k, k] <= 0:
            return None
        row = matrix[k] / matrix[k, k]
        matrix -= np.outer(matrix[:, k], row)
        matrix[k] = row
    return matrix


@given(generators, exponents)
def test_a_product_is_enclosed(rng, exponent):
    a, b = graded(rng, (4, 9), exponent), graded(rng, (9, 3), exponent)
    radius = np.abs(b) * rng.choice([0, 1e-10])
    found = balls.times(a, Ball(b, radius))
    corner = exact(b) + exact(radius * np.sign(a[0])[:, None])
    assert holds(point(found.centre, radius=found.radius), exact(a) @ corner)


@given(generators, exponents, st.sampled_from([0, 1e-20]))
def test_a_residual_is_enclosed(rng, exponent, share):
    A = graded(rng, (5, 8), exponent) * rng.integers(0, 2, (5, 8))
    v = DoubleDouble(graded(rng, 8, exponent), graded(rng, 8, exponent - 60))
    b, radius = A @ v.high, share * np.abs(v.high)
    corner = exact(v.high) + exact(v.low) + exact(radius * np.sign(A[0]))
    A, b = exact(A) / 3, exact(b) / 3
    assert holds(residual_of(A, b).enclosed(v, radius), b - A @ corner)


def test_an_entry_below_every_double_still_counts():
    tiny = Fraction(1, 10**400)
    found = residual_of([[tiny]], [0]).enclosed(DoubleDouble.of(np.zeros(1)), np.array([1e300]))
    assert holds(found, tiny * 10**300)
    assert not residual_of([[tiny]], [0]).enclosed(DoubleDouble.of(np.ones(1))).is_zero.any()


@given(generators, st.integers(1, 12))
def test_the_accurate_image_is_enclosed_tightly(rng, n):
    X = point(rng.uniform(-2, 2, (n, n)), 1e-17 * rng.standard_normal((n, n)))
    V, image = definite._accurate_image(X, rng.uniform(-2, 2, (n, n)))
    assert holds(
        point(image.centre, radius=image.radius), (exact(X.high) + exact(X.low)) @ exact(V)
    )
    assert (image.radius < 1e-15 * np.abs(image.centre) + 1e-20).all()


@given(generators, st.integers(2, 8), st.sampled_from([-1e-15, -1e-20, -1e-40, 0, 1e-18, 1e-10]))
def test_definiteness_is_decided_below_a_rounding(rng, n, shift):
    factor = rng.integers(-3, 4, (n, n - 1))
    factor[:, 0] = rng.integers(1, 4, n)
    scale = np.ldexp(1.0, rng.integers(-200, 200, n))
    X = point(factor @ factor.T * np.outer(scale, scale), np.diag(shift * scale**2))
    assert definite.is_definite(X) == (shift > 0)


@given(generators, st.integers(2, 7))
def test_a_rounded_singular_matrix_is_never_misjudged(rng, n):
    factor = rng.standard_normal((n, n - 1))
    X = np.triu(factor @ factor.T)
    X += np.triu(X, 1).T
    assert not definite.is_definite(point(X)) or eliminated(exact(X)) is not None


@pytest.mark.parametrize(
    ("K", "boundary", "inward"),
    [
        ({"l": 2}, [0, 1], [1, 0]),
        ({"q": [3]}, [5, 3, -4], [1, 0, 0]),
        ({"r": [4]}, [1, 4, 2, -2], [1, 0, 0, 0]),
        ({"s": [2]}, [1, 3, 3, 9], [1, 0, 0, 1]),
        ({"s": [2], "scomplex": [1]}, [5, 0, 3, 4, 3, -4, 5, 0], [1, 0, 0, 0, 0, 0, 1, 0]),
    ],
)
def test_membership_at_the_boundary(K, boundary, inward):
    cone, step = cone_of(K), 1e-18 * np.array(inward)
    high, low = DoubleDouble.of(np.array(boundary, float)).plus(step)
    assert contains(cone, point(high, low, 1e-24))
    assert not contains(cone, point(high, low, 2e-18))
    assert not contains(cone, point(*DoubleDouble.of(np.array(boundary, float)).plus(-step)))
    assert not contains(cone, point(-high, -low))
    assert not contains(cone, point(high, low, np.nan))


def test_only_an_exactly_zero_row_is_ignored():
    cone = cone_of({"s": [2]})
    assert contains(cone, point([0, 0, 0, 1]))
    assert not contains(cone, point([0, 5e-324, 5e-324, 1]))
    assert not contains(cone, point([0, 0, 0, 1], radius=5e-324))


@given(generators, st.booleans())
def test_the_nearest_solution_is_enclosed(rng, correct):
    M, g, v = (
        rng.standard_normal((3, 5)),
        rng.standard_normal(3),
        DoubleDouble.of(rng.standard_normal(5)),
    )
    M[2] = M[1] + 1e-4 * M[2]
    M, g = exact(M) / 3, exact(g) / 7
    equations = EnclosedEquations(residual_of(M, g), np.ones(5), "the rows", Clock())
    found = equations.enclose(equations.corrected(v) if correct else v)
    M, centre = exact(M), exact(found.high) + exact(found.low)
    multipliers = eliminated(np.column_stack([M @ M.T, exact(g) - M @ centre]))[:, -1]
    assert holds(found, centre + M.T @ multipliers)
    assert not correct or found.radius.max() < 1e-12


def test_dependence_must_be_exact():
    def implied(row, value):
        rows = residual_of([[3.0, 0, 6], [0, 7, 7], row], [3.0, 7, value])
        return are_implied(rows.matrix, rows.rhs, np.arange(2), np.array([2]), Clock())

    assert implied([1, 1, 3], 2)
    assert not implied([1, 1, 3], 2 + 2**-51)
    assert not implied([1, 1, 3 + 2**-51], 2)


@given(generators, st.sampled_from([0, 1e-30, 1e-17, 1e-15, 1e-8, 1]))
def test_no_point_proves_a_false_bound(rng, noise):
    """Minimise 2 X12 with X11 = 1 and X22 = 4. The value is -4."""
    problem = Problem([[1, 0, 0, 0], [0, 0, 0, 1]], [1, 4], [0, 1, 1, 0], {"s": [2]})
    prover = IntervalProver(problem, Clock())
    x, y = (
        DoubleDouble.of(np.array(v)).plus(noise * rng.standard_normal(len(v)))
        for v in ([1.0, -2, -2, 4], [-2, -0.5])
    )
    lower, upper = prover.lower(y), prover.upper(x)
    assert lower is None or lower <= -4
    assert upper is None or upper >= -4


def test_a_point_that_is_feasible_only_for_the_doubles_proves_nothing():
    """The double nearest to 0.1 is above it, and the one nearest to 0.3 is below."""
    prover = IntervalProver(Problem([[1]], [1], ["0.1"], {"l": 1}), Clock())
    assert prover.lower(DoubleDouble.of(np.array([0.1]))) is None
    prover = IntervalProver(Problem([[1, 1], [1, 0]], ["0.3", 0.3], [0, 1], {"l": 2}), Clock())
    assert prover.upper(DoubleDouble.of(np.array([0.3, 0]))) >= Fraction("0.3") - Fraction(0.3)


@pytest.mark.parametrize(
    ("A", "b", "c", "value"),
    [
        ([[1, 0], [0, -1]], ["1.0000001", "-1"], [-1, 1], Fraction(-1, 10**7)),
        (  # a transport problem whose redundant row is consistent only in decimals
            [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]],
            ["0.1", "0.9", "0.3", "0.7"],
            [1, 2, 3, 1],
            Fraction(7, 5),
        ),
        ([["0.1", "0.3"], ["0.3", "0.9"]], ["0.1", "0.3"], [1, 1], Fraction(1, 3)),
    ],
)
def test_bounds_are_about_the_given_digits(A, b, c, value):
    bounds = certify(Problem(A, b, c, {"l": len(c)}))
    assert value - Fraction(1, 10**12) < bounds.lower <= value
    assert value <= bounds.upper < value + Fraction(1, 10**12)


def test_overflow_proves_nothing():
    prover = IntervalProver(Problem([[1e100, 1]], [1], [1, 1], {"l": 2}), Clock())
    with np.errstate(all="ignore"), pytest.raises(Unproved, match="too large"):
        prover.lower(DoubleDouble.of(np.array([-1e300])))
