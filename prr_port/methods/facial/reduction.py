"""Facial reduction: face after face, until a side is strictly feasible or has a Farkas ray.

If (P) has no Slater point, some f has b'f = 0 and -A'f in K, not zero. Every feasible x is
orthogonal to that exposing vector, so x can be confined to a proper face of K. (D) is alike.

A face keeps the optimal value of its own side, and relaxes the other. So the reduced problem has
the value of the side that is reduced first, provided that this side is strictly feasible before
the other loses a face that could hide a duality gap.

J. Borwein and H. Wolkowicz, Facial reduction for a cone-convex programming problem, J. Austral.
Math. Soc. 30 (1981).
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from prr_port.arith.rational import Rationals
from prr_port.arrays import Array
from prr_port.methods.certificates.directions import CheckedDirection, direction_near, staged
from prr_port.methods.certificates.exact import are_proved
from prr_port.methods.certificates.rays import certificate_of, verified_on_original
from prr_port.methods.facial.feasibility_test import FeasibilityTest
from prr_port.methods.facial.lifting import lifted
from prr_port.methods.facial.partial import structural_directions
from prr_port.methods.facial.unchecked import DoubtfulRank, guessed_direction, truncation
from prr_port.model import Certificate, Problem
from prr_port.model.sides import Side
from prr_port.presolve.pipelines import eliminated
from prr_port.presolve.scaling import Scale
from prr_port.presolve.step import Presolved
from prr_port.presolve.substitution import Face
from prr_port.run import Run

READ_OFF, COMPUTED, UNCHECKED = "read off the data", "computed and checked", "computed, unchecked"


@dataclass(frozen=True, eq=False, repr=False)
class FaceStep:
    """One face, as `reduce` and `refine` report it."""

    found: CheckedDirection
    face: Face
    source: str
    earlier: tuple["FaceStep", ...]

    @property
    def side(self) -> Side:
        return self.found.side

    @property
    def before(self) -> Problem:
        return self.face.before

    @property
    def problem(self) -> Problem:
        return self.face.problem

    @property
    def direction(self) -> Array:
        return self.found.vector

    @property
    def rank(self) -> int:
        return int(self.found.in_range.sum())

    @cached_property
    def exact(self) -> bool:
        """Whether this step, and each one before it, is proved in rational arithmetic."""
        steps = (*self.earlier, self)
        return all(step.source != UNCHECKED for step in steps) and are_proved(
            *(step.found for step in steps)
        )

    def recover(self, x: Array, y: Array) -> tuple[Array, Array]:
        return lifted(self.face, self.found, x, y)

    def __repr__(self) -> str:
        return (
            f"{self.side} side, by a direction of rank {self.rank}, {self.source}: "
            f"{self.before.K} becomes {self.problem.K}"
        )


def sides_hiding_a_gap(faces: Iterable[FaceStep]) -> list[Side]:
    """The side of each face behind which a duality gap could hide."""
    return [step.side for step in faces if not step.face.keeps_both_values]


@dataclass(frozen=True, eq=False)
class Infeasibility:
    """A Farkas certificate against a side, perhaps on a face. Unless proved, it may be wrong."""

    side: Side
    proved: bool
    certificate: Certificate | None = None  # a single ray of the original problem, in doubles
    faces: tuple[FaceStep, ...] = ()
    exact_ray: Rationals | None = None  # where only more digits could find one

    @classmethod
    def shown_by(cls, ray: Certificate) -> "Infeasibility":
        return cls(ray.kind.side, ray.proved, ray)


@dataclass(frozen=True, eq=False)
class ReducedProblem:
    presolved: Presolved
    faces: tuple[FaceStep, ...] = ()
    slater: frozenset[Side] = frozenset()  # the sides that are shown strictly feasible
    infeasible: Infeasibility | None = None
    doubt: str = ""  # why a side was left with neither an interior nor a ray

    @property
    def is_checked(self) -> bool:
        return all(step.source != UNCHECKED for step in self.faces)

    def is_relaxed_by(self, side: Side) -> bool:
        """Whether a face of this side may have changed the value of the other."""
        return side in sides_hiding_a_gap(self.faces)

    def with_face(self, found: CheckedDirection, source: str) -> "ReducedProblem":
        face = Face(found.stage.problem, found.in_range, side=found.side)
        steps = (face, truncation(face, found.side)) if source == UNCHECKED else (face,)
        faces = (*self.faces, FaceStep(found, face, source, self.faces))
        return replace(self, presolved=found.stage.then(*steps), faces=faces)

    def with_ray(self, ray: CheckedDirection) -> "ReducedProblem":
        if self.faces:  # no single ray need exist, so only the exact chain can show it
            proved = self.is_checked and are_proved(*(step.found for step in self.faces), ray)
            return replace(self, infeasible=Infeasibility(ray.side, proved, faces=self.faces))
        return self._with_certificate(ray.side, certificate_of(ray))

    def with_computed_ray(self, within: Presolved, ray: Certificate, run: Run) -> "ReducedProblem":
        """A ray of `within.problem`, which extends these steps. What is proved of it holds only
        for the rounded data there, so it must be proved again."""
        side = ray.kind.side
        if not self.faces:
            return self._with_certificate(side, verified_on_original(within, ray, run.clock))
        stage = staged(self.presolved, side)
        vector = self.beyond(within).postsolve_ray(side, ray.vector)
        vector = self.beyond(stage).presolve_ray(side, vector)
        if (near := direction_near(stage, side, vector, run.clock, rays_only=True)) is not None:
            return self.with_ray(near)
        return replace(self, infeasible=Infeasibility(side, False, faces=self.faces))

    def _with_certificate(self, side: Side, ray: Certificate | None) -> "ReducedProblem":
        found = Infeasibility(side, False) if ray is None else Infeasibility.shown_by(ray)
        return replace(self, infeasible=found)

    def beyond(self, longer: Presolved) -> Presolved:
        """The steps that it adds to these."""
        return Presolved(self.presolved.problem, longer.steps[len(self.presolved.steps) :])

    def in_original_units(self) -> Presolved:
        """The reduced problem, with independent rows and the user's own objective values."""
        problem = self.presolved.problem
        back = Scale(problem, np.ones(problem.m), np.ones(problem.d), 1.0, self.presolved.unit)
        rows, _ = eliminated(Presolved(back.problem)).steps
        return self.presolved.then(back) if rows.contradiction else self.presolved.then(back, rows)

    def recover(self, presolved: Presolved, x: Array, y: Array) -> tuple[Array, Array]:
        """From a point of `presolved.problem`, which extends these steps, to one of the user's."""
        lifts = {id(step.face): step.recover for step in self.faces}
        for step in reversed(presolved.steps):
            lift = lifts.get(id(step))
            x, y = lift(x, y) if lift else (step.back_x(x), step.back_y(y))
        return x, y


