"""The finish, made to end inside the cone.

The solution is on the boundary, where rounding would take it outside. So x and c - A'y keep a
margin of some roundings on each diagonal entry. That costs less of the gap than stopping short on
the path would, as each direction gets only the room that its own rounding needs.

If the margin that the goal can pay for is too narrow, the finish ends twice: with a roomy margin
and with a tight one. Every point between the two solves the problem for a margin between theirs, so
`rounding` can look there for the first that is inside, and x and y stay as accurate as the gap.
"""

import numpy as np

from prr_port.arith.double_double import EPS
from prr_port.arrays import Array
from prr_port.methods.ipm.candidate import looks_inside
from prr_port.methods.ipm.finish import Finish, Margins
from prr_port.methods.ipm.goal import DEEPEST, Goal
from prr_port.methods.ipm.newton import Iterate
from prr_port.methods.ipm.view import View, Waypoint

TIGHT, ROOMY = 0.25, 100.0  # roundings. What a block needs lies between these
MARGIN_SHARE = 1.5  # of the wanted x'z: what each side may spend on an affordable margin
CENTRED_SHARE = 0.1  # of the margins' cost. It buys wide room in the directions that cost little


def land(view: View, point: Iterate, here: Waypoint, goal: Goal) -> list[Waypoint]:
    """From a central point, with the gap of `here`. Empty if the finish does not converge."""
    by_qr = point.factorisation == "QR" and view.system.affords_qr
    finish = Finish(view.system, point.stored_x, point.y, point.mu, view.clock, by_qr=by_qr)
    # Values of x'z: the present one, the least that rounding lets show, and the goal's.
    present = point.complementarity
    least = present * DEEPEST / max(here.gap, here.depth)
    wanted = max(least, present * min(goal.gap / here.gap, 1))
    if not goal.is_answer:
        return _end(view, finish, wanted)

    affordable = _end(view, finish, wanted, _margins(finish, ROOMY, MARGIN_SHARE * wanted))
    if not affordable or looks_inside(view, affordable[0]):
        return affordable

    # So many roundings of the gap too. But the factorisation is no guide beyond its own point.
    centred = max(wanted, min(ROOMY * least, present))
    roomy = _end(view, finish, centred, _margins(finish, ROOMY, present))
    if not roomy or not looks_inside(view, roomy[0]):
        return []  # the equations have roots outside the cone too, and there no margin helps

    tight = _end(view, finish, least, _margins(finish, TIGHT))
    return roomy + (tight or affordable)


def _end(
    view: View, finish: Finish, complementarity: float, margins: Margins | None = None
) -> list[Waypoint]:
    """Moves the finish on to this point, if it can."""
    if margins:
        complementarity = max(complementarity, CENTRED_SHARE * margins.cost)
    if not finish.converge(complementarity, margins):
        return []
    return [view.waypoint(finish.x, finish.y, finish.complementarity)]


def _margins(finish: Finish, roundings: float, budget: float = np.inf) -> Margins:
    """Of so many roundings, or of fewer on a side where they add more than `budget` to x'z."""
    problem, x, y = finish.problem, finish.x.high, finish.y.high
    z, terms = problem.c - problem.At @ y, np.abs(problem.c) + np.abs(y) @ abs(problem.A)

    def margin(sizes: Array, other: Array) -> Array:
        one = EPS * problem.cone.cheap_dominating_diagonal(sizes, other)
        cost = float(one @ other)
        return one * (max(budget / cost, TIGHT) if roundings * cost > budget else roundings)

    for_x, for_z = margin(np.abs(x), z), margin(terms, x)
    return Margins(for_x, for_z, float(for_x @ z + for_z @ x))
