"""The best candidates along a trail, by what is left of its points after rounding to doubles.

Where the most accurate point is then outside the cone, x and y each retreat along the trail,
separately, until they are inside as a user would test it.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from prr_port.arith.double_double import DoubleDouble
from prr_port.arrays import Array
from prr_port.limits import Clock, OutOfTime
from prr_port.linalg.kkt import SLIGHT_WORK
from prr_port.methods.ipm.candidate import NEGLIGIBLE, MeasuredPoint, x_is_inside, z_is_inside
from prr_port.methods.ipm.polish import polished
from prr_port.methods.ipm.view import View, Waypoint

AS_DEEP = 100  # a step or so of the path
# Near its limit, a test passes by the luck of the rounding, so bisection would not do. Each scan
# tries so many points, and the next covers the last few of its spaces more finely.
SCANS, TRIALS, RESCANNED = 4, 16, 3
POLISH_RATIO = 3  # between one aim and the next


def candidates(
    view: View, path: Sequence[Waypoint], *, converged: bool, thorough: bool, enough: float
) -> list[MeasuredPoint]:
    """The most accurate point and, if `thorough`, the nearest ones inside the cone."""
    measuring = Clock()
    best, end = _most_accurate(view, path)
    # One more test may be under way at this deadline, and then its point has to be measured.
    clock = Clock(view.clock.deadline - 2 * measuring.elapsed)
    if best is None or not thorough or (best.inside and best.score <= enough):
        return [best] if best else []
    # Once they have converged, the last iterates differ only in the luck of their rounding.
    if not converged:
        path = path[:end]
    is_last = best.inside and end == len(path)
    inside = best if is_last else _Retreat(view, path, enough, clock).candidate()
    if inside and inside.score <= NEGLIGIBLE:
        return [inside]  # a smaller E would be luck, and the later point has the better x and y
    return [best, inside, *_polished(view, path, inside)] if inside else [best]


def _most_accurate(view: View, path: Sequence[Waypoint]) -> tuple[MeasuredPoint | None, int]:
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
        found = MeasuredPoint.of(
            view.user, view.postsolve_x(point.x.high), view.postsolve_y(point.y.high)
        )
        if best is None or found.score < best.score:
            best, end = found, index + 1
    return best, end


class _Retreat:
    """Back along a path, which is a polygon through its waypoints, to a point inside the cone."""

    def __init__(self, view: View, path: Sequence[Waypoint], enough: float, clock: Clock) -> None:
        self.view, self.clock, self.small_gap = view, clock, max(enough, NEGLIGIBLE) / 2
        # The nearer a point is to the boundary, the longer it takes to test.
        self.path = path if clock.remaining or len(path) == 1 else path[:-1]
        # With a tiny objective, the gap is negligible long before the errors of x and y are.
        self.gaps = [max(point.gap, point.depth) for point in self.path]
        # Further scans gain less than a factor of two, which is not worth a wait.
        slight = TRIALS * sum(order**3 for order in view.user.K.s) < SLIGHT_WORK
        self.scans = SCANS if slight else 1

    def candidate(self) -> MeasuredPoint | None:
        view, user = self.view, self.view.user
        x = self._last(
            [point.x for point in self.path], view.postsolve_x, partial(x_is_inside, user)
        )
        if x is None:
            return None
        y = self._last(
            [point.y for point in self.path], view.postsolve_y, partial(z_is_inside, user)
        )
        return None if y is None else MeasuredPoint.of(user, x, y)

    def _last(
        self,
        corners: Sequence[DoubleDouble],
        to_user: Callable[[Array], Array],
        accept: Callable[[Array], bool],
    ) -> Array | None:
        """About the last acceptable point, or one with a small gap."""
        for index in reversed(range(len(corners))):
            if accept(found := to_user(corners[index].high)):
                break
        else:
            return None
        if index + 1 == len(corners):
            return found
        (passed, failed), (wide, narrow) = corners[index : index + 2], self.gaps[index : index + 2]
        # Shares of the way back from the corner that failed. Less than the first would not show.
        least, accepted = min(narrow / wide, 1) / 8, 1.0
        for _ in range(self.scans):
            if narrow + accepted * wide < self.small_gap:
                break
            ratio = (accepted / least) ** (1 / TRIALS)
            for share in least * ratio ** np.arange(TRIALS):
                if not self.clock.remaining:
                    return found
                if accept(trial := to_user(_between(failed, passed, share))):
                    found, accepted = trial, share
                    break
            least = accepted / ratio**RESCANNED
        return found


def _between(deeper: DoubleDouble, earlier: DoubleDouble, share: float) -> Array:
    return deeper.plus(share * earlier.plus(deeper.negated()).high).high


def _x_at_gap(path: Sequence[Waypoint], gap: float) -> Array:
    index = max((i for i, point in enumerate(path) if point.gap >= gap), default=0)
    before, after = path[index], path[min(index + 1, len(path) - 1)]
    share = (gap - after.gap) / (before.gap - after.gap) if before.gap > gap > after.gap else 1
    return _between(after.x, before.x, share)


def _polished(view: View, path: Sequence[Waypoint], plain: MeasuredPoint) -> list[MeasuredPoint]:
    """Where rounding x sets the error, spend some of the gap on room to round it better."""
    user, err1, gap = view.user, plain.errors.err1, abs(plain.errors.err6)
    found: list[MeasuredPoint] = []
    aim = max(gap, NEGLIGIBLE) / 2
    while 2 * aim < err1:
        trials: list[Array] = []
        with suppress(np.linalg.LinAlgError, OutOfTime):
            first = plain.x if aim < gap else view.postsolve_x(_x_at_gap(path, aim))
            trials += polished(user, first, aim * user.b_scale, view.clock)
        trials.sort(key=lambda x: float(np.linalg.norm(user.residual(x))))
        if (x := next((x for x in trials if x_is_inside(user, x)), None)) is not None:
            found.append(MeasuredPoint.of(user, x, plain.y))
            if found[-1].score < 2 * aim:
                break
        aim *= POLISH_RATIO
    return found
