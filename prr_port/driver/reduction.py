"""Facial reduction for its own sake, and postsolve from the reduced problem."""

from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any

from prr_port.driver.report import not_attained
from prr_port.driver.settings import Wording
from prr_port.methods.facial.reduction import (
    Effort,
    FaceStep,
    FacialReducer,
    Infeasibility,
    ReducedProblem,
)
from prr_port.model import Problem, Solution
from prr_port.model.dimacs import measure
from prr_port.model.sides import Side
from prr_port.model.solution import both_sides, fitted, user_point
from prr_port.presolve.step import Presolved
from prr_port.proofs.rays import with_proof
from prr_port.run import Run

# A recovered point that is less accurate than this, and far less than it was, has not come back.
COME_BACK, LOSS = 1e-10, 100


class ReductionStatus(StrEnum):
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
    status: ReductionStatus
    reason: str  # why it is not strongly feasible
    proved: bool  # that a side is infeasible, in exact arithmetic
    _state: ReducedProblem = field(repr=False)

    @cached_property
    def _presolved(self) -> Presolved:
        (presolved := self._state.in_original_units()).problem.watch()  # as users may edit it
        return presolved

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
            recovered.warnings = (not_attained(self.steps, errors.worst, Wording()),)
        return recovered


def reduction(problem: Problem, sides: tuple[Side, ...], run: Run) -> Reduction:
    state = ReducedProblem(Presolved(problem.real))
    with run.until_stopped():
        for reached in FacialReducer(run, Effort.UNCHECKED).states(state, sides):
            state = reached
            run.check()
    if run.ledger.interrupted:
        raise KeyboardInterrupt  # it has no status for that
    if run.stop:
        return Reduction(
            problem, state.faces, ReductionStatus.TIME_LIMIT, "time ran out", False, state
        )
    found = state.infeasible and with_proof(problem.real, state.infeasible, run)
    proved = found is not None and found.proved
    return Reduction(problem, state.faces, *_status(state, found), proved, state)


def _status(state: ReducedProblem, found: Infeasibility | None) -> tuple[ReductionStatus, str]:
    if found is not None and found.proved:
        return ReductionStatus(
            f"{found.side}_infeasible"
        ), "what is left of it has an improving ray"
    if found is not None:
        reason = f"the {found.side} side seems to be infeasible, but that is not proved"
        return ReductionStatus.DOUBTFUL, reason
    if state.doubt or not state.is_checked:
        return ReductionStatus.DOUBTFUL, state.doubt or "a reducing direction could not be checked"
    return ReductionStatus.STRONGLY_FEASIBLE, ""
