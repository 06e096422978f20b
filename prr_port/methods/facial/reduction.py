"""Face after face, until a side has an interior or a ray.

A face keeps the optimal value of its own side, and relaxes the other. So the reduced problem has
the value of the side that is reduced first, provided that this side has its interior before the
other loses a face that could hide a duality gap.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from prr_port.arrays import Array
from prr_port.limits import Clock
from prr_port.methods.certificates.directions import CheckedDirection, staged
from prr_port.methods.certificates.exact import are_proved
from prr_port.methods.certificates.rays import certificate_of, verified_on_original
from prr_port.methods.facial.feasibility_test import FeasibilityTest, Solve
from prr_port.methods.facial.lifting import lifted
from prr_port.methods.facial.ranks import DoubtfulRank
from prr_port.methods.facial.structure import structural_directions
from prr_port.methods.facial.unchecked import guessed_direction, truncation
from prr_port.model import Problem
from prr_port.model.sides import Side
from prr_port.presolve.pipelines import eliminated
from prr_port.presolve.scaling import Scale
from prr_port.presolve.step import Presolved
from prr_port.presolve.substitution import Face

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


def relaxing_sides(faces: Iterable[FaceStep]) -> list[Side]:
    """The side of each face behind which a duality gap could hide."""
    return [step.side for step in faces if not step.face.keeps_both_values]


@dataclass(frozen=True)
class Infeasibility:
    side: Side
    sure: bool
    proved: bool = False


@dataclass(frozen=True, eq=False)
class ReducedProblem:
    presolved: Presolved
    faces: tuple[FaceStep, ...] = ()
    interior: frozenset[Side] = frozenset()  # the sides that are known to have one
    infeasible: Infeasibility | None = None
    doubt: str = ""  # why a side was left with neither an interior nor a ray

    @property
    def is_checked(self) -> bool:
        return all(step.source != UNCHECKED for step in self.faces)

    def loses(self, side: Side) -> bool:
        return side in relaxing_sides(self.faces)

    def with_face(self, found: CheckedDirection, source: str) -> "ReducedProblem":
        face = Face(found.stage.problem, found.in_range, side=found.side)
        steps = (face, truncation(face, found.side)) if source == UNCHECKED else (face,)
        faces = (*self.faces, FaceStep(found, face, source, self.faces))
        return replace(self, presolved=found.stage.then(*steps), faces=faces)

    def with_ray(self, ray: CheckedDirection) -> "ReducedProblem":
        if self.faces:  # no single ray need exist, so only the exact chain can show it
            proved = sure = self.is_checked and are_proved(*(s.found for s in self.faces), ray)
        else:
            found = certificate_of(ray)
            sure, proved = found is not None, found is not None and found.proved
        return replace(self, infeasible=Infeasibility(ray.side, sure, proved))

    def in_user_units(self) -> Presolved:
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


@dataclass(frozen=True)
class FacialReducer:
    clock: Clock
    solve: Solve | None  # without it, only the directions that need no solve are used
    unchecked: bool = False

    def run(self, state: ReducedProblem, sides: tuple[Side, ...]) -> Iterator[ReducedProblem]:
        """Each state in turn, so that the caller keeps the last if time runs out."""
        state, lossless_only = replace(state, doubt=""), False
        for side in sides:
            while not (side in state.interior or state.infeasible or state.doubt):
                if (following := self._next(state, side, lossless_only)) is None:
                    lossless_only = True
                    break
                yield (state := following)

    def last(self, state: ReducedProblem, sides: tuple[Side, ...]) -> ReducedProblem:
        return [state, *self.run(state, sides)][-1]

    def _next(
        self, state: ReducedProblem, side: Side, lossless_only: bool
    ) -> ReducedProblem | None:
        stage = staged(state.presolved, side)
        for found in structural_directions(stage, side, self.clock):
            if found.is_ray:
                return state.with_ray(found)
            following = state.with_face(found, READ_OFF)
            if following.faces[-1].face.keeps_both_values or not lossless_only:
                return following
        if self.solve is None:
            return None

        finding = FeasibilityTest(stage, side, self.solve, self.clock).finding(any_direction=True)
        if finding.point is not None:
            return replace(state, interior=state.interior | {side})
        if finding.ray is not None:
            sure = not state.faces or state.faces[-1].exact
            own = None if state.faces else verified_on_original(stage, finding.ray, self.clock)
            return replace(state, infeasible=Infeasibility(side, sure, bool(own and own.proved)))
        if (near := finding.direction) is not None:
            return state.with_ray(near) if near.is_ray else state.with_face(near, COMPUTED)
        if finding.guess is None:
            return replace(state, doubt=f"the {side} side is undecided")
        if not self.unchecked:
            return replace(state, doubt=f"the {side} side has a direction that cannot be checked")
        try:
            return state.with_face(guessed_direction(stage, side, finding.guess), UNCHECKED)
        except DoubtfulRank as doubt:
            return replace(state, doubt=str(doubt))
