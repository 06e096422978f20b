"""Algorithm 7.

Near the optimum, whether a trial is feasible is a matter of rounding. So the port is told what the
original measured at each trial, and must then make the same trials and keep the same point. The
measurements are compared separately.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from matlab_bridge.replay.recording import Parted, Update
from matlab_bridge.replay.seams import Replay, Seam
from matlab_bridge.replay.start import fitting_error
from matlab_bridge.replay.translate import slack_rounding
from matlab_bridge.verdicts import ROUNDING, Check, Stage, close, deliberate, same
from prr_port import Problem
from prr_port.arrays import Array
from prr_port.methods.rescaling import bisection
from prr_port.methods.rescaling.dual_update import Measure
from prr_port.methods.rescaling.outcomes import Point


class OneTrialTooMany(Exception):
    pass


class Trials:
    """Takes the place of the port's measure of a trial point."""

    def __init__(self, problem: Problem, measure: Measure, update: Update) -> None:
        self.problem, self.measure, self.recorded = problem, measure, update.trials
        # A trial is a sum of two terms, neither more than a few times these.
        self.error = ROUNDING * (abs(update.given["best"]) + abs(update.given["new"]))
        self.checks: list[Check] = []
        self.made = 0

    def __call__(self, y: Array) -> Point:
        self.made += 1
        if self.made > len(self.recorded):
            raise OneTrialTooMany
        theirs, ours = self.recorded[self.made - 1], self.measure(y)
        moved = 2 * slack_rounding(self.problem, abs(y) + self.error / ROUNDING)
        self.checks += [
            close(f"trial {self.made}", theirs["y"], y, self.error),
            close("its least eigenvalue", theirs.number("lowest"), ours.lowest, moved),
        ]
        return Point("dual", y, theirs.number("value"), theirs.number("lowest"))


def _improve(
    now: Replay,
    real: Callable[..., Point],
    b: Array,
    measure: Measure,
    best: Point,
    new: Point,
    *,
    feasible: bool,
) -> Point:
    if not now.updates and now.run.error and now.step.after is None:
        raise Parted  # the original raised an error here
    update = now.take(now.updates, Stage.SELECTION, "Algorithm 7 is called")
    given, kept = update.given, update.kept
    checks = [
        close("the feasible y that it gets", given["best"], best.vector, 0),
        close("the new y", given["new"], new.vector, fitting_error(now, new.vector)),
        same("the new y is feasible", bool(given.number("feasible")), feasible),
    ]
    best = Point("dual", given["best"], given.number("value"), 0.0)
    new = Point("dual", given["new"], given.number("new_value"), 0.0)
    trials, ours = Trials(now.problem, measure, update), None
    with suppress(OneTrialTooMany):
        ours = real(b, trials, best, new, feasible=feasible)
    now.add(Stage.SELECTION, checks + _compare_results(b, update, trials, ours))
    return Point("dual", kept["y"], kept.number("value"), 0.0)


def _compare_results(b: Array, update: Update, trials: Trials, ours: Point | None) -> list[Check]:
    # The sign of the gain picks the direction, and its size the last trial.
    terms = b * (update.given["new"] - update.given["best"])
    if abs(terms.sum()) < ROUNDING * abs(terms).sum():
        equal = ours is not None and np.array_equal(update.kept["y"], ours.vector)
        return [same("updated y", True, equal, tie=True)]
    checks = [*trials.checks, same("number of trials", len(update.trials), trials.made)]
    if ours is None:
        return checks
    inside = [trial for trial in update.trials if trial.number("lowest") > 0]
    if inside and inside[-1] is not update.trials[-1]:
        kept = close("the short step", inside[-1]["y"], ours.vector, trials.error)
        return [*checks, kept, deliberate("infeasible-retry")]
    return [*checks, close("updated y", update.kept["y"], ours.vector, trials.error)]


SEAMS = [Seam(bisection, "improve", _improve)]
