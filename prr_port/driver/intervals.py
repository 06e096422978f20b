"""`certify` in doubles, by intervals. It is quick, but needs an interior and leaves no proof."""

import numpy as np

from prr_port.driver.path import follow_path
from prr_port.driver.results import History, uninterrupted
from prr_port.limits import Clock, OutOfTime
from prr_port.model import Problem, Result, Solution
from prr_port.model.bounds import CUT_SHORT, Bounds, Ending
from prr_port.proofs.interval_search import Bound, IntervalSearch

SOLVING_SHARE = 0.8  # of the time that is left; the rest is for proving what the solve found


def interval_bounds(
    problem: Problem, given: Solution | None, clock: Clock, steps: History
) -> Bounds:
    lower, upper = Bound("dual"), Bound("primal")
    status: Ending = "finished"

    def solve(posed: Problem, first: Solution | None) -> Result:
        nonlocal status
        share = clock.share(SOLVING_SHARE)
        result = uninterrupted(follow_path(posed, first, share, steps))
        if not share.remaining:
            status = "time_limit"
        return result

    try:
        best = solve(problem.real, given)
        with np.errstate(all="ignore"):  # the proof allows for underflow, and fails on overflow
            IntervalSearch(problem.real, solve, clock, lower, upper).run(best)
    except OutOfTime:
        status = "time_limit"
    except KeyboardInterrupt:
        status = "interrupted"
    lower_reason, upper_reason = (
        CUT_SHORT.get(status, bound.reason) if bound.value is None else None
        for bound in (lower, upper)
    )
    return Bounds(lower.value, upper.value, lower_reason, upper_reason, status, clock.elapsed)
