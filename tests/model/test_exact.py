"""Problems and points keep the numbers that they were given."""

import decimal
import pickle
import sys
import tracemalloc
from decimal import Decimal
from fractions import Fraction as F

import numpy as np
import pytest
import scipy.sparse as sp

from prr_port import Problem, Solution
from prr_port.arith.decimals import decimal_text, exact_texts, rationals_of, simple_fraction
from prr_port.arith.rational import Rationals
from prr_port.errors import InputError
from prr_port.model.solution import exact_point, fitted, real_point

TENTH = F(3602879701896397, 2**55)  # the double 0.1


class Mpf:
    """What mpmath shows of -5/8."""

    _mpf_ = (1, 5, -3, 3)

    def __float__(self):
        return -0.625


def listed(values):
    return values.fractions().tolist()


def data(problem):
    A, b, c = problem.exact
    return [listed(A.dense()[row]) for row in range(len(A))], listed(b), listed(c)


def test_every_kind_of_number_is_kept():
    row = [F(1, 3), Decimal("0.1"), 10**30 + 1, "1e-400", " -2/7 ", 0.1, Mpf(), 0]
    want = [F(1, 3), F(1, 10), 10**30 + 1, F(1, 10**400), F(-2, 7), TENTH, F(-5, 8), 0]
    problem = Problem([row], ["0.3"], row, {"l": 8})
    for held in (problem, pickle.loads(pickle.dumps(problem))):
        assert data(held) == ([want], [F(3, 10)], want)
    assert problem.c.tolist() == [1 / 3, 0.1, 1e30, 0, -2 / 7, 0.1, -0.625, 0]
    assert problem.is_rounded and not problem.in_doubles().is_rounded
    assert data(Problem(*problem.exact, problem.K)) == data(problem)


@pytest.mark.parametrize(
    "row",
    [
        [2**60 + 1, 0.5],
        [2**60 + 1, "0.5"],
        np.array([[2**60 + 1, F(1, 2)]]),
    ],
)
def test_numpy_does_not_round_a_mixed_list(row):
    assert data(Problem(row, 1, [0, 0], {"l": 2}))[0] == [[2**60 + 1, F(1, 2)]]


@pytest.mark.parametrize("kind", [np.array, sp.csr_array, sp.coo_array])
def test_arrays_of_large_integers(kind):
    assert data(Problem(kind([[-(2**60) - 1]]), 1, 0, {"l": 1}))[0] == [[-(2**60) - 1]]


def test_sums_of_doubles_are_exact():
    tiny = 2.0**-80
    A = sp.coo_array(([1, tiny, 1, tiny], ([0, 0, 0, 0], [0, 0, 1, 2])), shape=(1, 4))
    problem = Problem(A, [1], [0, 1, tiny, 0], {"s": [2]})
    mean = (1 + F(tiny)) / 2
    assert data(problem) == ([[2 * mean, mean, mean, 0]], [1], [0, mean, mean, 0])
    assert problem.is_rounded and not problem.has_digits
    assert not Problem([1, 0.1, 0, 1], [1], [0, 0, 0, 0], {"s": [2]}).is_rounded


def test_a_complex_problem_splits_as_its_doubles_do():
    K = {"l": 1, "s": [2], "scomplex": [1], "ycomplex": [2]}
    A = [["0.1", 1, "0.2+0.3j", 0, 1], ["1/3j", "0.7", "0.1-0.9j", 0.5j, 0]]
    problem = Problem(A, ["0.1", "0.2-1/7j"], [1, 1, "0.1j", 0, 2], K)
    for held in (problem, problem.with_simple_fractions()):
        rows, b, c = data(held)
        assert held.real.exact is held.exact and b == [F(1, 10), F(1, 5), F(-1, 7)]
        assert c == [1, 1, 0, 0, F(1, 20), 0, F(-1, 20), 2, 0]
        assert np.allclose(np.array(rows, float), problem.real.A.toarray(), 0, 1e-15)
        again = Problem(held.A, held.b, held.c, held.K)
        assert abs(again.real.A - problem.real.A).max() < 1e-15
    point = Solution([1, "1/3", "0.1+0.2j", "0.1-0.2j", 1], [1, "1/3j"])
    x = [1, F(1, 3), 0, F(1, 10), F(1, 5), F(1, 10), F(-1, 5), 1, 0]
    twice = fitted(problem, fitted(problem, point))
    for exact in (exact_point(problem, point), twice.exact, real_point(problem, twice).exact):
        assert (listed(exact.x), listed(exact.y)) == (x, [1, 0, F(1, 3)])


