"""The search for an exactly feasible point of each side, as near the optimum as is asked."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, Protocol

from prr_port.arith.rational import Rationals, magnitude
from prr_port.arith.recognise import Unrecognised, recognised_polynomial
from prr_port.errors import TooLargeError
from prr_port.methods.facial.exact import ExactReduction
from prr_port.methods.facial.feasibility_test import slater_point
from prr_port.methods.facial.reduction import FaceStep, FacialReducer, Infeasibility, ReducedProblem
from prr_port.model import Problem, Solution
from prr_port.model.dimacs import Precise
from prr_port.model.exact import ExactData
from prr_port.model.sides import SIDES, Side
from prr_port.presolve.step import ExactProblem, NotExact, Presolved
from prr_port.proofs.rays import exact_certificate
from prr_port.proofs.rounding import FeasibleSet, Span, recognised_span
from prr_port.run import Run

SPARE_DIGITS = 2  # so that the gap and both roundings together stay within the width
MIXING_DIGITS = 25  # further ones, so that a slight share of an inner point outweighs the errors
CHEAP_ZOOM = 100_000  # entries of A. Up to here a second opinion on the doubles takes seconds
FAR_OUT = 10**20  # a point this large is on its way to an optimum that is not attained
NEAR_ZERO = 1000  # times the gap
RECOGNISED_FROM = (60, 150)  # digits. Most fractions show in the first, and polynomials need more


class Deepest(NamedTuple):
    precise: Precise
    can_go_on: bool  # it has the digits that were asked for
    is_sure: bool  # of its objective


class Solved(Protocol):
    """A problem that the driver has solved in doubles."""

    faces: tuple[FaceStep, ...]
    is_accurate: bool  # the point, on the problem itself
    infeasibility: Infeasibility | None

    def in_digits(self, digits: int, start: Precise | None, *, on_faces: bool) -> Deepest | None:
        """None if there seems to be no optimum."""


@dataclass
class ProofSearch:
    """Fills in `points` as it goes, so that they survive an interruption."""

    problem: Problem  # real
    start: Solution | None
    solve: Callable[[Problem, Solution | None, Run], Solved]
    run: Run
    points: dict[Side, Rationals] = field(default_factory=dict)  # x and y
    rays: dict[Side, Rationals] = field(default_factory=dict)  # by the side that is infeasible
    infeasible: Side | None = None  # the side that seems to be
    _rough: dict[ExactProblem, Solved] = field(default_factory=dict)
    _deepest: dict[ExactProblem, Deepest | None] = field(default_factory=dict)
    _as_they_stand: set[ExactProblem] = field(default_factory=set)  # are solved without faces

    def __post_init__(self) -> None:
        self._user, self.clock = ExactProblem.of(self.problem), self.run.clock

    def find_ray(self) -> None:
        if (found := self._in_doubles(self._user).infeasibility) is None:
            return
        ray = found.exact_ray
        if ray is None and found.certificate is not None:
            vector = found.certificate.vector
            ray = exact_certificate(self.problem, found.side, vector, self.run, ray=True)
        if ray is not None:
            self.rays[found.side] = ray
        if ray is not None or found.proved or found.certificate is not None:
            self.infeasible = found.side

    def find_optimum(self) -> bool:
        """Whether `points` then holds a pair with one value."""
        rough = self._in_doubles(self._user)
        seems_unattained = bool(rough.faces) and not rough.is_accurate
        if seems_unattained and self.problem.m * self.problem.d > CHEAP_ZOOM:
            return False
        # A point that is lifted from a face is far out, and shows nothing of the optimal face.
        stage = self._unreduced(self._user.data, rough) if rough.faces else self._user
        for digits in RECOGNISED_FROM:
            if (near := self._precise(stage, digits)) is None or near.digits < digits:
                break
            if seems_unattained and max(near.exact_x.largest, near.exact_y.largest) > FAR_OUT:
                break
            with suppress(Unrecognised, TooLargeError):
                x, y = (self._on_own_face(side, near, digits) for side in SIDES)
                _, b, c = self._user.data
                if x is not None and y is not None and c.dot(x) == b.dot(y):
                    self.points = {"primal": x, "dual": y}
                    return True
        return False

    def polynomial(self) -> tuple[int, ...] | None:
        digits = RECOGNISED_FROM[-1]
        if self._user.data.digits > digits // 2:  # its last digits could hide beyond the search
            return None
        self._precise(self._user, digits)
        found = self._deepest[self._user]
        if found is None or not found.is_sure:
            return None
        value, other = found.precise.dual_objective, found.precise.primal_objective
        terms = recognised_polynomial(value, digits)
        # Zero has no digits to be confirmed on, so it must be as small as the gap.
        return None if terms == (0, 1) and abs(value) > NEAR_ZERO * abs(other - value) else terms

    def find_point(self, side: Side, digits: int, *, only_on_faces: bool = False) -> None:
        if side in self.points or side == self.infeasible:
            return
        with suppress(Unrecognised, TooLargeError):
            tries = (
                self._on_exact_faces(side, digits) if only_on_faces else self._tries(side, digits)
            )
            if (found := next((point for point in tries if point is not None), None)) is not None:
                self.points[side] = found

    def _tries(self, side: Side, digits: int) -> Iterator[Rationals | None]:
        """From the cheapest on."""
        faces = self._in_doubles(self._user).faces
        if not any(step.side == side for step in faces):
            yield self._rounded(self._user, side, digits)
        yield from self._on_exact_faces(side, digits)
        yield self._mixed(self._user, side, digits, self._inner_point(self._user, side))
        yield self._on_recognised_face(side, digits)

    def _on_exact_faces(self, side: Side, digits: int) -> Iterator[Rationals | None]:
        state = FacialReducer(self.run).last(ReducedProblem(Presolved(self.problem)), (side,))
        if state.faces and state.slater:
            with suppress(NotExact):
                stage = ExactReduction.along(self._user, state.faces).stage
                found = self._rounded(stage, side, digits)
                if found is None:
                    found = self._mixed(stage, side, digits, self._inner_point(stage, side))
                if found is not None:
                    yield (stage.postsolve_x if side == "primal" else stage.postsolve_y)(
                        found
                    ).reduced()

    def _on_recognised_face(self, side: Side, digits: int) -> Rationals | None:
        """Without its objective, a side's path ends in the middle of its feasible set."""
        _, b, c = self._user.data
        level = self._unreduced(
            self._user.data._replace(b=b * (side == "primal"), c=c * (side == "dual"))
        )
        if (middle := self._precise(level, RECOGNISED_FROM[0])) is None:
            return None
        span = self._span(side, middle, RECOGNISED_FROM[0])
        return self._mixed(self._user, side, digits, _side(middle, side), span)

    def _unreduced(self, data: ExactData, rough: Solved | None = None) -> ExactProblem:
        """A problem whose central path is to be followed to its own end."""
        stage = ExactProblem(data, self._user.cone)
        self._rough[stage] = rough or self._in_doubles(stage)
        self._as_they_stand.add(stage)
        return stage

    def _span(self, side: Side, near: Precise, digits: int) -> Span:
        return recognised_span(
            self._user.cone, near.exact_x if side == "primal" else near.exact_z, digits
        )

    def _on_own_face(self, side: Side, near: Precise, digits: int) -> Rationals | None:
        point = _side(near, side)
        feasible = FeasibleSet(self._user, side, point, self._span(side, near, digits))
        return feasible.member_near(point, 0, _width(near, digits // 2), self.clock)

    def _rounded(self, stage: ExactProblem, side: Side, digits: int) -> Rationals | None:
        if (near := self._precise(stage, digits + SPARE_DIGITS)) is None:
            return None
        point, digits = _side(near, side), min(digits, near.digits)
        feasible = FeasibleSet(stage, side, point, None)
        return feasible.member_near(point, digits + 1, _width(near, digits + 1), self.clock)

    def _mixed(
        self,
        stage: ExactProblem,
        side: Side,
        digits: int,
        inner: Rationals | None,
        span: Span | None = None,
    ) -> Rationals | None:
        """A nearly optimal point, moved towards an inner one by as much as the width allows."""
        if inner is None:
            return None
        feasible = FeasibleSet(stage, side, inner, span)
        near = self._precise(stage, digits + MIXING_DIGITS)
        if near is None:  # there is no optimum, so any feasible point will do
            return feasible.any_member_near(inner, self.clock)
        digits = min(digits, max(near.digits - MIXING_DIGITS, near.digits // 2))
        point, allowed = _side(near, side), _width(near, digits + 1)
        share = allowed / max(abs(feasible.value(inner - point)), allowed)
        mixed = point + (inner - point) * Fraction(2) ** (magnitude(share) - 1)
        return feasible.member_near(mixed, digits + 1, allowed, self.clock)

    def _inner_point(self, stage: ExactProblem, side: Side) -> Rationals | None:
        found = slater_point(stage.rounded, side, self.run)
        return None if found is None else Rationals.of_doubles(found)

    def _in_doubles(self, stage: ExactProblem) -> Solved:
        if stage is self._user and stage not in self._rough:
            self._rough[stage] = self.solve(self.problem, self.start, self.run)
        elif stage not in self._rough:
            self._rough[stage] = self.solve(stage.as_problem(), None, self.run)
        return self._rough[stage]

    def _precise(self, stage: ExactProblem, digits: int) -> Precise | None:
        known = self._deepest.get(stage)
        if stage not in self._deepest or (
            known and known.can_go_on and known.precise.digits < digits
        ):
            start, on_faces = known and known.precise, stage not in self._as_they_stand
            known = self._in_doubles(stage).in_digits(digits, start, on_faces=on_faces)
            self._deepest[stage] = known
        return known and known.precise


def _side(near: Precise, side: Side) -> Rationals:
    return near.exact_x if side == "primal" else near.exact_y


def _width(near: Precise, digits: int) -> Fraction:
    return max(abs(near.dual_objective), Fraction(1)) / 10**digits
