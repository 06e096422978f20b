"""Checks of the arguments that the public functions and the adapters share."""

import math
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import wraps
from numbers import Integral, Real
from typing import Any, Concatenate, ParamSpec, TypeVar

from prr_port.errors import InputError
from prr_port.limits import require_memory, within_memory
from prr_port.linalg.memory import require_working_memory
from prr_port.linalg.threads import threads_for
from prr_port.model import Problem

METHODS = ("refine", "postprocess")
MOST_DIGITS = 10_000  # the time grows as the cube, and here the smallest problems take minutes
LONG_VECTORS = 30  # that are held at once; products, which are twice as long, count twice
INTEGER_DOUBLES = 8  # the room that an integer takes besides its digits
DIGITS_PER_DOUBLE = 19  # that fit in its 64 bits
Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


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


def checked_digits(problem: Problem | None, digits: Any, tol: float | None = None) -> int | None:
    """As Python's own integer, since a power of NumPy's would overflow."""
    if digits is None:
        return None
    check_digits(problem, digits)
    if tol is not None:
        raise InputError("give either a tolerance or a number of digits, not both")
    return int(digits)


@contextmanager
def within_limits(problem: Problem, *, with_qr: bool = False) -> Iterator[None]:
    """Refuse a problem that would not fit, and keep a small one to a single thread."""
    require_working_memory(problem, with_qr=with_qr)
    purpose = f"a problem with {problem.m:,} constraints"
    with within_memory(purpose), threads_for(problem.m**2 * problem.K.dim):
        yield


def entry_point(
    function: Callable[Concatenate[Problem, Arguments], Answer],
) -> Callable[Concatenate[Problem, Arguments], Answer]:
    @wraps(function)
    def call(problem: Problem, *more: Arguments.args, **options: Arguments.kwargs) -> Answer:
        with within_limits(problem := Problem.checked(problem)):
            return function(problem, *more, **options)

    return call
