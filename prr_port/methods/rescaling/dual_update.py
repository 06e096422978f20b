"""Algorithm 7 (Appendix A): a better dual feasible point, on the line through two dual points."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

from prr_port.arrays import Array
from prr_port.methods.rescaling.outcomes import Point

Measure: TypeAlias = Callable[[Array], Point]

# Steps are in units of the distance between the two points, and are those of the authors' code.
STEP_PAST_FEASIBLE = 5.0  # beyond the better of two feasible points
STEP_FROM_INFEASIBLE = 1.0  # away from an infeasible point with a worse objective
STEP_TOWARD_INFEASIBLE = 0.5  # toward an infeasible point with a better one; then squared
BACKTRACK = 0.5
SHORTEST_STEP = 1e-12
LEAST_GAIN = 1e-16  # in b'y
TIMID_STEP = 1e-6  # squaring has skipped so much by now that longer steps are tried again
RETRY_DECAY = 0.1  # of the longest such step, from one retry to the next
RETRY_WEIGHT = 0.9  # of that longest step in a retry; the rest is the step known to work


def improve(b: Array, measure: Measure, best: Point, new: Point, *, feasible: bool) -> Point:
    """`best` is feasible, and so is the result. `feasible` says whether `new` counts as such."""
    difference = new.vector - best.vector
    gain = float(b @ difference)
    if feasible:
        if gain == 0:
            return best
        base, direction = (new, difference) if gain > 0 else (best, -difference)
        steps = _shrinking(STEP_PAST_FEASIBLE, gain, squared=False)
        return _first_interior(measure, base, direction, steps)[1]
    if new.value < best.value:
        steps = _shrinking(STEP_FROM_INFEASIBLE, gain, squared=False)
        return _first_interior(measure, best, -difference, steps)[1]

    steps = _shrinking(STEP_TOWARD_INFEASIBLE, gain, squared=True)
    step, found = _first_interior(measure, best, difference, steps)
    if 0 < step <= TIMID_STEP:
        longer, further = _first_interior(measure, best, difference, _retries(step))
        return further if longer else found
    return found


def _shrinking(step: float, gain: float, *, squared: bool) -> Iterator[float]:
    yield step
    while (step := step * (step if squared else BACKTRACK)) > SHORTEST_STEP:
        if abs(step * gain) <= LEAST_GAIN:
            return
        yield step


def _retries(known: float) -> Iterator[float]:
    longest = math.sqrt(known)
    while longest > known:
        yield RETRY_WEIGHT * longest + (1 - RETRY_WEIGHT) * known
        longest *= RETRY_DECAY


def _first_interior(
    measure: Measure, base: Point, direction: Array, steps: Iterable[float]
) -> tuple[float, Point]:
    """The first step that keeps the slack inside the cone, and where it leads; or else no step."""
    for step in steps:
        trial = measure(base.vector + step * direction)
        if trial.lowest > 0:
            return step, trial
    return 0.0, base
