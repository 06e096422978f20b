from fractions import Fraction

import numpy as np
import scipy.sparse as sp
from hypothesis import given

from prr_port.arith import double_double
from tests.strategies import generators

exact = np.vectorize(Fraction, otypes=[object])


def error(pair, truth):
    return np.abs((exact(pair.high) + exact(pair.low) - truth).astype(float))


def wide(rng, *shape):
    return rng.standard_normal(shape) * 10.0 ** rng.integers(-8, 9, shape)


@given(generators)
def test_sums_and_products_are_exact(rng):
    a, b = wide(rng, 20), wide(rng, 20)
    assert not error(double_double.two_sum(a, b), exact(a) + exact(b)).any()
    assert not error(double_double.two_product(a, b), exact(a) * exact(b)).any()


@given(generators)
def test_residual_survives_total_cancellation(rng):
    A = wide(rng, 6, 30) * (rng.random((6, 30)) < 0.5)
    A[[0, 3, 5]] = 0
    x = wide(rng, 30)
    b = A @ x
    found = double_double.residual(b, sp.csr_array(A), x)
    assert (error(found, exact(b) - exact(A) @ exact(x)) <= 1e-29 * (abs(A) @ abs(x))).all()


def test_dot_finds_what_doubles_lose():
    assert double_double.dot(np.array([1e16, 1.0, -1e16]), np.ones(3)).high == 1


@given(generators)
def test_matmul_gains_about_twenty_bits(rng):
    a, b = rng.standard_normal((5, 40)), rng.standard_normal((40, 4))
    assert error(double_double.matmul(a, b), exact(a) @ exact(b)).max() < 1e-20
