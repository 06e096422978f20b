"""`reduce`: facial reduction, until the problem is strongly feasible or shown to be infeasible."""

from prr_port.driver.reduction import Reduction, reduction
from prr_port.entry.arguments import check_choice, check_limits
from prr_port.entry.guard import entry_point
from prr_port.limits import Clock
from prr_port.model import Problem
from prr_port.model.sides import Side

SIDES: dict[str, tuple[Side, ...]] = {
    "both": ("primal", "dual"),
    "primal": ("primal",),
    "dual": ("dual",),
}


@entry_point
def reduce(problem: Problem, side: str = "both", time_limit: float | None = None) -> Reduction:
    """Confine a weak side to the face of the cone that holds all its feasible points.

    Args:
        side: "primal", "dual", or "both", in that order.
        time_limit: seconds for the whole call. The steps made by then are returned.
    """
    check_limits(None, time_limit)
    check_choice("side", side, SIDES)
    return reduction(problem, SIDES[side], Clock.lasting(time_limit))
