"""From the last iterates to vectors of doubles that are inside the cone.

Where the most accurate point is outside once it is rounded, x and y each backtrack along the
iterates, separately, until they are inside as a user would test it.

Large entries of x have coarse last digits, and their rounding sets a floor on err1. So the coarsest
are fixed first, and the rest take up their error by a least-squares correction; then the coarsest
of those, and so on. This is Babai's nearest-plane rounding, done in a few large groups. Each entry
moves in proportion to what its block can spare without leaving the cone.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from prr_port.arith.double_double import EPS, DoubleDouble
from prr_port.arrays import Array
from prr_port.limits import Clock, OutOfTime
from prr_port.linalg.kkt import SLIGHT_WORK
from prr_port.linalg.normal import weighted_normal
from prr_port.methods.ipm.settings import (
    AIM_RATIO,
    AS_DEEP,
    LEAST_STAGES,
    NEGLIGIBLE,
    RESCANNED,
    SCANS,
    STAGE_RATIO,
    TRIALS,
)
from prr_port.methods.ipm.workspace import (
    MeasuredPoint,
    Snapshot,
    Workspace,
    x_is_inside,
    z_is_inside,
)
from prr_port.model import Problem


def rounded_points(
    workspace: Workspace,
    path: Sequence[Snapshot],
    *,
    converged: bool,
    thorough: bool,
    enough: float,
) -> list[MeasuredPoint]:
    """The most accurate point and, if `thorough`, the nearest ones inside the cone."""
    measuring = Clock()
    best, end = _most_accurate(workspace, path)
    # One more test may be under way at this deadline, and then its point has to be measured.
    clock = Clock(workspace.clock.deadline - 2 * measuring.elapsed)
    if best is None or not thorough or (best.inside and best.score <= enough):
        return [best] if best else []
    # Once they have converged, the last iterates differ only in the luck of their rounding.
    if not converged:
        path = path[:end]
    is_last = best.inside and end == len(path)
    inside = best if is_last else _Backtracking(workspace, path, enough, clock).candidate()
    if inside and inside.score <= NEGLIGIBLE:
        return [inside]  # a smaller E would be luck, and the later point has the better x and y
    return [best, inside, *_better_rounded(workspace, path, inside)] if inside else [best]


def _most_accurate(
    workspace: Workspace, path: Sequence[Snapshot]
) -> tuple[MeasuredPoint | None, int]:
    """And the length of the path up to it."""
    best, end = None, 0
    # E is absolute for a tiny objective, and then cannot tell the first point from the last.
    reached = min((max(point.scaled_gap, point.estimate) for point in path), default=0.0)
    for index in np.argsort([point.estimate for point in path]):
        point = path[index]
        if point.scaled_gap > AS_DEEP * max(reached, NEGLIGIBLE):
            continue
        if best and point.estimate >= best.score:
            break
        found = workspace.measured(point)
        if best is None or found.score < best.score:
            best, end = found, index + 1
    return best, end


class _Backtracking:
    """Back along a path, which is a polygon through its snapshots, to a point inside the cone."""

    def __init__(
        self, workspace: Workspace, path: Sequence[Snapshot], enough: float, clock: Clock
    ) -> None:
        self.workspace, self.clock, self.small_gap = workspace, clock, max(enough, NEGLIGIBLE) / 2
        # The nearer a point is to the boundary, the longer it takes to test.
        self.path = path if clock.remaining or len(path) == 1 else path[:-1]
        # With a tiny objective, the gap is negligible long before the errors of x and y are.
        self.gaps = [max(point.gap, point.scaled_gap) for point in self.path]
        # Further scans gain less than a factor of two, which is not worth a wait.
        slight = TRIALS * sum(order**3 for order in workspace.original.K.s) < SLIGHT_WORK
        self.scans = SCANS if slight else 1

    def candidate(self) -> MeasuredPoint | None:
        workspace, original = self.workspace, self.workspace.original
        x = self._last(
            [point.x for point in self.path], workspace.postsolve_x, partial(x_is_inside, original)
        )
        if x is None:
            return None
        y = self._last(
            [point.y for point in self.path], workspace.postsolve_y, partial(z_is_inside, original)
        )
        return None if y is None else MeasuredPoint.of(original, x, y)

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


def _x_at_gap(path: Sequence[Snapshot], gap: float) -> Array:
    index = max((i for i, point in enumerate(path) if point.gap >= gap), default=0)
    before, after = path[index], path[min(index + 1, len(path) - 1)]
    share = (gap - after.gap) / (before.gap - after.gap) if before.gap > gap > after.gap else 1
    return _between(after.x, before.x, share)


def _better_rounded(
    workspace: Workspace, path: Sequence[Snapshot], plain: MeasuredPoint
) -> list[MeasuredPoint]:
    """Where rounding x sets the error, spend some of the gap on room to round it better."""
    original, err1, gap = workspace.original, plain.errors.err1, abs(plain.errors.err6)
    found: list[MeasuredPoint] = []
    aim = max(gap, NEGLIGIBLE) / 2
    while 2 * aim < err1:
        trials: list[Array] = []
        with suppress(np.linalg.LinAlgError, OutOfTime):
            first = plain.x if aim < gap else workspace.postsolve_x(_x_at_gap(path, aim))
            trials += babai_rounded(original, first, aim * original.b_scale, workspace.clock)
        trials.sort(key=lambda x: float(np.linalg.norm(original.residual(x))))
        if (x := next((x for x in trials if x_is_inside(original, x)), None)) is not None:
            found.append(MeasuredPoint.of(original, x, plain.y))
            if found[-1].score < 2 * aim:
                break
        aim *= AIM_RATIO
    return found


def _room(problem: Problem, x: Array) -> Array:
    """How far each entry can move: its size, times the least eigenvalue at unit diagonal."""
    cone = problem.cone
    entry_bounds = cone.entry_bounds(x)
    unit = np.divide(x, entry_bounds, out=np.zeros_like(x), where=entry_bounds > 0)
    spare = np.maximum(cone.lowest(unit), EPS) / np.sqrt(cone.block_ranks)
    return entry_bounds * np.append(spare, np.zeros(problem.K.f))[cone.owners]


def babai_rounded(problem: Problem, x: Array, aim: float, clock: Clock) -> Iterator[Array]:
    """Points near x, with ever more entries fixed. A residual of length `aim` is good enough."""
    clock.check()
    lengths = np.sqrt(problem.A.power(2).sum(axis=0))
    noise = (np.spacing(x) * lengths) ** 2
    ascending = np.sort(noise)
    total = np.cumsum(ascending)
    # No entry needs to move further than would remove the whole residual by itself.
    enough = np.linalg.norm(problem.residual(x)) / np.where(lengths > 0, lengths, np.inf)
    room = np.minimum(_room(problem, x), enough)
    last = np.clip((aim**2 / total[-1]) if total[-1] else 1, EPS**2, 1 / STAGE_RATIO)
    for share in np.geomspace(1, last, max(LEAST_STAGES, int(-math.log(last, STAGE_RATIO)) + 2)):
        clock.check()
        weights = room * (noise <= ascending[np.searchsorted(total, share * total[-1])])
        # Using all of its room costs an entry as much as a row that misses by its share of `aim`.
        solve = weighted_normal(problem.A, (weights / aim) ** 2, 1 / problem.m)
        x = problem.symmetric(x + (weights / aim) ** 2 * (problem.At @ solve(problem.residual(x))))
        yield x
