"""The best candidates along a trail, by what is left of its points after rounding to doubles.

Where the most accurate point is then outside the cone, x and y each retreat along the trail,
separately, until they are inside as a user would test it.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from prr_port.arrays import Array
from prr_port.extended import Pair
from prr_port.limits import OutOfTime
from prr_port.methods.path.candidate import NEGLIGIBLE, Candidate, x_is_inside, z_is_inside
from prr_port.methods.path.polish import polished
from prr_port.methods.path.view import View, Waypoint

AS_DEEP = 100  # a step or so of the path
# Near its limit, a test passes by the luck of the rounding, so bisection would not do. Each scan
# tries so many points, and the next covers the last few of its spaces more finely.
SCANS, TRIALS, RESCANNED = 4, 16, 3
POLISH_RATIO = 3  # between one aim and the next


def candidates(
    view: View, path: Sequence[Waypoint], *, converged: bool, thorough: bool, enough: float
) -> list[Candidate]:
    """The most accurate point and, if `thorough`, the nearest ones inside the cone."""
    best, end = _most_accurate(view, path)
    if best is None or not thorough or (best.inside and best.score <= enough):
        return [best] if best else []
    # Once they have converged, the last iterates differ only in the luck of their rounding.
    if not converged:
        path = path[:end]
    inside = best if best.inside and end == len(path) else _retreated(view, path, enough)
    if inside and inside.score <= NEGLIGIBLE:
        return [inside]  # a smaller E would be luck, and the later point has the better x and y
    return [best, inside, *_polished(view, path, inside)] if inside else [best]


def _most_accurate(view: View, path: Sequence[Waypoint]) -> tuple[Candidate | None, int]:
    """And the length of the path up to it."""
    best, end = None, 0
    # E is absolute for a tiny objective, and then cannot tell the first point from the last.
    reached = min((max(point.depth, point.estimate) for point in path), default=0.0)
    for index in np.argsort([point.estimate for point in path]):
        point = path[index]
        if point.depth > AS_DEEP * max(reached, NEGLIGIBLE):
            continue
        if best and point.estimate >= best.score:
            break
        found = Candidate.of(view.user, view.user_x(point.x.high), view.user_y(point.y.high))
        if best is None or found.score < best.score:
            best, end = found, index + 1
    return best, end


def _retreated(view: View, path: Sequence[Waypoint], enough: float) -> Candidate | None:
    # With a tiny objective, the gap is negligible long before the errors of x and y are.
    gaps = [max(point.gap, point.depth) for point in path]
    retreat = partial(_retreat, gaps, max(enough, NEGLIGIBLE) / 2)
    x = retreat([point.x for point in path], view.user_x, partial(x_is_inside, view.user))
    if x is None:
        return None
    y = retreat([point.y for point in path], view.user_y, partial(z_is_inside, view.user))
    return None if y is None else Candidate.of(view.user, x, y)


def _retreat(
    gaps: Sequence[float],
    small_gap: float,
    corners: Sequence[Pair],
    to_user: Callable[[Array], Array],
    accept: Callable[[Array], bool],
) -> Array | None:
    """About the last acceptable point of this polygon, or one with a small gap."""
    for index in reversed(range(len(corners))):
        if accept(found := to_user(corners[index].high)):
            break
    else:
        return None
    if index + 1 == len(corners):
        return found
    # Shares of the way back from the corner that failed. Less than the first would not show.
    least, accepted = min(gaps[index + 1] / gaps[index], 1) / 8, 1.0
    for _ in range(SCANS):
        if gaps[index + 1] + accepted * gaps[index] < small_gap:
            break
        ratio = (accepted / least) ** (1 / TRIALS)
        for share in least * ratio ** np.arange(TRIALS):
            if accept(trial := to_user(_between(corners[index + 1], corners[index], share))):
                found, accepted = trial, share
                break
        least = accepted / ratio**RESCANNED
    return found


def _between(deeper: Pair, earlier: Pair, share: float) -> Array:
    return deeper.plus(share * earlier.plus(deeper.negated()).high).high


def _x_at_gap(path: Sequence[Waypoint], gap: float) -> Array:
    index = max((i for i, point in enumerate(path) if point.gap >= gap), default=0)
    before, after = path[index], path[min(index + 1, len(path) - 1)]
    share = (gap - after.gap) / (before.gap - after.gap) if before.gap > gap > after.gap else 1
    return _between(after.x, before.x, share)


def _polished(view: View, path: Sequence[Waypoint], plain: Candidate) -> list[Candidate]:
    """Where rounding x sets the error, spend some of the gap on room to round it better."""
    user, err1, gap = view.user, plain.errors.err1, abs(plain.errors.err6)
    found: list[Candidate] = []
    aim = max(gap, NEGLIGIBLE) / 2
    while 2 * aim < err1:
        trials: list[Array] = []
        with suppress(np.linalg.LinAlgError, OutOfTime):
            first = plain.x if aim < gap else view.user_x(_x_at_gap(path, aim))
            trials += polished(user, first, aim * user.b_scale, view.clock)
        trials.sort(key=lambda x: float(np.linalg.norm(user.residual(x))))
        if (x := next((x for x in trials if x_is_inside(user, x)), None)) is not None:
            found.append(Candidate.of(user, x, plain.y))
            if found[-1].score < 2 * aim:
                break
        aim *= POLISH_RATIO
    return found
