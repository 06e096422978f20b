"""The columns of Tables 11 to 14 as printed, slips included, and how to evaluate them.

A column is kept as text, so what is shown is what is evaluated. Open and closed ends of a domain
give the same supremum.
"""

import operator
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from prr_port.arrays import Array

LEGEND = (
    "S = (alpha+4beta)/4, P = (4beta-1)/(4-theta), Q = 4beta/(4-theta), U = (1+alpha)/theta, "
    "W = (theta-4)alpha/4 + theta*beta, L = max(0, theta-alpha), M = 4beta-(4-theta). F is the "
    "maximum of f on dom T, G that of g on dom R, FG the larger one, and "
    "V = (1+alpha)((4-theta)(1+alpha)+theta)/(4beta*theta^2)."
)
PLACES = 12  # to which terms are compared, so that rounding moves no point across a boundary
RELATIONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq}
TERMS: dict[str, Callable[[Array, Array, Array], Array]] = {
    "beta": lambda a, b, t: b,
    "theta": lambda a, b, t: t,
    "4beta": lambda a, b, t: 4 * b,
    "alpha/4": lambda a, b, t: a / 4,
    "1/(4alpha)": lambda a, b, t: 1 / (4 * a),
    "4-alpha": lambda a, b, t: 4 - a,
    "1/theta": lambda a, b, t: 1 / t,
    "theta*beta": lambda a, b, t: t * b,
    "theta-alpha": lambda a, b, t: t - a,
    "S": lambda a, b, t: (a + 4 * b) / 4,
    "P": lambda a, b, t: (4 * b - 1) / (4 - t),
    "Q": lambda a, b, t: 4 * b / (4 - t),
    "U": lambda a, b, t: (1 + a) / t,
    "W": lambda a, b, t: (t - 4) / 4 * a + t * b,
    "L": lambda a, b, t: np.maximum(0, t - a),
    "M": lambda a, b, t: 4 * b - (4 - t),
    "V": lambda a, b, t: (1 + a) / (4 * b * t**2) * ((4 - t) * (1 + a) + t),
    "(1+alpha)/(16beta)": lambda a, b, t: (1 + a) / (16 * b),
    "alpha*beta+4beta^2": lambda a, b, t: a * b + 4 * b**2,
}


def term(name: str, points: Array) -> Array:
    """`points` has the rows alpha, beta and theta."""
    return TERMS[name](*points) if name in TERMS else np.full(points.shape[1], float(name))


def select(conditions: str, points: Array) -> Array:
    """Which points meet chains such as "beta < 1 <= S, 4beta < 1"."""
    met = np.ones(points.shape[1], dtype=bool)
    for chain in conditions.split(", "):
        words = chain.split()
        values = [term(name, points[:, met]).round(PLACES) for name in words[::2]]
        links = zip(words[1::2], values, values[1:], strict=False)
        met[met] = np.all([RELATIONS[sign](left, right) for sign, left, right in links], axis=0)
    return met


def _f(tau: Array, a: Array, b: Array, t: Array) -> Array:
    return 4 / a * tau * (tau - b) * (4 * b - (4 - t) * tau)


def _g(rho: Array, a: Array, b: Array, t: Array) -> Array:
    return (t / a - rho / a) * ((4 - t) / (4 * b) + rho / (4 * b)) * rho


def _cubic_maximum(function: Callable[..., Array], domain: str, points: Array) -> Array:
    """f and g are -k s (s - p)(s - q) with k > 0: the maximum is at an end or the one peak."""
    p, q = ("beta", "Q") if function is _f else ("theta", "theta")
    first, second = term(p, points), term(q, points) - (0 if function is _f else 4)
    peak = (first + second + np.sqrt(first**2 - first * second + second**2)) / 3
    low, high = (term(end, points) for end in domain[1:-1].split(", "))
    best = np.max([function(s, *points) for s in (low, high, np.clip(peak, low, high))], axis=0)
    return np.where(low <= high + 10.0**-PLACES, best, 0)  # an empty domain adds nothing


class Case(NamedTuple):
    conditions: str
    dom_t: str
    dom_r: str
    formula: str

    def value(self, points: Array) -> Array:
        if self.formula in TERMS:
            return term(self.formula, points)
        parts = {"F": (_f, self.dom_t), "G": (_g, self.dom_r)}
        return np.max([_cubic_maximum(*parts[letter], points) for letter in self.formula], axis=0)


class Printed(NamedTuple):
    conditions: str
    cases: tuple[Case, ...]


