"""Algorithm 7."""

from collections.abc import Sequence

import numpy as np

from matlab_bridge.trace import Event
from matlab_bridge.verdicts import ROUNDING, Check, close, deliberate, norm, same
from prr_port import Problem
from prr_port.arrays import Array
from prr_port.methods.rescaling import dual_update
from prr_port.methods.rescaling.outcomes import Point


def compare_dual_update(problem: Problem, events: Sequence[Event]) -> list[Check]:
    """Near the optimum, whether a trial is feasible is a matter of rounding.

    So the port is told what the original measured at each trial, and must then make the same
    trials and keep the same point. The measurements are compared separately.
    """
    given, *trials, result = events
    best = Point("dual", given["best"], given.number("value"), 0.0)
    new = Point("dual", given["new"], given.number("new_value"), 0.0)
    # A trial is a sum of two terms, neither more than a few times these.
    error = ROUNDING * (abs(best.vector) + abs(new.vector))
    checks: list[Check] = []
    made = 0

    def measure(y: Array) -> Point:
        nonlocal made
        ours, made = Point.dual(problem, y), made + 1
        if made > len(trials):
            return ours
        trial = trials[made - 1]
        moved = ROUNDING * norm(abs(problem.c) + abs(problem.At) @ abs(y))  # by Weyl's inequality
        checks.append(close(f"trial {made}", trial["y"], y, error))
        checks.append(close("its least eigenvalue", trial.number("lowest"), ours.lowest, 2 * moved))
        return Point("dual", y, trial.number("value"), trial.number("lowest"))

    feasible = bool(given.number("feasible"))
    ours = dual_update.improve(problem.b, measure, best, new, feasible=feasible)

    # The sign of the gain picks the direction, and its size the last trial.
    terms = problem.b * (new.vector - best.vector)
    tie = abs(terms.sum()) <= ROUNDING * abs(terms).sum()
    if tie:
        return [same("updated y", True, np.array_equal(result["y"], ours.vector), tie=True)]
    checks.append(same("number of trials", len(trials), made))
    if trials and trials[-1].number("lowest") <= 0 and any(t.number("lowest") > 0 for t in trials):
        return [*checks, deliberate("infeasible-retry")]
    return [*checks, close("updated y", result["y"], ours.vector, error)]
