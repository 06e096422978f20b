"""The finish, made to end inside the cone.

The solution is on the boundary, where rounding would take it outside. So x and c - A'y keep a
margin of some roundings on each diagonal entry. That costs less of the gap than stopping short on
the path would, as each direction gets only the room that its own rounding needs.

If the margin that the goal can pay for is too narrow, the finish ends twice: with a roomy margin
and with a tight one. Every point between the two solves the problem for a margin between theirs, so
`rounding` can look there for the first that is inside, and x and y stay as accurate as the gap.
"""

import numpy as np

from prr_port.arrays import Array
from prr_port.extended import EPS
from prr_port.methods.path.candidate import looks_inside
from prr_port.methods.path.finish import Finish, Margins
from prr_port.methods.path.goal import DEEPEST, Goal
from prr_port.methods.path.newton import Iterate
from prr_port.methods.path.view import View, Waypoint

TIGHT, ROOMY = 0.25, 100.0  # roundings: fewer than a full block ever needs, and more
MARGIN_SHARE = 1.5  # of the wanted gap: what each side may spend on its first margin
CENTRED_SHARE = 0.1  # of the margins' cost. It buys wide room in the directions that cost little


def land(view: View, point: Iterate, here: Waypoint, goal: Goal) -> list[Waypoint]:
    """From a central point, with the gap of `here`. Empty if the finish does not converge."""
    by_qr = point.factorisation == "QR" and view.system.affords_qr
    finish = Finish(view.system, point.stored_x, point.y, point.mu, view.clock, by_qr=by_qr)
    deepest = DEEPEST / max(here.gap, here.depth) * point.complementarity
    wanted = max(deepest, min(goal.gap / here.gap, 1) * point.complementarity)

    def end(gap: float, margins: Margins | None = None) -> list[Waypoint]:
        if margins:
            gap = max(gap, CENTRED_SHARE * margins.cost)
        if not finish.converge(gap, margins):
            return []
        return [view.waypoint(finish.x, finish.y, finish.complementarity)]

    if not goal.is_answer:
        return end(wanted)
    first = end(wanted, _margins(finish, ROOMY, budget=MARGIN_SHARE * wanted))
    if not first or looks_inside(view, first[0]):
        return first
    # The factorisation is no guide to points further out than its own.
    room = min(ROOMY * deepest, point.complementarity)
    roomy = end(max(wanted, room), _margins(finish, ROOMY, budget=point.complementarity))
    # The equations have roots outside the cone too, and then no margin helps.
    if not roomy or not looks_inside(view, roomy[0]):
        return []
    return roomy + (end(deepest, _margins(finish, TIGHT)) or first)


def _margins(finish: Finish, roundings: float, budget: float = np.inf) -> Margins:
    """Of so many roundings, or of fewer on a side where they add more than `budget` to x'z."""
    problem, x, y = finish.problem, finish.x.high, finish.y.high
    z, terms = problem.c - problem.At @ y, np.abs(problem.c) + np.abs(y) @ abs(problem.A)

    def margin(sizes: Array, other: Array) -> Array:
        one = EPS * problem.cone.cheap_cover(sizes, other)
        cost = float(one @ other)
        return one * (max(budget / cost, TIGHT) if roundings * cost > budget else roundings)

    for_x, for_z = margin(np.abs(x), z), margin(terms, x)
    return Margins(for_x, for_z, float(for_x @ z + for_z @ x))