class Effort(Enum):
    PARTIAL = auto()  # only the directions that need no solve
    COMPUTED = auto()  # those of the auxiliary problem too, if they can be checked
    UNCHECKED = auto()  # and even if they cannot


@dataclass(frozen=True)
class FacialReducer:
    run: Run
    effort: Effort = Effort.COMPUTED

    def states(self, state: ReducedProblem, sides: tuple[Side, ...]) -> Iterator[ReducedProblem]:
        """Each in turn, so that the caller keeps the last if time runs out."""
        state, must_keep_values = replace(state, doubt=""), False
        for side in sides:
            while not (side in state.slater or state.infeasible or state.doubt):
                if (following := self._next(state, side, must_keep_values)) is None:
                    must_keep_values = True
                    break
                yield (state := following)

    def last(self, state: ReducedProblem, sides: tuple[Side, ...]) -> ReducedProblem:
        return [state, *self.states(state, sides)][-1]

    def _next(
        self, state: ReducedProblem, side: Side, must_keep_values: bool
    ) -> ReducedProblem | None:
        stage = staged(state.presolved, side)
        for found in structural_directions(stage, side, self.run):
            if found.is_ray:
                return state.with_ray(found)
            following = state.with_face(found, READ_OFF)
            if following.faces[-1].face.keeps_both_values or not must_keep_values:
                return following
        if self.effort == Effort.PARTIAL:
            return None

        outcome = FeasibilityTest(stage, side, self.run).outcome(any_direction=True)
        if outcome.point is not None:
            return replace(state, slater=state.slater | {side})
        if outcome.ray is not None:
            return state.with_computed_ray(stage, outcome.ray, self.run)
        if (near := outcome.direction) is not None:
            return state.with_ray(near) if near.is_ray else state.with_face(near, COMPUTED)
        if outcome.guess is None:
            return replace(state, doubt=f"the {side} side is undecided")
        if self.effort != Effort.UNCHECKED:
            return replace(state, doubt=f"the {side} side has a direction that cannot be checked")
        try:
            return state.with_face(guessed_direction(stage, side, outcome.guess), UNCHECKED)
        except DoubtfulRank as doubt:
            return replace(state, doubt=str(doubt))
