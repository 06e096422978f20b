"""`certify` in rational arithmetic. Nothing is reported that the checker has not confirmed."""

import math
import sys
from dataclasses import replace
from fractions import Fraction

import numpy as np

from prr_port.arith.rational import decimal_magnitude, double_above, double_below
from prr_port.model import Problem
from prr_port.model.bounds import (
    CUT_SHORT,
    Bounds,
    PreciseBounds,
    Proof,
    infeasible_reason,
    no_point_reason,
)
from prr_port.model.sides import Side
from prr_port.proofs.interval_search import ending_of
from prr_port.proofs.search import ProofSearch
from prr_port.proofs.verify import verify

DOUBLE_DIGITS, FALLBACK_DIGITS = 16, 30  # by default, and where no exact optimum is found
CHECKER_RATE = 2e6  # steps of its eliminations in a second, on numbers of some thirty digits
ENTRY_STEPS = 20  # that take as long as reading one entry
SPARE_PLACES = 3  # of a bound, so that rounding it outward hardly widens it


def checking_time(problem: Problem) -> float:
    """The seconds to set aside for the checker, which cannot be interrupted."""
    steps = sum(order**3 for order in problem.K.s) / 3 + ENTRY_STEPS * (problem.d + problem.A.nnz)
    return steps / CHECKER_RATE


def rational_bounds(
    problem: Problem, search: ProofSearch, digits: int | None, exact: bool, partial: Bounds | None
) -> Bounds:
    """With `partial`, only the bounds that it lacks are sought, and only on exact faces."""
    run, polynomial = search.run, None
    digits = digits or (FALLBACK_DIGITS if exact else DOUBLE_DIGITS)
    known: dict[Side, float | None] = {
        "dual": partial.lower if partial else None,
        "primal": partial.upper if partial else None,
    }
    with run.until_stopped(), np.errstate(all="ignore"):  # what overflows is never confirmed
        search.find_ray()
        # Beside a ray, a point of the other side proves that side unbounded.
        if search.infeasible is None or (search.rays and partial is None):
            for side in (side for side, bound in known.items() if bound is None):
                search.find_point(side, digits, only_on_faces=partial is not None)
            if exact and not search.rays and not search.find_optimum():
                polynomial = search.polynomial()
    status = ending_of(run)

    proof = _proof(problem, search, digits)
    proof = proof if verify(problem, proof).holds else Proof()
    lower, upper = (
        known[side] if end is None else _outward(end, up=side == "primal")
        for side, end in zip(known, (proof.lower, proof.upper), strict=True)
    )
    infeasible = "primal" if proof.f is not None else "dual" if proof.s is not None else None
    reasons = (
        None if bound is not None else CUT_SHORT.get(status) or _reason(search, side, infeasible)
        for side, bound in zip(known, (lower, upper), strict=True)
    )
    found = Bounds(lower, upper, next(reasons), next(reasons), status, run.clock.elapsed)
    if partial is not None:
        if status == "finished":  # the intervals know better why a bound is still missing
            kept = (name for name in ("lower_reason", "upper_reason") if getattr(found, name))
            found = replace(found, **{name: getattr(partial, name) for name in kept})
        return replace(found, infeasible=infeasible)
    return replace(
        found,
        digits=digits,
        precise=PreciseBounds(proof.lower, proof.upper),
        exact=proof.lower if proof.lower == proof.upper else None,
        polynomial=polynomial,
        infeasible=infeasible,
        proof=proof if infeasible or (proof.lower, proof.upper) != (None, None) else None,
    )


def _proof(problem: Problem, search: ProofSearch, digits: int) -> Proof:
    x, y, (_, b, c) = search.points.get("primal"), search.points.get("dual"), problem.exact
    lower, upper = None if y is None else b.dot(y), None if x is None else c.dot(x)
    if search.rays:  # there is no finite value to bound
        lower = upper = None
    if lower != upper:
        lower, upper = lower and -_short(-lower, digits), upper and _short(upper, digits)
    return Proof(x, y, lower, upper, f=search.rays.get("primal"), s=search.rays.get("dual"))


def _short(value: Fraction, digits: int) -> Fraction:
    """Rounded up to a decimal, unless it is shorter as it is."""
    leading = min(math.floor(decimal_magnitude(value)), 0)
    unit = 10 ** (digits + SPARE_PLACES - max(leading, -digits))
    return value if value.denominator <= unit else Fraction(math.ceil(value * unit), unit)


def _outward(value: Fraction, *, up: bool) -> float | None:
    if abs(value) > sys.float_info.max / 2:
        return None
    return double_above(value) if up else double_below(value)


def _reason(search: ProofSearch, side: Side, confirmed: str | None) -> str:
    if search.infeasible is not None:
        return infeasible_reason(search.infeasible, proved=confirmed is not None)
    return no_point_reason(side)
