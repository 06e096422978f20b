"""Solve a problem without Slater points on its faces, and decide whether there is a duality gap.

A problem that is reduced on one side first has the value of that side. There is no gap if either
side is strictly feasible, or becomes so by faces that leave both values as they were. Otherwise the
other side is reduced first as well, and the two values are compared.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array
from prr_port.driver.findings import (
    BestPoint,
    Doubt,
    Findings,
    InexactFace,
    NearlyDependent,
    NoGap,
    PossibleGap,
    ReductionGivenUp,
    Unbounded,
    UncheckedFace,
    Value,
    ValueNotKept,
)
from prr_port.driver.report import ON_FACE
from prr_port.driver.results import doubts_about
from prr_port.driver.settings import USABLE, Settings
from prr_port.linalg.kkt import SLIGHT_WORK
from prr_port.methods.facial.auxiliary import by_interior_point
from prr_port.methods.facial.feasibility_test import slater_point
from prr_port.methods.facial.reduction import (
    Effort,
    FaceStep,
    FacialReducer,
    Infeasibility,
    ReducedProblem,
    sides_hiding_a_gap,
)
from prr_port.methods.ipm.incumbents import agrees, is_linear
from prr_port.methods.ipm.settings import AGREEMENT, Criteria
from prr_port.methods.ipm.solver import InteriorPoint
from prr_port.methods.ipm.workspace import MeasuredPoint
from prr_port.model import Problem
from prr_port.model.dimacs import objectives
from prr_port.model.sensitivity import has_fine_exact_data, sensitivity
from prr_port.model.sides import SIDES, Side, other_side
from prr_port.presolve.pipelines import balanced
from prr_port.presolve.step import Presolved
from prr_port.proofs.rays import with_proof
from prr_port.run import Run

RESUMED_SHARE = 0.25  # of the work so far, for a better point when the value is known already


@dataclass(frozen=True, eq=False)
class OnFace:
    """A reduced problem that is strictly feasible on both sides, solved. It has `side`'s value."""

    side: Side
    state: ReducedProblem
    presolved: Presolved  # leads to the problem that was solved
    solver: InteriorPoint

    @cached_property
    def point(self) -> MeasuredPoint:
        return self.solver.answer

    @property
    def value(self) -> float:
        return objectives(self.presolved.problem, self.point.x, self.point.y)[0]

    @property
    def reduced(self) -> MeasuredPoint:
        """The solution, in the coordinates of the last face."""
        steps, (x, y, *_) = self.state.beyond(self.presolved), self.point
        return self.point._replace(x=steps.postsolve_x(x), y=steps.postsolve_y(y))

    @property
    def doubts(self) -> list[Doubt]:
        dependent = [NearlyDependent()] * self.state.beyond(self.presolved).is_inexact
        return list(dict.fromkeys([*doubts_about(self.solver, self.point), *dependent]))