_MIDDLE = "W <= 1 < theta*beta"
_AT_RHO_1 = ("(1+alpha)/4", "1", "(1+alpha)/(16beta)")
_AT_CORNER = ("S", "4beta", "alpha*beta+4beta^2")

PRINTED = {
    11: Printed(
        "0 < theta < 4, S < Q",
        (
            Case("theta*beta < 1, 1 <= beta", "", "[L, theta)", "G"),
            Case("theta*beta < 1, beta < 1 < S", "(beta, 1]", "[L, M]", "FG"),
            Case("theta*beta < 1, S < 1", "(beta, S]", "", "F"),
            Case(f"{_MIDDLE}, 1 <= beta, 1 <= 1/theta", "", "[L, theta)", "G"),
            Case(f"{_MIDDLE}, 1 <= beta, 1/theta < 1, theta-alpha < 1", "", "[L, 1]", "G"),
            Case(f"{_MIDDLE}, 1 <= beta, 1/theta < 1, 1 <= theta-alpha", "U", "1", "V"),
            Case(f"{_MIDDLE}, beta < 1 <= S, 1 <= P", "", "[L, 1]", "G"),
            Case(f"{_MIDDLE}, beta < 1 <= S, P < 1, theta-alpha < 1", "U", "1", "V"),
            Case(f"{_MIDDLE}, beta < 1 <= S, P < 1, 1 <= theta-alpha", "[P, 1]", "[L, M]", "FG"),
            Case(f"{_MIDDLE}, S < 1", "[P, S]", "", "F"),
            Case("1 < W, 1 < 1/theta", "", "[L, theta)", "G"),
            Case("1 < W, 1/theta <= 1 < U", "", "[L, 1)", "G"),
            Case("1 < W, U <= 1", "U", "1", "V"),
        ),
    ),
    12: Printed(
        "0 < theta < 4, Q <= S",
        (
            Case("theta*beta <= 1, 1 <= beta", "", "(0, theta)", "G"),
            Case("theta*beta <= 1, beta < 1 <= Q", "(beta, 1]", "(0, M]", "FG"),
            Case("theta*beta <= 1, Q < 1", "(beta, Q]", "", "F"),
            Case("1 < theta*beta, 1 <= 1/theta", "", "(0, theta)", "G"),
            Case("1 < theta*beta, 1/theta < 1 <= P", "", "(0, 1]", "G"),
            Case("1 < theta*beta, P < 1 <= Q", "[P, 1]", "(0, M]", "FG"),
            Case("1 < theta*beta, Q < 1", "[P, Q]", "", "F"),
        ),
    ),
    13: Printed(
        "theta = 4, beta <= alpha/4",
        (
            Case("1 <= beta", "", "(0, 1]", "G"),
            Case("beta < 1 <= 1/(4alpha), 4beta < 1", "", "(0, 4beta]", "G"),
            Case("beta < 1 <= 1/(4alpha), 1 <= 4beta", "", "(0, 1]", "G"),
            Case("1/(4alpha) < 1 <= S, 4beta < 1", "", "[4-alpha, 4beta]", "G"),
            Case("1/(4alpha) < 1 <= S, 1 <= 4beta, 4-alpha < 1", "", "[4-alpha, 1]", "G"),
            Case("1/(4alpha) < 1 <= S, 1 <= 4beta, 1 <= 4-alpha", *_AT_RHO_1),
            Case("S < 1, 4beta < 1", *_AT_CORNER),
            Case("S < 1, 1 <= 4beta", *_AT_RHO_1),
        ),
    ),
    14: Printed(
        "theta = 4, alpha/4 < beta",
        (
            Case("1 <= alpha/4", "", "(0, 1]", "G"),
            Case("alpha/4 < 1 <= beta, 4-alpha < 1", "", "[4-alpha, 1]", "G"),
            Case("alpha/4 < 1 <= beta, 1 <= 4-alpha", *_AT_RHO_1),
            Case("beta < 1 <= S, 4beta < 1", "", "[4-alpha, 4beta]", "G"),
            Case("beta < 1 <= S, 4-alpha < 1 <= 4beta", "", "[4-alpha, 1]", "G"),
            Case("beta < 1 <= S, 1 <= 4-alpha", *_AT_RHO_1),
            Case("S < 1, 4beta < 1", *_AT_CORNER),
            Case("S < 1, 1 <= 4beta", *_AT_RHO_1),
        ),
    ),
}
