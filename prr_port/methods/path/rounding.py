"""Choose the answer among the iterates, by what is left of them after rounding to doubles.

Deep on the path the small eigenvalues drown in rounding, and the point leaves the cone. So x and y
each retreat along the path, separately, until they are inside as a user would test it.
"""

from collections.abc import Callable, Sequence
from enum import IntEnum
from functools import partial
from typing import NamedTuple

import numpy as np

from prr_port.arrays import Array
from prr_port.extended import Pair
from prr_port.methods.path.polish import polished
from prr_port.methods.path.view import View, Waypoint
from prr_port.model import DimacsErrors, Problem
from prr_port.model.dimacs import measure

NEGLIGIBLE = 1e-14  # an E that is not worth more work, nor worth guarding against a nicety
LEAST_RETREAT, RETREAT_TRIALS = 1 / 128, 4  # of the way back to the previous iterate, by bisection
POLISH_GAINS = (100, 40, 20, 10, 4, 2)  # the factors by which it is tried to reduce err1


class Inside(IntEnum):
    NO = 0
    EXACTLY = 1  # and a Cholesky factorisation in doubles succeeds
    VISIBLY = 2  # and an eigensolver in doubles finds no negative eigenvalue either


class Candidate(NamedTuple):
    x: Array
    y: Array
    errors: DimacsErrors
    inside: Inside

    @classmethod
    def of(cls, problem: Problem, x: Array, y: Array) -> "Candidate":
        errors, inside = measure(problem, x, y), Inside.NO
        if not (errors.err2 or errors.err4):
            computed = [x, *_slacks(problem, y, problem.slack(y))]
            while inside < Inside.VISIBLY and _looks_inside(problem, computed, Inside(inside + 1)):
                inside = Inside(inside + 1)
        return cls(x, y, errors, inside)

    @property
    def score(self) -> float:
        return self.errors.worst


def _slacks(problem: Problem, y: Array, exact: Pair) -> list[Array]:
    """The z that is returned, and the one that a user computes from y."""
    return [exact.high, problem.c - problem.At @ y]


def _looks_inside(problem: Problem, computed: Sequence[Array], level: Inside) -> bool:
    by_eigenvalues = level == Inside.VISIBLY
    return all(problem.cone.looks_inside(v, by_eigenvalues=by_eigenvalues) for v in computed)


def _x_inside(problem: Problem, x: Array, level: Inside = Inside.EXACTLY) -> bool:
    return _looks_inside(problem, [x], level) and not problem.cone.violation(x)


def _z_inside(problem: Problem, y: Array, level: Inside = Inside.EXACTLY) -> bool:
    slack = problem.slack(y)
    computed = _slacks(problem, y, slack)
    return _looks_inside(problem, computed, level) and not problem.cone.violation(slack)


def good_enough(view: View, point: Waypoint, tol: float) -> bool:
    if point.estimate > tol:
        return False
    x, y = view.user_x(point.x.high), view.user_y(point.y.high)
    return _x_inside(view.user, x) and _z_inside(view.user, y)


def _between(deeper: Pair, earlier: Pair, share: float) -> Array:
    return deeper.plus(share * earlier.plus(deeper.negated()).high).high


def _retreat(
    path: Sequence[Pair], to_user: Callable[[Array], Array], accept: Callable[[Array], bool]
) -> Array | None:
    """About the last acceptable point of the polygon through these."""
    for index in reversed(range(len(path))):
        if accept(found := to_user(path[index].high)):
            break
    else:
        return None
    refused, accepted = LEAST_RETREAT, 1.0
    for _ in range(RETREAT_TRIALS if index + 1 < len(path) else 0):
        share = np.sqrt(refused * accepted)
        if accept(trial := to_user(_between(path[index + 1], path[index], share))):
            found, accepted = trial, share
        else:
            refused = share
    return found


def _retreated(view: View, waypoints: Sequence[Waypoint], level: Inside) -> Candidate | None:
    user, xs, ys = view.user, [p.x for p in waypoints], [p.y for p in waypoints]
    x = _retreat(xs, view.user_x, partial(_x_inside, user, level=level))
    y = None if x is None else _retreat(ys, view.user_y, partial(_z_inside, user, level=level))
    return None if x is None or y is None else Candidate.of(user, x, y)


def _at_gap(waypoints: Sequence[Waypoint], gap: float) -> Array:
    """The x on the path where the gap has about this value."""
    index = max((i for i, point in enumerate(waypoints) if point.gap >= gap), default=0)
    before, after = waypoints[index], waypoints[min(index + 1, len(waypoints) - 1)]
    share = (gap - after.gap) / (before.gap - after.gap) if before.gap > gap > after.gap else 1
    return _between(after.x, before.x, share)


def _polish(view: View, waypoints: Sequence[Waypoint], plain: Candidate) -> list[Candidate]:
    """Where rounding x sets the error, spend some of the gap on room to round it better."""
    user, err1, gap = view.user, plain.errors.err1, abs(plain.errors.err6)
    found: list[Candidate] = []
    if err1 <= max(gap, NEGLIGIBLE):
        return found
    for aim in sorted({max(err1 / gain, gap / 2) for gain in POLISH_GAINS}):
        trials = list(polished(user, view.user_x(_at_gap(waypoints, aim)), aim * user.b_scale))
        x = next((x for x in reversed(trials) if _x_inside(user, x)), None)
        if x is not None:
            found.append(Candidate.of(user, x, plain.y))
            if found[-1].score < max(2 * aim, NEGLIGIBLE):
                break
    return found


def candidates(
    view: View, waypoints: Sequence[Waypoint], *, converged: bool, thorough: bool
) -> list[Candidate]:
    """The most accurate point and, if `thorough`, the nearest ones further inside the cone."""
    user, best, end = view.user, None, 0
    for index in np.argsort([point.estimate for point in waypoints]):
        point = waypoints[index]
        if best and point.estimate >= best.score:
            break
        found = Candidate.of(user, view.user_x(point.x.high), view.user_y(point.y.high))
        if best is None or found.score < best.score:
            best, end = found, index + 1
    if best is None or not thorough:
        return [best] if best else []
    # Once they have converged, the last iterates differ only in the luck of their rounding.
    path = waypoints if converged else waypoints[:end]
    inside = best if best.inside and end == len(path) else _retreated(view, path, Inside.EXACTLY)
    if inside is None:
        return [best]
    result = [best, inside, *_polish(view, path, inside)]
    if inside.inside < Inside.VISIBLY and inside.score <= NEGLIGIBLE:
        result += filter(None, [_retreated(view, path, Inside.VISIBLY)])
    return result
