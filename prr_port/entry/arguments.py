"""Checks of the arguments that the entry points share."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

from prr_port.errors import InputError
from prr_port.limits import require_memory
from prr_port.model import Problem

METHODS = ("refine", "postprocess")
MOST_DIGITS = 10_000  # the time grows as the cube, and here the smallest problems take minutes
LONG_VECTORS = 30  # that are held at once; products, which are twice as long, count twice
INTEGER_DOUBLES = 8  # the room that an integer takes besides its digits
DIGITS_PER_DOUBLE = 19  # that fit in its 64 bits


def check_limits(tol: float | None, time_limit: float | None) -> None:
    if tol is not None and not (isinstance(tol, Real) and 0 < tol < math.inf):
        raise InputError(f"the tolerance must be a positive number, not {tol!r}")
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
        raise InputError(f"the time limit must be a number of seconds, not {time_limit!r}")


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"the {name} must be one of {', '.join(choices)}, not {value!r}")


def check_digits(problem: Problem | None, digits: Any) -> None:
    if isinstance(digits, bool) or not (
        isinstance(digits, Integral) and 0 < int(digits) <= MOST_DIGITS
    ):
        raise InputError(
            f"the digits must be a whole number from 1 to {MOST_DIGITS:,}, not {digits!r:.40}"
        )
    entries = 0 if problem is None else problem.real.d + problem.m
    doubles = INTEGER_DOUBLES + int(digits) / DIGITS_PER_DOUBLE
    require_memory(LONG_VECTORS * entries * doubles, f"a point with {digits:,} digits")
