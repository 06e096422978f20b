"""What the auxiliary problem shows about one side. It only proposes: `certificates` decides.

Its margin depends on the units. So where it is too small to tell anything, the units are taken from
the auxiliary problem's own point, and it is solved again.
"""

from dataclasses import dataclass, replace

import numpy as np

from prr_port.arrays import Array
from prr_port.methods.certificates.directions import CheckedDirection, direction_near, staged
from prr_port.methods.certificates.rays import verified_ray
from prr_port.methods.certificates.slater import SlaterTest
from prr_port.methods.facial.auxiliary import (
    AuxiliarySolution,
    AuxiliarySolver,
    DualAuxiliary,
    PrimalAuxiliary,
    by_interior_point,
)
from prr_port.model import Certificate, CertificateKind, Problem, checked_certificate
from prr_port.model.sides import Side
from prr_port.presolve.pipelines import around, eliminated, equilibrated
from prr_port.presolve.step import Presolved, Step, UnverifiedCertificate
from prr_port.run import Run

CLEAR_MARGIN = 1e-4  # a rough solve gives this to a few digits, so it need not go on
ZERO_MARGIN = 1e-12  # what a fine solve leaves of a margin of zero
# A weakly infeasible problem has vectors that are nearly rays, whose gain falls with their error.
# A true ray's gain stays as the rough solution is refined. Unless proved, it must be sizeable.
STEADY_GAIN, VISIBLE_GAIN, LEAST_GAIN = 0.5, 1e-10, 1e-6
LARGE_GAIN = 1e-3  # no weak side shows this much
MOST_RESCALINGS = 4  # each can take in another twelve or so orders of magnitude


@dataclass(frozen=True, eq=False)
class FeasibilityOutcome:
    """At most one of the first four is there. The vectors belong to `stage.problem`."""

    point: Array | None = None  # inside the cone by more than rounding
    ray: Certificate | None = None  # verified; `proved` is about that problem's doubles
    direction: CheckedDirection | None = None  # checked
    guess: Array | None = None  # a reducing direction to within CERTIFICATE_TOLERANCE only
    margin: float | None = None
    value: float | None = None

    @property
    def is_settled(self) -> bool:
        return self.point is not None or self.ray is not None or self.direction is not None


class _WithoutObjective(Step):
    def __init__(self, before: Problem, side: Side) -> None:
        ones = np.ones(before.m), np.ones(before.d)
        self.before = before
        self.problem = before.rescaled(*ones, float(side == "primal"), float(side == "dual"))


class FeasibilityTest:
    def __init__(
        self, stage: Presolved, side: Side, run: Run, solve: AuxiliarySolver = by_interior_point
    ) -> None:
        self.stage, self.side, self.run, self.clock, self.solve = stage, side, run, run.clock, solve
        self._build: type[PrimalAuxiliary | DualAuxiliary] = (
            PrimalAuxiliary if side == "primal" else DualAuxiliary
        )
        own = Presolved(stage.problem, (_WithoutObjective(stage.problem, side),))
        self._inner = equilibrated(eliminated(own))

    def outcome(
        self, known: CheckedDirection | None = None, *, any_direction: bool = False
    ) -> FeasibilityOutcome:
        """`known` is a reducing direction. With `any_direction`, one ends the search for a ray."""
        if contradictions := self._inner.contradictions:
            ray = verified_ray(self.stage.problem, contradictions[0], self.clock)
            return FeasibilityOutcome(ray=ray, margin=0.0, value=float(self.side == "primal"))
        first, last = self._solved(self._inner, known, any_direction)
        inner, found = self._inner, first
        for _ in range(MOST_RESCALINGS):
            if found.is_settled:
                break
            problem = inner.problem
            point = last.interior if self.side == "primal" else problem.slack(last.interior).high
            if (rescaled := around(inner, point, slack=self.side == "dual")) is None:
                break
            found, last = self._solved(inner := rescaled, None, any_direction)
        return found if found.is_settled else first

    def _solved(
        self, inner: Presolved, known: CheckedDirection | None, any_direction: bool
    ) -> tuple[FeasibilityOutcome, AuxiliarySolution]:
        auxiliary = self._build(inner.problem)
        solutions = self.solve(auxiliary.problem, self.run)
        rough = auxiliary.read(next(solutions))
        found = FeasibilityOutcome(margin=rough.margin, value=rough.value)
        if rough.margin > CLEAR_MARGIN and (point := self._interior(inner, rough)) is not None:
            return replace(found, point=point), rough
        if any_direction and abs(rough.gain) < LEAST_GAIN and (near := self._checked(inner, rough)):
            return replace(found, direction=near), rough

        solved = next(solutions)
        fine = auxiliary.read(solved)
        found = FeasibilityOutcome(margin=fine.margin, value=fine.value)
        if fine.margin > 0 and (point := self._interior(inner, fine)) is not None:
            return replace(found, point=point), fine
        steady = fine.gain > max(STEADY_GAIN * rough.gain, VISIBLE_GAIN)
        if fine.gain > VISIBLE_GAIN:
            proposal = UnverifiedCertificate(
                CertificateKind.ray(self.side), self._outer(inner, fine)
            )
            ray = verified_ray(self.stage.problem, proposal, self.clock)
            if ray and (ray.proved or (steady and fine.gain > LEAST_GAIN)):
                return replace(found, ray=ray), fine
        may_be_ray = steady or fine.gain > LARGE_GAIN
        if any_direction or not may_be_ray:
            found = replace(found, direction=known or self._checked(inner, fine))
        if found.direction or may_be_ray or max(abs(fine.margin), solved.score) > ZERO_MARGIN:
            return found, fine
        if (guess := self._guess(inner, fine)) is not None:
            return replace(found, guess=guess), fine
        level = self._build(inner.problem, level=True)
        *_, best = self.solve(level.problem, self.run)
        flat = level.read(best)
        if direction := self._checked(inner, flat):
            return replace(found, direction=direction), fine
        return replace(found, guess=self._guess(inner, flat)), fine

    def _outer(self, inner: Presolved, found: AuxiliarySolution) -> Array:
        return inner.postsolve_ray(self.side, found.direction)

    def _checked(self, inner: Presolved, found: AuxiliarySolution) -> CheckedDirection | None:
        return direction_near(self.stage, self.side, self._outer(inner, found), self.clock)

    def _guess(self, inner: Presolved, found: AuxiliarySolution) -> Array | None:
        kind, vector = CertificateKind.reducing_direction(self.side), self._outer(inner, found)
        return vector if checked_certificate(self.stage.problem, kind, vector) else None

    def _interior(self, inner: Presolved, found: AuxiliarySolution) -> Array | None:
        point = SlaterTest(self.stage.then(*inner.steps)).slater_point(
            self.side, found.interior, self.run
        )
        return None if point is None else inner.postsolve_point(self.side, point)


def slater_point(problem: Problem, side: Side, run: Run) -> Array | None:
    """An x, or a y, that is inside the cone by more than rounding."""
    stage = staged(Presolved(problem), side)
    found = FeasibilityTest(stage, side, run).outcome().point
    return None if found is None else stage.postsolve_point(side, found)
