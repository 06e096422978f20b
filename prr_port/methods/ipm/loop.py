"""The main loop: predictor-corrector steps from one first iterate, until polishing takes over.

The steps begin in the cheapest form, and change to a stabler one when rounding spoils them. On the
way each side is tested for Slater's condition, without which small errors say little of the
objective.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from prr_port.linalg.kkt import TooIllConditioned
from prr_port.methods.certificates.rays import verified_ray
from prr_port.methods.ipm.nt import NtIterate
from prr_port.methods.ipm.polish import polished
from prr_port.methods.ipm.settings import (
    ARRIVED,
    CENTRED,
    CENTRING_STEPS,
    LEAST_GAP,
    MOST_SHORT_STEPS,
    MOST_STEPS,
    ONE_STEP,
    PATIENCE,
    POLISH_AT,
    RAY_ABOVE,
    RAY_GIVEN_UP,
    ROUNDING_DOMINATES,
    SHORT_STEP,
    SHOWS_SIZES,
    SLATER_BY,
    SLATER_FROM,
    SOLVABLE,
    VERIFIED_AGAIN,
    WORTH_ANOTHER,
    Criteria,
    Purpose,
)
from prr_port.methods.ipm.state import SolverState, Termination
from prr_port.methods.ipm.step import Iterate, centring_step, step
from prr_port.methods.ipm.workspace import Snapshot, Workspace, looks_inside
from prr_port.model.sides import SIDES
from prr_port.presolve.step import UnverifiedCertificate


@dataclass(frozen=True)
class PathStep:
    """One step, with the relative gap and the estimated error that it started from."""

    attempt: str
    gap: float
    error: float
    length: float
    factorisation: str
    seconds: float


@dataclass
class MainLoop:
    workspace: Workspace
    state: SolverState
    criteria: Criteria

    def run(self, pause: Callable[[Snapshot], bool]) -> Termination:
        """From the latest iterate on."""
        self.workspace.kkt.resume()
        try:
            ending = self._iterate(pause)
        except TooIllConditioned:
            ending = Termination.ILL_CONDITIONED
        except np.linalg.LinAlgError:
            ending = Termination.STALLED
        return Termination.RAY if ending == Termination.STALLED and self._has_ray() else ending

    def _iterate(self, pause: Callable[[Snapshot], bool]) -> Termination:
        state, short_steps = self.state, 0
        for _ in range(MOST_STEPS):
            here = self.workspace.snapshot_of(state.point)
            if not np.isfinite(here.estimate):
                break
            if pause(here):
                return Termination.PAUSED
            if self._may_suspend and self._is_late(here):
                return Termination.NO_INTERIOR
            state.add(here)
            if ending := self._termination(here):
                return ending
            self._watch_embedding(here)
            if here.level < ARRIVED * self._next_polish(here) and self._polish(here):
                return Termination.FINISHED

            length = self._advance(here, partial(step, floor=self._least_mu(here)))
            self._report(here, length, state.point.factorisation)
            short_steps = short_steps + 1 if length < SHORT_STEP else 0
            if short_steps >= MOST_SHORT_STEPS:
                break
        return Termination.STALLED

    def _termination(self, here: Snapshot) -> Termination | None:
        state = self.state
        if self._is_good_enough(here):
            return Termination.TOLERANCE
        if state.point.kappa > RAY_ABOVE:
            return self._along_ray()
        state.near_ray = None
        if state.point.kappa > SOLVABLE:
            return None
        if self._has_converged(here):
            return Termination.ROUNDING
        return Termination.STALLED if state.idle_steps >= PATIENCE else None

    def _is_good_enough(self, here: Snapshot) -> bool:
        criteria = self.criteria
        # Further steps would only chase a gap that means nothing, and may let x or y grow.
        feasible = criteria.is_answer and self.workspace.is_one_sided and self.state.stagnates
        accurate = here.estimate <= (criteria.tolerance if feasible else criteria.enough)
        return accurate and self._slater_is_settled and looks_inside(self.workspace, here)

    def _has_converged(self, here: Snapshot) -> bool:
        """As far as doubles let it."""
        state = self.state
        feasible = all(state.point.feasible)
        if here.level < LEAST_GAP:
            closed = here.estimate < 2 * LEAST_GAP or (here.gap < LEAST_GAP and feasible)
            return closed or state.stagnates
        # What could still be gained is not worth dear steps that have ceased to lower the errors.
        is_dear = state.point.uses_fallback and self.workspace.kkt.fallback_is_dear
        at_the_end = max(here.gap, here.level) < ARRIVED * POLISH_AT[-1]
        at_a_floor = feasible and here.estimate > ROUNDING_DOMINATES * here.gap
        return is_dear and at_the_end and at_a_floor and state.stagnates

    def _along_ray(self) -> Termination | None:
        state = self.state
        point, before = state.point, state.near_ray
        near = self.workspace.near_ray(point.stored_x.high, point.y.high)
        improving = near is not None and (before is None or near.error < before.error)
        state.near_ray = near if improving else before
        ripe = near is None or not improving or near.error <= 2 * LEAST_GAP
        if ripe and self._has_ray():
            return Termination.RAY
        # What only looks like a ray may be the way to a very large solution.
        return Termination.STALLED if point.kappa > RAY_GIVEN_UP else None

    def _has_ray(self) -> bool:
        """Verifies the best ray so far on the original data."""
        workspace, state, near = self.workspace, self.state, self.state.near_ray
        if near is not None and near.error < VERIFIED_AGAIN * state.failed_at:
            ray = workspace.presolved.postsolve_certificate(
                UnverifiedCertificate(near.kind, near.vector)
            )
            state.ray = verified_ray(workspace.original, ray, workspace.clock)
            state.failed_at = near.error
        return state.ray is not None

    def _watch_embedding(self, here: Snapshot) -> None:
        point = self.state.point
        if isinstance(point, NtIterate) and point.kappa:
            if point.kappa > 1 or here.scaled_gap > SHOWS_SIZES:
                self.state.sizes = point.scaling
            # Without Slater's condition, only the embedding keeps the iterates bounded.
            if max(point.kappa, here.gap) < SOLVABLE and self._slater_is_settled:
                self.state.point = replace(point, kappa=0.0)

    def _next_polish(self, here: Snapshot) -> float:
        """The level at which polishing is due, or 0 if it is not."""
        levels = self.state.polish_at
        due = levels and self.criteria.purpose != Purpose.START
        if not due or self.state.point.kappa or self._may_suspend:
            return 0.0
        gap_there = here.gap * levels[0] / here.level
        return levels[0] if gap_there >= ONE_STEP * self.criteria.enough else 0.0

    def _least_mu(self, here: Snapshot) -> float:
        """A step goes neither past the next polishing, nor far past the tolerance."""
        to_polish = self._next_polish(here) / here.level
        short_of_goal = self.criteria.is_answer and here.gap > self.criteria.enough
        to_goal = self.criteria.gap / here.gap if short_of_goal else 0.0
        return max(to_polish, to_goal) * self.state.point.mu

    def _advance(self, here: Snapshot, move: Callable[[Iterate], tuple[Iterate, float]]) -> float:
        """Raises `TooIllConditioned` rather than pay for a fallback that a face may spare."""
        state, kkt = self.state, self.workspace.kkt
        while True:
            self.workspace.run.check()
            point = state.point
            try:
                self._test_slater(here)
                state.point, size = move(point)
                return size
            except TooIllConditioned:
                if self._may_suspend and kkt.fallback_is_dear:
                    raise
                state.point = point.stabilised()
            finally:
                if kkt.missed_fallback:
                    state.keep_checkpoint(point)

    def _polish(self, here: Snapshot) -> bool:
        """If it fails, the iterate is left in a form that can go further."""
        state = self.state
        for _ in range(CENTRING_STEPS):
            size = self._advance(here, centring_step)
            self._report(here, 1.0, state.point.factorisation)
            if size < CENTRED:
                break
        ends = polished(self.workspace, state.point, here, self.criteria)
        for end in ends:
            state.add(end)
        self._report(here, float(bool(ends)), "finish")
        state.polish_at = tuple(gap for gap in state.polish_at if WORTH_ANOTHER * gap < here.level)
        if not ends and not isinstance(state.point, NtIterate):
            state.point = state.point.stabilised()
        return bool(ends)

    def _report(self, here: Snapshot, length: float, factorisation: str) -> None:
        run, auxiliary = self.workspace.run, self.criteria.purpose == Purpose.AUXILIARY
        name = "auxiliary" if auxiliary else self.state.name
        run.report(
            PathStep(name, here.gap, here.estimate, length, factorisation, run.clock.elapsed)
        )

    def _test_slater(self, here: Snapshot) -> None:
        """With the factorisation that the step needs anyway."""
        point, shown, test = self.state.point, self.state.slater, self.workspace.slater_test
        near_end = min(here.gap, here.scaled_gap) < max(SLATER_FROM, self.criteria.enough)
        pairs = zip(SIDES, point.feasible, strict=True)
        due = [side for side, feasible in pairs if side not in shown and (near_end or feasible)]
        if self._slater_is_settled or not due:
            return
        if norm := point.local_norm():
            vectors = {"primal": point.stored_x.high, "dual": point.y.high}
            shown.update(side for side in due if test.passes(side, vectors[side], norm))
        elif near_end and not isinstance(point, NtIterate):
            self.workspace.kkt.fall_back()

    @property
    def _slater_is_settled(self) -> bool:
        """It is shown on both sides, or, as for an auxiliary problem, needs no test."""
        return not self.criteria.is_answer or self.workspace.is_well_posed(self.state.slater)

    @property
    def _may_suspend(self) -> bool:
        return self.state.suspends and not (self.state.resumed or self._slater_is_settled)

    def _is_late(self, here: Snapshot) -> bool:
        """For a side to pass the Slater test. Iterates that diverge are not waited for as long."""
        tested = any(last.scaled_gap < SLATER_FROM for last in self.state.infos[-1:])
        return here.scaled_gap < SLATER_BY or (tested and self.state.diverged)
