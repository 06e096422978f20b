"""`certify`: a lower and an upper bound on the optimal value, proved."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from prr_port.driver.intervals import interval_bounds
from prr_port.driver.results import History
from prr_port.entry.arguments import check_digits, check_limits
from prr_port.entry.guard import entry_point
from prr_port.limits import Clock
from prr_port.model import Problem, Result, Solution
from prr_port.model.bounds import Bounds
from prr_port.model.start import given_start


@entry_point
def certify(
    problem: Problem,
    start: Solution | Result | None = None,
    time_limit: float | None = None,
    *,
    digits: int | None = None,
    exact: bool = False,
    proof: bool = False,
    simple_fractions: bool = False,
    observer: Callable[[Any], None] | None = None,
) -> Bounds:
    """Bounds that hold in exact arithmetic, for the problem's own numbers.

    Args:
        start: any point, however rough. It is refined first, and never trusted. With no start, the
            problem is solved.
        time_limit: seconds for the whole call.
        digits: narrow the relative width to 10^-digits.
        exact: look for a rational optimal pair. Failing that, prove 30 digits, or `digits`, and
            look for a polynomial that the value is a root of.
        proof: return a `Proof`, as the last two options always do.
        simple_fractions: do all this for `problem.with_simple_fractions()`.
        observer: called after each step of each solve.

    Ctrl-C and the time limit end the run with what is proved so far, and a status that says so.

    Raises:
        InputError: a `ValueError`, for input that cannot be used or would not fit in memory.
    """
    check_limits(None, time_limit)
    if digits is not None:
        check_digits(problem, digits)
        digits = int(digits)  # a power of NumPy's integers would overflow
    clock, steps = Clock.lasting(time_limit), History(observer)
    problem = problem.with_simple_fractions() if simple_fractions else problem
    given = None if start is None else given_start(problem, start)
    found = None
    if not (digits or exact or proof):
        found = interval_bounds(problem, given, clock, steps)
    if found is None or (found.status == "finished" and None in (found.lower, found.upper)):
        from prr_port.driver.rational import rational_bounds  # doubles need none of it

        found = rational_bounds(problem, given, digits, exact, found, clock, steps)
    if simple_fractions:
        marked = found.proof and replace(found.proof, simple_fractions=True)
        found = replace(found, simple_fractions=True, proof=marked)
    return found
