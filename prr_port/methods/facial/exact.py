"""Faces that were found in doubles, redone on the exact data, and postsolve from them.

The side that a face relaxed comes back by adding a multiple of the direction. In doubles a large
multiple drowns the point. Here it may be as large as it needs to be.
"""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from prr_port.arith.rational import Rationals, magnitude
from prr_port.limits import Clock
from prr_port.methods.certificates.exact import exact_directions, exact_element
from prr_port.methods.facial.reduction import UNCHECKED, FaceStep
from prr_port.presolve.step import ExactProblem, NotExact

MULTIPLES_APART = 4  # bits. Any larger multiple would do, but makes the numbers longer


class ExactFace(NamedTuple):
    step: FaceStep
    before: ExactProblem
    direction: Rationals

    def lifted(self, point: Rationals, floor: Fraction, clock: Clock) -> Rationals:
        """The relaxed side's x or y: in the cone if it can be, and else about as near as it was."""
        side, algebra = self.step.found.side, self.before.algebra
        base = self.before.data.slack(point) if side == "primal" else point
        along = exact_element(self.before, side, self.direction)
        on_face = Rationals(base.numerators * self.step.face.within, base.denominator)
        violation = algebra.violation(on_face, floor, clock)
        # A coupling c beside an eigenvalue e takes a multiple of c^2 / e.
        size = magnitude(base.largest + floor)
        exponents = range(magnitude(floor), 2 * size - magnitude(floor) + 64, MULTIPLES_APART)
        for shift in (2 * violation,) if violation else (Fraction(0), floor):
            shifted = algebra.shifted(base, shift)

            def suffices(exponent: int, shifted: Rationals = shifted) -> bool:
                moved = shifted + along.times_powers(exponent - magnitude(along.largest))
                return algebra.is_inside(moved, floor / 4, clock)

            if (at := bisect_left(exponents, True, key=suffices)) < len(exponents):
                exponent = exponents[at] + 1 - magnitude(along.largest)
                return point + self.direction.times_powers(exponent)
        return point


class ExactReduction(NamedTuple):
    stage: ExactProblem
    faces: tuple[ExactFace, ...] = ()

    @classmethod
    def along(cls, user: ExactProblem, steps: Sequence[FaceStep]) -> "ExactReduction":
        """Raises `NotExact` unless each face holds for the exact data."""
        if any(step.source == UNCHECKED for step in steps):
            raise NotExact
        found = exact_directions(user, (step.found for step in steps))
        faces = tuple(ExactFace(step, *pair) for step, pair in zip(steps, found, strict=True))
        return cls(steps[-1].face.exact(faces[-1].before) if faces else user, faces)

    def postsolve(
        self, stage: ExactProblem, x: Rationals, y: Rationals, floor: Fraction, clock: Clock
    ) -> tuple[Rationals, Rationals]:
        """From a point of a stage that extends this one."""
        for face in reversed(self.faces):
            x, y, stage = (
                stage.postsolve_x(x, face.before),
                stage.postsolve_y(y, face.before),
                face.before,
            )
            if face.step.found.side == "primal":
                y = face.lifted(y, floor, clock)
            else:
                x = face.lifted(x, floor, clock)
        return stage.postsolve_x(x), stage.postsolve_y(y)
