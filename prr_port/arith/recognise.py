"""The fraction, or the root of a polynomial, that an approximate number seems to be.

That is evidence, not proof.
"""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from prr_port.arrays import Array

# A term of a continued fraction is this large by chance once in as many terms.
TELLING_TERM = 10**9
BY_CHANCE = 0.1  # a denominator is limited so that this part of all doubles would pass for one
LARGEST_DENOMINATOR = 2**24  # that doubles have in common: its square is still a whole double
MOST_DEGREE = 12
SEARCHED_SHARE = 2 / 3  # of the digits. The rest play no part in the search, and confirm it
SPARE_DIGITS = 5  # that the confirmation may lose


class Unrecognised(Exception):
    pass


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """Strictly between two positive numbers: the terms that their continued fractions share."""
    a, b, c, d = low.numerator, low.denominator, high.numerator, high.denominator
    above, last_above, below, last_below = 1, 0, 0, 1
    while ((term := a // b) + 1) * d >= c:
        above, last_above = term * above + last_above, above
        below, last_below = term * below + last_below, below
        a, b, c, d = d, c - term * d, b, a - term * b
    return Fraction((term + 1) * above + last_above, (term + 1) * below + last_below)


def common_denominator(values: Array, near: float) -> int | None:
    """One that makes every value nearly a whole number, if they are all near small fractions."""
    largest, common = int(math.sqrt(BY_CHANCE / near)), 1
    while (off := np.abs(values - np.round(values * common) / common)).max(initial=0) > near:
        value = float(values.flat[off.argmax()])
        fraction = Fraction(value).limit_denominator(largest)
        wider = math.lcm(common, fraction.denominator)
        if abs(fraction - value) > near or wider == common or wider > LARGEST_DENOMINATOR:
            return None
        common = wider
    return common if common * near < BY_CHANCE else None


def _convergent(value: Fraction, largest: int) -> Fraction:
    above, below = value.numerator, value.denominator
    (p, q), before = (1, 0), (0, 1)
    while below and not (q and above > TELLING_TERM * below):
        term, (above, below) = above // below, (below, above % below)
        (p, q), before = (term * p + before[0], term * q + before[1]), (p, q)
        if q > largest:
            raise Unrecognised
    return Fraction(p, q)


def simple_fractions(values: Iterable[Fraction], digits: int) -> list[Fraction]:
    """Of numbers with so many digits. What they share of a denominator is found only once."""
    common, found = 1, []
    for value in values:
        scaled = _convergent(value * common, 10 ** (digits // 2) // common)
        found.append(scaled / common)
        common *= scaled.denominator
    return found


def recognised_polynomial(value: Fraction, digits: int) -> tuple[int, ...] | None:
    """Irreducible, with coprime coefficients from the constant term up, and the last positive.

    `value` must be right to so many digits, relative to the larger of itself and 1.
    """
    from flint import fmpz_mat, fmpz_poly

    size = max(abs(value), Fraction(1))
    for degree in range(1, MOST_DEGREE + 1):
        weight, span = 10 ** int(SEARCHED_SHARE * digits) / size**degree, range(degree + 1)
        lattice = [[*(int(i == k) for i in span), round(weight * value**k)] for k in span]
        shortest = fmpz_poly(fmpz_mat(lattice).lll().tolist()[0][:-1])
        for factor, _ in shortest.factor()[1]:
            terms = [int(term) for term in factor.coeffs()]
            if _has_root_near(terms, value, size / 10 ** (digits - SPARE_DIGITS)):
                return tuple(term if terms[-1] > 0 else -term for term in terms)
    return None


def _has_root_near(terms: list[int], value: Fraction, radius: Fraction) -> bool:
    below, above = (
        sum(t * v**k for k, t in enumerate(terms)) for v in (value - radius, value + radius)
    )
    return below * above <= 0
