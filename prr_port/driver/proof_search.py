"""The search for an exactly feasible point of each side, as near the optimum as is asked."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction

from prr_port.arith.rational import Rationals, magnitude
from prr_port.arith.recognise import Unrecognised, recognised_polynomial
from prr_port.driver.auxiliary import by_path, finished, inner_point
from prr_port.driver.digits import with_digits
from prr_port.driver.intervals import SOLVING_SHARE
from prr_port.driver.results import History
from prr_port.driver.solve import solve
from prr_port.errors import TooLargeError
from prr_port.limits import Clock
from prr_port.methods.digits.faces import ExactReduction
from prr_port.methods.facial.reduction import FacialReducer, ReducedProblem
from prr_port.model import Problem, Result, Solution, Status
from prr_port.model.dimacs import Precise
from prr_port.model.exact import ExactData
from prr_port.model.result import INFEASIBLE
from prr_port.model.sides import SIDES, Side
from prr_port.presolve.step import ExactProblem, NotExact, Presolved
from prr_port.proofs.rays import exact_certificate
from prr_port.proofs.rounding import FeasibleSet, Span, recognised_span

SPARE_DIGITS = 2  # so that the gap and both roundings together stay within the width
MIXING_DIGITS = 25  # further ones, so that a slight share of an inner point outweighs the errors
CHEAP_ZOOM = 100_000  # entries of A. Up to here a second opinion on the doubles takes seconds
FAR_OUT = 10**20  # a point this large is on its way to an optimum that is not attained
NEAR_ZERO = 1000  # times the gap
RECOGNISED_FROM = (60, 150)  # digits. Most fractions show in the first, and polynomials need more


@dataclass
class ProofSearch:
    """Fills in `points` as it goes, so that they survive an interruption."""

    problem: Problem  # real
    start: Solution | None
    clock: Clock
    steps: History
    points: dict[Side, Rationals] = field(default_factory=dict)  # x and y
    rays: dict[Side, Rationals] = field(default_factory=dict)  # by the side that is infeasible
    infeasible: Side | None = None  # the side that seems to be
    cut_short: bool = False  # whether a solve ran out of time
    _rough: dict[ExactProblem, Result] = field(default_factory=dict)
    _deepest: dict[ExactProblem, Result] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._user = ExactProblem.of(self.problem)

    def find_ray(self) -> None:
        rough = self._in_doubles(self._user)
        if rough.status in INFEASIBLE:
            self.infeasible = side = rough.status.infeasible_side
            assert side is not None
            if rough.certificate is not None:
                vector = rough.certificate.vector
                if found := exact_certificate(self.problem, side, vector, self.clock, ray=True):
                    self.rays[side] = found

    def find_optimum(self) -> bool:
        """Whether `points` then holds a pair with one value."""
        rough = self._in_doubles(self._user)
        seems_unattained = bool(rough.reductions) and rough.status != Status.SOLVED
        if seems_unattained and self.problem.m * self.problem.d > CHEAP_ZOOM:
            return False
        # A point that is lifted from a face is far out, and shows nothing of the optimal face.
        stage = self._unreduced(self._user.data, rough) if rough.reductions else self._user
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
        if found.status != Status.SOLVED or found.in_doubt or found.precise is None:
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
        faces = self._in_doubles(self._user).reductions
        if not any(step.side == side for step in faces):
            yield self._rounded(self._user, side, digits)
        yield from self._on_exact_faces(side, digits)
        yield self._mixed(self._user, side, digits, self._inner_point(self._user, side))
        yield self._on_recognised_face(side, digits)

    def _on_exact_faces(self, side: Side, digits: int) -> Iterator[Rationals | None]:
        reducer = FacialReducer(self.clock, by_path(self.clock))
        state = reducer.last(ReducedProblem(Presolved(self.problem)), (side,))
        if state.faces and state.interior:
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

    def _unreduced(self, data: ExactData, rough: Result | None = None) -> ExactProblem:
        """A problem whose path is to be followed to its own end."""
        stage = ExactProblem(data, self._user.cone)
        self._rough[stage] = replace(rough or self._in_doubles(stage), reductions=(), in_doubt=True)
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
        found = inner_point(stage.rounded, side, self.clock)
        return None if found is None else Rationals.of_doubles(found)

    def _problem_of(self, stage: ExactProblem) -> Problem:
        return self.problem if stage is self._user else stage.as_problem()

    def _in_doubles(self, stage: ExactProblem) -> Result:
        if stage not in self._rough:
            problem, start = self._problem_of(stage), self.start if stage is self._user else None
            self._rough[stage] = self._checked(solve(problem, start, None, self.clock, self.steps))
        return self._rough[stage]

    def _precise(self, stage: ExactProblem, digits: int) -> Precise | None:
        known = self._deepest.get(stage)
        if known is None or (
            known.status == Status.SOLVED and known.precise and known.precise.digits < digits
        ):
            problem, rough = self._problem_of(stage), self._in_doubles(stage)
            share = self.clock.share(SOLVING_SHARE)
            found = with_digits(problem, rough, known, digits, share, self.steps)
            known = self._deepest[stage] = self._checked(found)
        return known.precise

    def _checked(self, result: Result) -> Result:
        self.cut_short |= result.status == Status.TIME_LIMIT
        return finished(result, self.clock)


def _side(near: Precise, side: Side) -> Rationals:
    return near.exact_x if side == "primal" else near.exact_y


def _width(near: Precise, digits: int) -> Fraction:
    return max(abs(near.dual_objective), Fraction(1)) / 10**digits
