"""Facial reduction for its own sake, and the way back from the reduced problem."""

from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any

from prr_port.driver import notes
from prr_port.driver.auxiliary import by_path
from prr_port.limits import Clock, OutOfTime
from prr_port.methods.facial.reduction import FaceStep, FacialReducer, ReducedProblem
from prr_port.model import Problem, Solution
from prr_port.model.dimacs import measure
from prr_port.model.sides import Side
from prr_port.model.solution import both_sides, fitted, user_point
from prr_port.presolve.step import Presolved

# A recovered point that is less accurate than this, and far less than it was, has not come back.
COME_BACK, LOSS = 1e-10, 100


class Outcome(StrEnum):
    STRONGLY_FEASIBLE = "strongly_feasible"
    PRIMAL_INFEASIBLE = "primal_infeasible"
    DUAL_INFEASIBLE = "dual_infeasible"
    DOUBTFUL = "doubtful"  # a rank or a verdict was not clear, or a step could not be checked
    TIME_LIMIT = "time_limit"


class Recovered(Solution):
    """A point of the original problem, and what was lost on the way."""

    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Reduction:
    original: Problem
    steps: tuple[FaceStep, ...]
    status: Outcome
    reason: str  # why it is not strongly feasible
    proved: bool  # that a side is infeasible, in exact arithmetic
    _state: ReducedProblem = field(repr=False)

    @cached_property
    def _presolved(self) -> Presolved:
        return self._state.in_user_units()

    @property
    def problem(self) -> Problem:
        """The reduced problem. It has the optimal value of the side that was reduced first."""
        return self._presolved.problem if self.steps else self.original

    def recover(self, solution: Any) -> Recovered:
        """A `Solution` or `Result` of the reduced problem, as a point of the original."""
        point, real = fitted(self.problem, solution), self.original.real
        if not self.steps:
            return Recovered(point.x, point.y, point.z)
        before = measure(self.problem, *both_sides(point)).worst
        x, y = self._state.recover(self._presolved, *both_sides(point))
        point = user_point(self.original, Solution(x, y, real.dual_point(y)))
        recovered, errors = Recovered(point.x, point.y, point.z), measure(real, x, y)
        if errors.worst > max(COME_BACK, LOSS * before):
            recovered.warnings = (notes.not_attained(self.steps, errors),)
        return recovered


def reduction(problem: Problem, sides: tuple[Side, ...], clock: Clock) -> Reduction:
    state = ReducedProblem(Presolved(problem.real))
    try:
        for state in FacialReducer(clock, by_path(clock), unchecked=True).run(state, sides):  # noqa: B007, B020
            clock.check()
    except OutOfTime:
        return Reduction(problem, state.faces, Outcome.TIME_LIMIT, "time ran out", False, state)
    proved = state.infeasible is not None and state.infeasible.proved
    return Reduction(problem, state.faces, *_outcome(state), proved, state)


def _outcome(state: ReducedProblem) -> tuple[Outcome, str]:
    if (found := state.infeasible) is not None and found.sure:
        outcome = Outcome(f"{found.side}_infeasible")
        return outcome, "what is left of it has an improving ray"
    if found is not None:
        side = found.side
        return Outcome.DOUBTFUL, f"the {side} side seems to be infeasible, but that is not proved"
    if state.doubt or not state.is_checked:
        return Outcome.DOUBTFUL, state.doubt or "a reducing direction could not be checked"
    return Outcome.STRONGLY_FEASIBLE, ""
