"""Exact evidence about a problem, which a checker can confirm without trusting its source."""

from dataclasses import dataclass
from fractions import Fraction

from prr_port.arith.rational import Rationals


@dataclass(frozen=True, eq=False, repr=False)
class Proof:
    """Vectors are in the layout of `Problem.real`. Any part may be absent."""

    x: Rationals | None = None  # A x = b, and x is in the cone
    y: Rationals | None = None  # c - A'y is in the dual cone
    lower: Fraction | None = None  # at most b'y
    upper: Fraction | None = None  # at least c'x
    # -A'f is in the dual cone. With b'f > 0 no x is feasible, and with b'f = 0 none is interior.
    f: Rationals | None = None
    # s is in the cone and A s = 0. With c's < 0 no y is feasible, and with 0 none is interior.
    s: Rationals | None = None
    interior: tuple[str, ...] = ()  # which of "x" and "y" are strictly inside the cone
    simple_fractions: bool = False  # it is about `problem.with_simple_fractions()`
