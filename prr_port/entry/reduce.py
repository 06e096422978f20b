"""`reduce`: facial reduction, until the problem is strongly feasible or shown to be infeasible."""

from contextlib import suppress
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial
from typing import Any

from prr_port.entry.feasibility import auxiliary_solver, on_central_path
from prr_port.entry.guard import entry_point
from prr_port.entry.inputs import check_limits
from prr_port.errors import InputError
from prr_port.limits import Clock, OutOfTime
from prr_port.methods.faces.directions import plain_direction
from prr_port.methods.faces.ranks import NOISE, DoubtfulRank
from prr_port.methods.faces.status import Feasibility, judge, proposed_direction
from prr_port.methods.faces.step import Contradiction, DualStep, PrimalStep, Step
from prr_port.methods.rescaling.models import Side
from prr_port.model import Problem, Solution
from prr_port.model.dimacs import measure
from prr_port.model.solution import both_sides, fitted, user_point

SIDES: dict[str, tuple[Side, ...]] = {
    "both": ("primal", "dual"),
    "primal": ("primal",),
    "dual": ("dual",),
}
# A recovered point that is less accurate than this, and far less than it was, has not come back.
COME_BACK, LOSS = 1e-10, 100
# At the very end of the path rounding can tilt a direction, so if its face is not this clean, the
# direction from this earlier point is tried as well.
CLEAN_FACE, EARLIER = 1e-14, 1e-11


class Outcome(StrEnum):
    STRONGLY_FEASIBLE = "strongly_feasible"
    PRIMAL_INFEASIBLE = "primal_infeasible"
    DUAL_INFEASIBLE = "dual_infeasible"
    DOUBTFUL = "doubtful"  # a rank or a verdict was not clear
    TIME_LIMIT = "time_limit"


class Recovered(Solution):
    """A point of the original problem, and what was lost on the way."""

    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Reduction:
    original: Problem
    steps: tuple[Step, ...]
    status: Outcome
    reason: str = ""  # why it is not strongly feasible

    @property
    def problem(self) -> Problem:
        """The reduced problem. It has the optimal value of the side that was reduced first."""
        return self.steps[-1].problem if self.steps else self.original

    def recover(self, solution: Any) -> Recovered:
        """A `Solution` or `Result` of the reduced problem, as a point of the original."""
        point = fitted(self.problem, solution)
        if not self.steps:
            return Recovered(point.x, point.y, point.z)
        x, y = both_sides(point)
        warnings = {}
        for step in reversed(self.steps):
            before = measure(step.problem, x, y).worst
            x, y = step.recover(x, y)
            if (after := measure(step.before, x, y).worst) > max(COME_BACK, LOSS * before):
                other, name = ("dual", "y") if step.side == "primal" else ("primal", "x")
                warnings[other] = (
                    f"The {other} optimum seems not to be attained, or there is a duality gap: "
                    f"the best {name} found leaves an error of {after:.0e}."
                )
        point = user_point(self.original, Solution(x, y, self.original.real.dual_point(y)))
        recovered = Recovered(point.x, point.y, point.z)
        recovered.warnings = tuple(warnings.values())
        return recovered


@entry_point
def reduce(problem: Problem, side: str = "both", time_limit: float | None = None) -> Reduction:
    """Confine a weak side to the face of the cone that holds all its feasible points.

    Args:
        side: "primal", "dual", or "both", in that order.
        time_limit: seconds for the whole call. The steps made by then are returned.
    """
    check_limits(None, time_limit)
    if side not in SIDES:
        raise InputError(f"the side must be one of {', '.join(SIDES)}, not {side!r}")
    clock, found = Clock.lasting(time_limit), Reduction(problem, (), Outcome.STRONGLY_FEASIBLE)
    for name in SIDES[side]:
        infeasible = Outcome(f"{name}_infeasible")
        try:
            while isinstance(step := _next_step(found, name, clock), Step):
                found = replace(found, steps=(*found.steps, step))
        except Contradiction:
            return replace(
                found, status=infeasible, reason="on its face, the equations contradict one another"
            )
        except DoubtfulRank as doubt:
            return replace(found, status=Outcome.DOUBTFUL, reason=str(doubt))
        except OutOfTime:
            return replace(found, status=Outcome.TIME_LIMIT, reason="time ran out")
        if step == Feasibility.STRONGLY_INFEASIBLE:
            return replace(
                found, status=infeasible, reason="what is left of it has an improving ray"
            )
        if step == Feasibility.UNDECIDED:
            return replace(found, status=Outcome.DOUBTFUL, reason=f"the {name} side is undecided")
    return found


def _next_step(so_far: Reduction, side: Side, clock: Clock) -> Step | Feasibility:
    clock.check()
    problem = so_far.problem.real
    build = PrimalStep if side == "primal" else DualStep
    if (direction := plain_direction(problem, side)) is not None:
        return build(problem, direction, exact=True)
    verdict = judge(problem, side, auxiliary_solver("refine", clock))
    if verdict.status == Feasibility.WEAK and verdict.certificate is not None:
        step = build(problem, verdict.certificate, exact=False)
        if step.error > CLEAN_FACE:
            solve = partial(on_central_path, tol=EARLIER, clock=clock)
            with suppress(DoubtfulRank, Contradiction):
                other = build(problem, proposed_direction(problem, side, solve), exact=False)
                if other.error < step.error and other.problem.K == step.problem.K:
                    return other
        return step
    # The error of a computed face can itself open up a thin interior.
    computed = any(step.side == side and not step.exact for step in so_far.steps)
    if computed and verdict.point is not None and (verdict.margin or 0) < NOISE:
        raise DoubtfulRank(f"a margin of {verdict.margin:.0e} is within the error of the last face")
    return verdict.status
