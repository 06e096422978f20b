"""What `certify` returns: bounds, and exact evidence that a checker can confirm without trust."""

from collections.abc import Collection
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from prr_port.arith.rational import Rationals
from prr_port.errors import InputError
from prr_port.model.problem import Problem
from prr_port.model.sides import LABELS, Side

Ending: TypeAlias = Literal["finished", "time_limit", "interrupted"]
CUT_SHORT = {"time_limit": "time ran out", "interrupted": "the run was interrupted"}
REQUIREMENTS = ("exact", "bounds", "x", "y", "infeasible")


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


def infeasible_reason(side: Side, *, proved: bool) -> str:
    return f"{LABELS[side]} {'is' if proved else 'appears to be'} infeasible"


def no_point_reason(side: Side) -> str:
    return (
        f"no feasible {'x' if side == 'primal' else 'y'} could be proved to lie in the cone; "
        f"{LABELS[side]} may have no strictly feasible point"
    )


def check_requirement(require: str | None) -> None:
    if require not in (None, *REQUIREMENTS):
        raise InputError(f"require must be one of {', '.join(REQUIREMENTS)}, not {require!r:.40}")


def unmet(
    require: str | None, problem: Problem, infeasible: Collection[str | None], **proved: bool
) -> str | None:
    """Why the requirement is not met. A CBF file states one side, and other problems a pair."""
    sides = [problem.stated_side] if problem.from_cbf else LABELS
    proved["infeasible"] = any(side in infeasible for side in sides)
    return (
        None if require is None or proved[require] else f"'{require}' is required, but not proved"
    )


class PreciseBounds(NamedTuple):
    lower: Fraction | None
    upper: Fraction | None


@dataclass(frozen=True)
class Bounds:
    """lower <= max b'y <= min c'x <= upper. A side that is not proved is None, and has a reason."""

    lower: float | None
    upper: float | None
    lower_reason: str | None
    upper_reason: str | None
    status: Ending
    seconds: float
    digits: int | None = None  # of the width that was aimed at
    precise: PreciseBounds | None = None  # the bounds before they were rounded outward to doubles
    exact: Fraction | None = None  # the optimal value, if it is proved
    polynomial: tuple[int, ...] | None = None  # that the value seems to be a root of; not proved
    infeasible: str | None = None  # "primal" or "dual", if a ray proves it
    simple_fractions: bool = False
    proof: Proof | None = field(default=None, repr=False, compare=False)

    def unmet(self, require: str | None, problem: Problem) -> str | None:
        proof = self.proof or Proof()
        x = self.upper is not None or proof.x is not None
        y = self.lower is not None or proof.y is not None
        both, exact = self.exact_width is not None, self.exact is not None
        return unmet(require, problem, [self.infeasible], x=x, y=y, bounds=both, exact=exact)

    @property
    def exact_width(self) -> Fraction | None:
        lower, upper = self.precise or (self.lower, self.upper)
        if lower is None or upper is None:
            return None
        low, high = Fraction(lower), Fraction(upper)
        return (high - low) / max(Fraction(1), (abs(low) + abs(high)) / 2)

    @property
    def width(self) -> float | None:
        """upper - lower, relative to the larger of 1 and their mean size."""
        return None if self.exact_width is None else float(self.exact_width)
