import math

import numpy as np
import pytest

import prr_port as prr


def test_each_error_by_hand():
    problem = prr.Problem([[1, 1, 0, 0, 1]], [3], [1, 2, 0, 0, 4], {"l": 1, "s": [2]})
    point = prr.Solution([1, 0, 2, 2, 0], [2], [-1, 0, 0, 0, 5])
    expected = (2 / 4, 2 / 4, 3 / 5, 1 / 5, (1 - 6) / 8, -1 / 8)
    assert prr.dimacs_errors(problem, point) == pytest.approx(expected, rel=1e-15)
    assert prr.score(problem, point) == pytest.approx(5 / 8, rel=1e-15)


@pytest.mark.parametrize("sign", [-1, 1])
def test_an_eigenvalue_far_below_rounding(sign):
    # Fibonacci numbers: the determinant is +-1, and the large eigenvalue is about the trace.
    a, b, c = 102334155, 165580141, 267914296
    if sign > 0:
        a, b, c = b, c, b + c
    assert a * c - b * b == sign
    problem = prr.Problem(np.zeros((0, 4)), [], np.zeros(4), {"s": [2]})
    errors = prr.dimacs_errors(problem, prr.Solution([a, b, b, c], []))
    assert errors.err2 == pytest.approx(max(0, -sign / (a + c)), rel=1e-4, abs=0)


def test_a_residual_below_rounding():
    problem = prr.Problem([[1, 1, 1]], [1], [1, 1, 1], {"l": 3})
    errors = prr.dimacs_errors(problem, prr.Solution([1, 2.0**-70, 0], [1]))
    assert errors.err1 == 2.0**-71
    assert math.isclose(errors.err5, 2.0**-70 / 3)


def test_a_correctly_rounded_slack_stands_for_the_exact_one():
    problem = prr.Problem([[1]], [0], [1], {"l": 1})
    y, rounded = [-(2.0**60)], 2.0**60
    assert prr.dimacs_errors(problem, prr.Solution([0], y, [rounded])).err3 == 0
    assert prr.dimacs_errors(problem, prr.Solution([0], y, [rounded]), as_stored=True).err3 == 0.5
    assert prr.dimacs_errors(problem, prr.Solution([0], y, [rounded + 256])).err3 == 255 / 2
