"""Solve a problem that has shown no interior on its faces, and map the answer back."""

from dataclasses import dataclass, field, replace

from prr_port.arrays import Array
from prr_port.driver.auxiliary import by_path
from prr_port.driver.path import refinement, result_of
from prr_port.driver.results import History
from prr_port.limits import Clock
from prr_port.methods.facial.reduction import FacialReducer, Infeasibility, ReducedProblem
from prr_port.methods.ipm.strategy import Refinement
from prr_port.methods.ipm.trail import Stop
from prr_port.model import Problem, Result
from prr_port.model.sides import SIDES, Side, other_side
from prr_port.presolve.step import Presolved


def shown_sides(run: Refinement) -> frozenset[Side]:
    return frozenset(side for side, shown in zip(SIDES, run.interior, strict=True) if shown)


@dataclass(frozen=True, eq=False)
class OnFace:
    """A reduced problem with an interior on both sides, solved. It has the value of `side`."""

    side: Side
    reduced: ReducedProblem
    presolved: Presolved
    result: Result

    @property
    def value(self) -> float:
        return self.result.primal_objective

    def user_point(self) -> tuple[Array, Array]:
        return self.reduced.recover(self.presolved, self.result.x, self.result.y)


@dataclass
class FaceSearch:
    problem: Problem
    interior: frozenset[Side]  # the sides that are known to have one
    tol: float | None
    clock: Clock
    history: History
    runs: list[Refinement] = field(default_factory=list)
    last: dict[Side, ReducedProblem] = field(
        default_factory=dict
    )  # by the side that was reduced first

    @property
    def infeasible(self) -> ReducedProblem | None:
        found = [state for state in self.last.values() if state.infeasible]
        return max(found, key=lambda s: bool(s.infeasible and s.infeasible.sure), default=None)

    def solved(self, first: Side, *, unchecked: bool = False) -> OnFace | None:
        """The directions that need no solve mostly suffice, so they are tried alone at first."""
        sides = first, other_side(first)
        for solve in (by_path(self.clock),) if unchecked else (None, by_path(self.clock)):
            before = self._state(first)
            state = self._advance(first, FacialReducer(self.clock, solve, unchecked), sides)
            if state.infeasible:
                return None
            if len(state.faces) > len(before.faces) and (found := self._solve(first, state)):
                return found
        return None

    def may_have_gap(self, found: OnFace) -> bool:
        """There is none if a side has an interior, or gets one at no loss."""
        other = other_side(found.side)
        if self.interior or not found.reduced.loses(found.side):
            return False
        state = self._advance(other, FacialReducer(self.clock, by_path(self.clock)), (other,))
        if other not in state.interior or state.loses(other):
            del self.last[other]
            return True
        return False

    def _state(self, first: Side) -> ReducedProblem:
        return self.last.get(first) or ReducedProblem(
            Presolved(self.problem), interior=self.interior
        )

    def _advance(
        self, first: Side, reducer: FacialReducer, sides: tuple[Side, ...]
    ) -> ReducedProblem:
        self.last[first] = reducer.last(self._state(first), sides)
        return self.last[first]

    def _solve(self, first: Side, state: ReducedProblem) -> OnFace | None:
        presolved = state.in_user_units()
        run = refinement(Presolved(presolved.problem), None, self.tol, self.clock, self.history)
        self.runs.append(run)
        run.run(until_doubt=len(state.interior) < len(SIDES))
        if run.cut_short == Stop.INTERRUPTED:
            raise KeyboardInterrupt
        self.last[first] = replace(state, interior=state.interior | shown_sides(run))
        if run.ray is not None:
            found = Infeasibility(run.ray.kind.side, sure=state.faces[-1].exact)
            self.last[first] = replace(state, infeasible=found)
        if run.ray is not None or run.pool.vouched is None:
            return None
        return OnFace(first, state, presolved, result_of(run, None))
