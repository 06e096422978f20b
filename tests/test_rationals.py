"""Exact arrays, against Python's own integers and fractions."""

import random
from fractions import Fraction

import numpy as np
import pytest

from prr_port.arith.definite import are_semidefinite, negative_part
from prr_port.arith.linear import Equations, all_solutions, independent_rows
from prr_port.arith.rational import RationalMatrix, Rationals, integers, matmul, root_above


def random_matrix(shape, bits, seed=0):
    draw = random.Random(seed).getrandbits
    return integers(draw(bits + 1) - 2**bits for _ in range(np.prod(shape))).reshape(shape)


@pytest.mark.parametrize("bits", [(0, 0), (15, 16), (700, 50), (31, 300), (600, 600)], ids=str)
def test_products(bits):
    left, right = random_matrix((300, 9), bits[0]), random_matrix((9, 7), bits[1], seed=1)
    assert (matmul(left, right) == left @ right).all()
    extreme = np.full((2, 16, 16), -(2 ** bits[0]), object)
    assert (matmul(extreme, extreme) == extreme @ extreme).all()


def test_doubles_mean_themselves():
    values = np.array([0.1, -3.0, 0.0, 1e300, 5e-324])
    assert list(Rationals.of_doubles(values).fractions()) == list(map(Fraction, values))


@pytest.mark.parametrize("square", [Fraction(2), Fraction(4, 9), Fraction(1, 10**401)])
def test_a_root_is_rounded_up(square):
    assert square <= root_above(square) ** 2 < square * (1 + Fraction(1, 10**15))


@pytest.mark.parametrize("seed", range(5))
def test_the_sign_of_a_tiny_eigenvalue(seed):
    factor = random_matrix((12, 11), 200, seed)
    singular, identity = factor @ factor.T, np.eye(12, dtype=object)
    assert are_semidefinite((singular + identity)[None], Fraction(1))
    assert not are_semidefinite((singular - identity)[None], Fraction(1, 10**50))
    assert 7 <= negative_part((singular - 7 * identity)[None], Fraction(1, 100)) < 8


def test_a_zero_pivot_needs_a_row_of_zeros():
    assert are_semidefinite(np.array([[[0, 0], [0, 5]]], object), Fraction(1))
    assert not are_semidefinite(np.array([[[0, 1], [1, 10**99]]], object), Fraction(1, 10**200))


@pytest.mark.parametrize("seed", range(5))
def test_equations_with_a_dependent_row(seed):
    rng = np.random.default_rng(seed)
    rows = rng.integers(-3, 4, (5, 9)) * (rng.random((5, 9)) < 0.6) + np.eye(5, 9) / 2
    rows = np.vstack([rows, rows[0] - 2 * rows[1]])
    i, j = np.nonzero(rows)
    matrix = RationalMatrix(i, j, Rationals.of_doubles(rows[i, j]) * Fraction(1, 3), rows.shape)
    exact = np.vectorize(Fraction)(rows) / 3
    target = exact @ rng.integers(-9, 9, 9)
    assert len(independent_rows(matrix)) == 5

    found = Equations(matrix).solution(Rationals.of(target), Rationals.zeros(9))
    assert (exact @ found.fractions() == target).all()
    every = all_solutions(matrix, Rationals.of(target))
    other = every.particular + every.basis @ Rationals.of([1, 2, 3, 4])
    assert (exact @ other.fractions() == target).all()

    target[5] += Fraction(1, 10**40)
    assert Equations(matrix).solution(Rationals.of(target), Rationals.zeros(9)) is None
    assert all_solutions(matrix, Rationals.of(target)) is None