class FaceSearch:
    """It remembers how far it has got with each side first."""

    def __init__(self, unreduced: InteriorPoint, settings: Settings, run: Run) -> None:
        self.unreduced, self.problem = unreduced, unreduced.workspace.original
        self.settings, self.run = settings, run
        self._slater = frozenset(unreduced.slater)
        self._states: dict[Side, ReducedProblem] = {}
        self._faces_tried: dict[Side, int] = {}  # at the last solve
        self._solved: dict[Side, OnFace] = {}

    @property
    def infeasibility(self) -> Infeasibility | None:
        found = (state.infeasible for state in self._states.values() if state.infeasible)
        return max(found, key=lambda each: each.proved, default=None)

    def find_value(self) -> bool:
        """Whether a face gave a value, which is then a finding. If not, see `infeasibility`."""
        side = self.settings.first_side
        found = self.solved(side)
        if found is None and not self.infeasibility and not self._slater:
            found = self.solved(other_side(side))
        if found is None or not (answer := self._answer(found)):
            return False
        self.run.add(*answer)
        with self.run.until_stopped():
            self.test_gap(found.state.faces, self._value(found), self._value, self.run)
        return True

    def test_gap(
        self,
        faces: Sequence[FaceStep],
        own: Value,
        value_of: Callable[[OnFace], Value | None],
        run: Run,
    ) -> None:
        """For a value that was found through these faces, in any precision."""
        if not (relaxing := sides_hiding_a_gap(faces)):
            run.add(NoGap())
            return
        own, other = replace(own, side=relaxing[0]), other_side(relaxing[0])
        run.add(PossibleGap(own))
        if self._excludes_gap(other, exactly=isinstance(own.value, Fraction)):
            run.add(NoGap())
        elif (found := self.solved(other)) is None:
            run.add(*filter(None, [self.infeasibility]))
        elif sides_hiding_a_gap(found.state.faces)[:1] != relaxing[:1]:
            run.add(*filter(None, [value_of(found)]))

    def _excludes_gap(self, other: Side, *, exactly: bool) -> bool:
        if self._slater or is_linear(self.problem):
            return True
        state = self._reduce(other, Effort.COMPUTED, (other,))
        holds = not (exactly and state.faces) or state.faces[-1].exact
        return other in state.slater and not state.is_relaxed_by(other) and holds

    def across_infinite_gap(self, side: Side, feasible: bool) -> Unbounded | None:
        """For a feasible side whose dual is infeasible with no single ray. If it has a value all
        the same, that is added to the findings. `feasible` says whether it is proved so."""
        if (found := self._solved.get(side)) is None:
            self._states.pop(side, None)  # there, the dual may have been reduced too soon
            self._faces_tried.pop(side, None)
            found = self.solved(side, (Effort.COMPUTED,))
        if found is not None and (answer := self._answer(found)):
            self.run.add(*answer, PossibleGap(self._value(found)))
            return None
        state = self._states[side]
        has_no_gap = side in state.slater and not state.is_relaxed_by(side)
        unbounded_face = side in state.slater and state.infeasible and state.infeasible.proved
        return Unbounded(side, feasible and bool(has_no_gap or unbounded_face))

    def try_unchecked(self) -> None:
        """Only if it is as feasible as the answer in hand, and has a value which that allows."""
        side, findings = self.settings.first_side, Findings(self.run.findings)
        if not findings.doubts:
            return
        found = self.solved(side, (Effort.UNCHECKED,))
        if found is None or not (answer := self._answer(found)):
            self.run.add(ReductionGivenUp(self._states[side].doubt or "its face did not hold"))
            return
        own, lifted, tolerance = findings.best.point, answer[0].point, self.settings.tolerance
        allowed = AGREEMENT * max(self.unreduced.drift or 0, own.score)
        is_near = abs(found.value - float(self.problem.c @ own.x)) <= allowed
        score = lifted.score if own.score <= tolerance else min(lifted.score, found.point.score)
        if is_near and score <= tolerance:
            self.run.add(*answer, UncheckedFace())

    def solved(
        self, side: Side, efforts: Sequence[Effort] = (Effort.PARTIAL, Effort.COMPUTED)
    ) -> OnFace | None:
        """With this side reduced first. Partial reduction mostly suffices, so it is tried alone."""
        for effort in efforts:
            if side in self._solved and effort != Effort.UNCHECKED:
                break
            state = self._reduce(side, effort, (side, other_side(side)))
            if state.infeasible:
                return None
            if len(state.faces) > self._faces_tried.get(side, 0):
                self._solve(side, state)
        return self._solved.get(side)

    def _reduce(self, first: Side, effort: Effort, sides: tuple[Side, ...]) -> ReducedProblem:
        whole = ReducedProblem(Presolved(self.problem), slater=self._slater)
        state = FacialReducer(self.run, effort).last(self._states.get(first, whole), sides)
        if state.infeasible is not None:
            state = replace(state, infeasible=with_proof(self.problem, state.infeasible, self.run))
        self._states[first] = state
        return state

    def _solve(self, side: Side, state: ReducedProblem) -> None:
        presolved, self._faces_tried[side] = state.in_original_units(), len(state.faces)
        scaled = balanced(Presolved(presolved.problem), self.run.clock)
        solver = InteriorPoint(scaled, Criteria(self.settings.tol), self.run)
        solver.advance(until_slater_fails=len(state.slater) < len(SIDES))
        state = self._states[side] = replace(state, slater=state.slater | solver.slater)
        if solver.ray is not None:
            self._states[side] = state.with_computed_ray(presolved, solver.ray, self.run)
        elif solver.incumbents.with_slater is not None:
            self._solved[side] = OnFace(side, state, presolved, solver)

    def _value(self, found: OnFace) -> Value:
        return Value(found.side, found.value, max(found.point.score, self.settings.tolerance))

    def _answer(self, found: OnFace) -> list[Any]:
        """Nothing if the point does not hold on the original data, or if its solve was cut short
        while the first was still ahead."""
        tolerance, reduced, start = self.settings.tolerance, found.point, self.unreduced.start
        own = self.unreduced.incumbents.most_accurate()
        if found.solver.stop and own and own.score < reduced.score:
            return []
        lifted = found.state.recover(found.presolved, reduced.x, reduced.y)
        point = MeasuredPoint.of(self.problem, *lifted)
        if reduced.score <= tolerance < point.score:
            point = self._improved(found, point)
        if start and start.score <= point.score and self._keeps_value(start, found):
            point = start
        # The side that keeps its feasible set must come back as it was.
        kept = [*sides_hiding_a_gap(found.state.faces), found.side][0]
        if point.errors.infeasibility(kept) > max(ON_FACE, tolerance, reduced.score):
            return []
        # A lifted point holds a huge multiple of each direction, which says nothing of the value.
        x, y = found.presolved.postsolve_x(reduced.x), found.presolved.postsolve_y(reduced.y)
        moves = sensitivity(self.problem, x, y, found.value)
        lost = [] if self._keeps_value(point, found) else [ValueNotKept(found.value)]
        best = BestPoint(point, found.state.faces, found.reduced, sensitivity=moves)
        inexact = not found.state.faces[-1].exact and has_fine_exact_data(self.problem)
        return [best, *found.doubts, *lost, *[InexactFace()] * inexact]

    def _keeps_value(self, point: MeasuredPoint, found: OnFace) -> bool:
        """As well as the reduced problem knows the value, whatever the point's own errors."""
        as_if_exact = point._replace(errors=found.point.errors)
        return agrees(self.problem, as_if_exact, found.value, self.settings.tolerance)

    def _improved(self, found: OnFace, lifted: MeasuredPoint) -> MeasuredPoint:
        """With another vector for the side that was relaxed.

        If its optimum is attained after all, the suspended solve may get it. If not, lifting
        through several faces can fail altogether, and a solve that holds the objective does better.
        """
        ledger, relaxed = self.run.ledger, other_side(found.state.faces[0].side)
        most = (1 + RESUMED_SHARE) * ledger.work + SLIGHT_WORK
        self.unreduced.advance(pause=lambda _: ledger.work > most)
        own = self.unreduced.answer

        def with_vector(v: Array) -> MeasuredPoint:
            pair = (v, lifted.y) if relaxed == "primal" else (lifted.x, v)
            return MeasuredPoint.of(self.problem, *pair)

        for point in with_vector(own.x if relaxed == "primal" else own.y), own:
            if point.score <= self.settings.tolerance and self._keeps_value(point, found):
                return point
        if lifted.score > USABLE:
            with self.run.part(extra=True).until_stopped():
                point = with_vector(_with_objective(self.problem, relaxed, found.value, self.run))
                if point.score < lifted.score and self._keeps_value(point, found):
                    return point
        return lifted


def _with_objective(problem: Problem, side: Side, value: float, run: Run) -> Array:
    """An x, or a y, that has this objective and is as nearly feasible as a solve can make it."""
    A, b, c, K = problem.A, problem.b, problem.c, problem.K
    if side == "primal":
        held = Problem(sp.vstack([A, sp.csr_array(c[None])]), np.append(b, value), 0 * c, K)
    else:
        free = replace(K, f=K.f + 1)
        held = Problem(sp.hstack([sp.csr_array(b[:, None]), A]), 0 * b, np.append(value, c), free)
    *_, point = by_interior_point(held, run.part(extra=True))
    v, weights = (point.x, c) if side == "primal" else (point.y, b)
    return v * (value / reached if value and (reached := weights @ v) else 1)


def has_no_gap(problem: Problem, run: Run) -> bool:
    """A linear program has none, nor has a problem that is strictly feasible on either side."""
    sides = reversed(SIDES)
    return is_linear(problem) or any(slater_point(problem, s, run) is not None for s in sides)
