"""The runs of `refine` that a client's tolerance calls for."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from prr_port.arith.rational import Rationals
from prr_port.entry.arguments import MOST_DIGITS
from prr_port.entry.refine import refine
from prr_port.errors import InputError
from prr_port.limits import Clock
from prr_port.model import Problem, Result, Solution, Status
from prr_port.model.dimacs import digits_of, objectives
from prr_port.model.exact import ExactData
from prr_port.progress import Progress

WITHIN_DOUBLES = Fraction(1, 10**12)  # what `refine` counts on reaching without digits
# SDPA's relative gap is up to three times ours, and a tolerance may lie between powers of ten.
GUARD_DIGITS = 2
SETTLING_DIGITS = 30  # the fewest at which `refine` takes an ill-posed value for settled
# Nobody asked for that run, so it may only take so many times the first, or so many seconds.
SETTLING_FACTOR, SETTLING_SECONDS = 5, 10


def solve(problem: Problem, start: Solution | None, tolerance: Fraction, clock: Clock) -> Result:
    """As far as doubles go, however loose the tolerance, and further if it is beyond them."""
    if digits := _digits_for(tolerance):
        return _refine(problem, start, clock.remaining, digits)
    result = _refine(problem, start, clock.remaining)
    if result.in_doubt and result.status not in (Status.TIME_LIMIT, Status.INTERRUPTED):
        return _settled(problem, result, tolerance, clock)
    return result


def other_side_is_feasible(
    problem: Problem, status: Status, tolerance: Fraction, clock: Clock
) -> bool:
    """Whether the side that `status` does not call infeasible is seen to have a point."""
    zero_b = status == Status.PRIMAL_INFEASIBLE
    b, c = (np.zeros(problem.m), problem.c) if zero_b else (problem.b, np.zeros(problem.d))
    side = Problem(problem.A, b, c, problem.K)
    side.keep_source(partial(_exact_side, problem, zero_b))  # rounding could make or lose a point
    found = _refine(side, None, clock.remaining, _digits_for(tolerance))
    return found.status in (Status.SOLVED, Status.SOLVED_ON_FACE) and not found.in_doubt


def _exact_side(problem: Problem, zero_b: bool, _simple: bool) -> ExactData:
    if zero_b:
        return problem.exact._replace(b=Rationals.zeros(problem.m))
    return problem.exact._replace(c=Rationals.zeros(problem.d))


def _digits_for(tolerance: Fraction) -> int | None:
    if tolerance >= WITHIN_DOUBLES:
        return None
    return min(digits_of(tolerance, MOST_DIGITS) + GUARD_DIGITS, MOST_DIGITS)


def _refine(
    problem: Problem, start: Solution | None, seconds: float, digits: int | None = None
) -> Result:
    return refine(
        problem, start, time_limit=seconds, digits=digits, observer=Progress.on_terminal()
    )


def _settled(problem: Problem, first: Result, tolerance: Fraction, clock: Clock) -> Result:
    """Clients discard an answer in doubt, so look for the value with more digits.

    They read doubles, so the doubt is lifted only if a point in doubles has that value.
    """
    seconds = min(max(SETTLING_FACTOR * first.seconds, SETTLING_SECONDS), clock.remaining)
    try:
        second = _refine(problem, None, seconds, SETTLING_DIGITS)
    except (InputError, MemoryError):  # too large for digits
        return first
    except KeyboardInterrupt:
        return replace(first, status=Status.INTERRUPTED)
    if second.status == Status.INTERRUPTED:
        return replace(first, status=Status.INTERRUPTED)
    if second.status != Status.SOLVED or second.in_doubt:
        return first
    value = second.primal_objective
    for found in (second, first):
        primal, dual = objectives(problem, found.x, found.y)
        error = max(abs(primal - value), abs(dual - value)) / (1 + abs(value))
        if max(error, found.score) <= tolerance:
            note = f"The problem looks ill-posed. More digits confirm its value to {error:.0e}."
            return replace(
                found,
                primal_objective=primal,
                dual_objective=dual,
                precise=None,
                in_doubt=False,
                warnings=(note,),
            )
    note = f"With more digits the value settles at {value:.16g}, which this point misses."
    return replace(first, warnings=(*first.warnings, note))