def test_a_point_keeps_its_digits_until_it_is_changed():
    problem = Problem([1, 0, 0, 1], [1], [0, 0, 0, 0], {"s": [2]})
    point = fitted(problem, Solution(["0.1", F(1, 3), 0, 1], Rationals.of([F(1, 7)])))
    point = pickle.loads(pickle.dumps(point))
    assert listed(point.exact.x) == [F(1, 10), F(1, 6), F(1, 6), 1]
    point.y[0] = 0.1
    assert listed(point.exact.y) == [TENTH] and point.exact.z is None
    doubles = Solution([0, 0.1, 0, 0])
    assert doubles.exact is None and listed(exact_point(problem, doubles).x)[1] == TENTH / 2


def test_changed_doubles_overrule_the_digits():
    problem = Problem(["0.1"], ["0.1"], [0], {"l": 1})
    problem.b[0] = 2
    assert data(problem) == ([[TENTH]], [2], [0])


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("1e-999999999", "exponent past the limit"),
        (Decimal("1e-999999999"), "exponent past the limit"),
        ("0." + "3" * 10**6, "limit of 200,000 characters"),
        (Decimal("0." + "3" * 10**6), "limit of 200,000 characters"),
        (F(1, 2**700_000), "limit of 200,000 digits"),
        ("1/0", "divides by zero"),
        ("1_0", "not a number"),
        (F(10**400), "larger than"),
        (Decimal("NaN"), "NaN"),
    ],
    ids=range(9),
)
def test_refusals(value, cause):
    with pytest.raises(InputError, match=cause):
        Problem([1], [value], [1], {"l": 1})


def test_one_long_string_does_not_widen_the_other_entries():
    row = ["0." + "3" * 10**6] + ["1"] * 99
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="limit of 200,000 characters"):
            Problem([row], [1], [1] * 100, {"l": 100})
        assert tracemalloc.get_traced_memory()[1] < 10**8  # padded, they would take 4e8 bytes
    finally:
        tracemalloc.stop()


def test_words_are_read_as_fraction_reads_them():
    words = ["-0", "+.5", "5.", "1.25E+3", "-1.5e-7", "12/8", "-1/3", "007", "1e30", "0.000"]
    assert listed(rationals_of([*words, "1D2"])) == [*map(F, words), 100]


def test_numbers_longer_than_python_converts():
    limit, word = sys.get_int_max_str_digits(), "0." + "3" * 9000
    values = rationals_of([word, "1/" + "9" * 5000])
    assert listed(values) == [F(10**9000 // 3, 10**9000), F(1, 10**5000 - 1)]
    assert exact_texts(values) == [word, "1/" + "9" * 5000]
    assert decimal_text(F(1, 3), 9000) == word and sys.get_int_max_str_digits() == limit


@pytest.mark.parametrize("double", [0.1, -1.0, 1e16, 123456.75, 1e-5, 0.00012, -2.5e-100, 0.0])
def test_short_decimals_look_like_doubles(double):
    assert exact_texts(rationals_of([repr(double), "1/3"])) == [repr(double), "1/3"]


@pytest.mark.parametrize(
    ("value", "digits", "rounding", "text"),
    [
        (F(2, 3), 4, decimal.ROUND_HALF_EVEN, "0.6667"),
        (F(-1, 3), 2, decimal.ROUND_FLOOR, "-0.34"),
        (F(1, 2), 3, decimal.ROUND_CEILING, "0.500"),
        (F(9999, 10), 3, decimal.ROUND_HALF_EVEN, "1.00e+03"),
        (F(239), 3, decimal.ROUND_HALF_EVEN, "239"),
        (F(1, 8 * 10**6000), 2, decimal.ROUND_CEILING, "1.3e-6001"),
    ],
    ids=range(6),
)
def test_decimal_text(value, digits, rounding, text):
    assert decimal_text(value, digits, rounding) == text


@pytest.mark.parametrize(
    ("word", "value"),
    [
        ("0.333333333333", F(1, 3)),
        ("0.33333333333", F("0.33333333333")),
        ("-0.666666666666666666666", F(-2, 3)),
        ("0.666666666666666666667", F(2, 3)),
        ("0.66666666666666663", F(2, 3)),
        ("0.101010101010", F(10, 99)),
        ("3.840000000000000000e-02", F(24, 625)),
        ("1234567890123e3", 1234567890123000),
    ],
)
def test_simple_fraction(word, value):
    assert simple_fraction(word) == value


def test_simple_fractions_of_doubles():
    simple = Problem([1 / 3, 0.1], [2 / 7], [0, 1], {"l": 2}).with_simple_fractions()
    assert data(simple) == ([[F(1, 3), F(1, 10)]], [F(2, 7)], [0, 1])
