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
from prr_port.model import Problem
from prr_port.model.dimacs import measure

# Between two iterates, the shares of the way back that are tried. A step gains up to a hundredfold.
RETREATS = (1 / 64, 1 / 32, 1 / 16, 3 / 32, 1 / 8, 3 / 16, 1 / 4, 3 / 8, 1 / 2, 3 / 4)
POLISH_ABOVE = 3e-15  # a smaller err1 is a few roundings of b
POLISH_GAINS = (100, 40, 20, 10, 4)  # the factors by which it is tried to reduce err1


class Inside(IntEnum):
    NO = 0
    EXACTLY = 1  # and a Cholesky factorisation in doubles succeeds
    VISIBLY = 2  # and an eigensolver in doubles finds no negative eigenvalue either


class Candidate(NamedTuple):
    x: Array
    y: Array
    score: float
    inside: Inside

    @classmethod
    def of(cls, problem: Problem, x: Array, y: Array) -> "Candidate":
        inside = next(
            level
            for level in reversed(Inside)
            if x_inside(problem, x, level) and z_inside(problem, y, level)
        )
        return cls(x, y, measure(problem, x, y).worst, inside)


def _inside(problem: Problem, exact: Pair, computed: Sequence[Array], level: Inside) -> bool:
    cone = problem.cone
    if level == Inside.NO:
        return True
    if not all(cone.looks_inside(v, by_eigenvalues=level == Inside.VISIBLY) for v in computed):
        return False
    return not cone.violation(exact)


def x_inside(problem: Problem, x: Array, level: Inside) -> bool:
    return _inside(problem, Pair.of(x), [x], level)


def z_inside(problem: Problem, y: Array, level: Inside) -> bool:
    """Both the z that is returned, and the one that a user computes from y."""
    slack = problem.slack(y)
    return _inside(problem, slack, [slack.high, problem.c - problem.At @ y], level)


def good_enough(view: View, point: Waypoint, tol: float) -> bool:
    if point.estimate > tol:
        return False
    x, y = view.user_x(point.x.high), view.user_y(point.y.high)
    return x_inside(view.user, x, Inside.EXACTLY) and z_inside(view.user, y, Inside.EXACTLY)


def _retreat(
    path: Sequence[Pair], to_user: Callable[[Array], Array], accept: Callable[[Array], bool]
) -> Array | None:
    """The last acceptable point of the polygon through these."""
    for index in reversed(range(len(path))):
        if accept(found := to_user(path[index].high)):
            break
    else:
        return None
    if index + 1 < len(path):
        deeper = path[index + 1]
        back = path[index].plus(deeper.negated()).high
        for share in RETREATS:
            if accept(trial := to_user(deeper.plus(share * back).high)):
                return trial
    return found


def _at_gap(waypoints: Sequence[Waypoint], gap: float) -> Array:
    """The x on the path where the gap has about this value."""
    index = max((i for i, point in enumerate(waypoints) if point.gap >= gap), default=0)
    before, after = waypoints[index], waypoints[min(index + 1, len(waypoints) - 1)]
    share = (gap - after.gap) / (before.gap - after.gap) if before.gap > gap > after.gap else 1
    return after.x.plus(share * before.x.plus(after.x.negated()).high).high


def _polish(view: View, waypoints: Sequence[Waypoint], plain: Candidate) -> list[Candidate]:
    """Where rounding x sets the error, spend some of the gap on room to round it better."""
    user, found = view.user, []
    errors = measure(user, plain.x, plain.y)
    if errors.err1 < max(plain.score / 2, POLISH_ABOVE):
        return []
    for gain in POLISH_GAINS:
        aim = errors.err1 / gain
        base = view.user_x(_at_gap(waypoints, aim))
        inside = [
            x for x in polished(user, base, aim * user.b_scale) if x_inside(user, x, Inside.EXACTLY)
        ]
        if inside:
            x = min(inside, key=lambda x: np.linalg.norm(user.residual(x)))
            found.append(Candidate.of(user, x, plain.y))
            if found[-1].score < 2 * aim:
                break
    return found


def candidates(
    view: View, waypoints: Sequence[Waypoint], *, converged: bool, thorough: bool
) -> list[Candidate]:
    """The most accurate point, and the nearest ones that are further inside the cone."""
    user, best, end = view.user, None, 0
    for index in np.argsort([point.estimate for point in waypoints]):
        point = waypoints[index]
        if best and point.estimate >= best.score:
            break
        found = Candidate.of(user, view.user_x(point.x.high), view.user_y(point.y.high))
        if best is None or found.score < best.score:
            best, end = found, index + 1
    if best is None:
        return []
    result = [best]
    if not thorough:
        return result
    if converged:  # then the last iterates differ from the best only in the luck of their rounding
        end = len(waypoints)
    xs, ys = [p.x for p in waypoints[:end]], [p.y for p in waypoints[:end]]
    for level in (Inside.EXACTLY, Inside.VISIBLY):
        if converged or level > result[-1].inside:
            x = _retreat(xs, view.user_x, partial(x_inside, user, level=level))
            y = _retreat(ys, view.user_y, partial(z_inside, user, level=level))
            if x is None or y is None:
                break
            result.append(Candidate(x, y, measure(user, x, y).worst, level))
    plain = next((found for found in result[converged:] if found.inside), None)
    return result + (_polish(view, waypoints[:end], plain) if plain else [])
