from fractions import Fraction

import numpy as np
import pytest

import prr_port as prr


def with_cone(K, size):
    return prr.Problem([np.ones(size)], [1], np.ones(size), K)


def test_parts_come_in_the_order_of_the_cone_and_matrices_by_columns():
    problem = with_cone({"f": 1, "l": 2, "q": [2, 1], "r": [3], "s": [2, 1]}, 14)
    parts = [part.tolist() for part in problem.blocks(range(14))]
    assert parts == [[0], [1, 2], [3, 4], [5], [6, 7, 8], [[9, 11], [10, 12]], [[13]]]


def test_a_column_is_taken_and_is_not_shared():
    column = np.ones((4, 1))
    (matrix,) = with_cone({"s": [2]}, 4).blocks(column)
    matrix[:] = 0
    assert matrix.shape == (2, 2) and column.all()


def test_a_hermitian_block_in_doubles_and_in_fractions():
    # C has the eigenvalues 1 and 3, and X projects onto the eigenvector of the first.
    C, X = np.array([[2, 1j], [-1j, 2]]), np.array([[1, -1j], [1j, 1]]) / 2
    K = {"l": 1, "s": [2], "scomplex": [1]}
    problem = prr.Problem([[1, 1, 0, 0, 1]], [1], [5, *C.ravel(order="F")], K)
    result = prr.refine(problem, digits=20)
    assert np.allclose(problem.blocks(result.x)[1], X)
    assert np.allclose(problem.blocks(result.z)[1], C - np.eye(2))
    assert np.allclose(problem.real.blocks(result.precise.x.astype(float))[1], X)
    linear, (real, imaginary) = problem.blocks(result.precise.x)
    assert isinstance(linear[0], Fraction) and isinstance(real[0, 0], Fraction)
    assert abs(imaginary[1, 0] - Fraction(1, 2)) < 1e-18
    assert np.allclose(real.astype(float), X.real)


def test_fractions_stay_fractions():
    (matrix,) = with_cone({"s": [2]}, 4).blocks([Fraction(1, 3), 0, 0, 1])
    assert matrix.tolist() == [[Fraction(1, 3), 0], [0, 1]]


@pytest.mark.parametrize(
    ("vector", "cause"),
    [
        ([1, 2, 3], "3 entries, but K describes 4"),
        ([], "0 entries"),
        (np.eye(2), "a vector of numbers"),
        ([[1], [2, 3]], "a vector of numbers"),
        (list("abcd"), "a vector of numbers"),
        (None, "a vector of numbers"),
    ],
)
def test_a_wrong_vector_is_named(vector, cause):
    with pytest.raises(prr.InputError, match=cause):
        with_cone({"s": [2]}, 4).blocks(vector)
