"""From `refine`'s answer to one that is measured on the user's exact data."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np

from prr_port.arith.rational import Rationals, magnitude
from prr_port.limits import Clock, OutOfTime
from prr_port.methods.digits.faces import ExactReduction
from prr_port.methods.digits.refinement import PATIENCE, Diverged, IterativeRefinement, Point, Stuck
from prr_port.methods.digits.steps import DigitsStep
from prr_port.model import Problem, Result
from prr_port.model.dimacs import Precise, measure_exactly
from prr_port.presolve.pipelines import presolved_exactly
from prr_port.presolve.rows import ExactRowSelection
from prr_port.presolve.step import ExactProblem, NotExact

Solve = Callable[[Problem], Result]  # in doubles, as the problem stands

SPARE = 100  # the factor by which the gap that is aimed at lies below the tolerance
SPARE_PLACES = 8  # decimal ones, so that rounding the answer leaves its small eigenvalues alone
UNSEEN = 2**40  # the gap over this is as near to the cone as a point need come back from a face
# The objective of an ill-posed problem can rest on a false value until the path is deep enough to
# feel the data's last digits. So it is followed that far and a little more, within these limits.
PAST_THE_DATA, LEAST_DEPTH, MOST_DEPTH = 10, 30, 200
# Relative. Rounding the data to doubles moves a value that doubles are sure of by less than this.
SAME_VALUE = 1e-6
GRACE = 1.0  # seconds for the way back from a face, once time has run out
BEYOND_THE_GAP = 10  # digits that the user's errors may have, over those of the scaled gap
ROUNDING = 1e-17  # a point in doubles has larger errors, unless by luck
LONGEST_STRIDE = 60  # bits by which the gap is lowered when the user's errors turn out too large
CONTRADICTION = (
    "the equations contradict one another in their last digits. If they are meant to agree, give "
    "the data as decimals or fractions"
)


def has_interior(rough: Result) -> bool:
    """On both sides, and with a point near enough to the optimum to show it."""
    return rough.status in ("solved", "stalled") and not (rough.in_doubt or rough.reductions)


def exact_start(rough: Result) -> Point:
    return Rationals.of_doubles(rough.x), Rationals.of_doubles(rough.y)


def begin(
    stage: ExactProblem, start: Point | None, clock: Clock, observer: Callable[[DigitsStep], None]
) -> IterativeRefinement:
    """On the regular form of the stage, from a point of the stage itself."""
    working = presolved_exactly(stage)
    for inner in working.since(stage):
        start = start and inner.forward(*start)

    def report(method: str, digits: float) -> None:
        observer(DigitsStep(method, digits, clock.elapsed))

    return IterativeRefinement(working, start, clock, report)


def working_gap(stage: ExactProblem, value: float, digits: int) -> Fraction:
    """The x'z of the stage that gives so many digits, both of its objective and of the user's."""
    unit = Fraction(2) ** sum(inner.exponent for inner in stage.since())
    return min(Fraction(1 + abs(value)) / unit, Fraction(1)) / (SPARE * 10**digits)


@dataclass
class DigitsSearch:
    """Keeps the best point in `best`, so that it survives an interruption."""

    problem: Problem
    rough: Result
    digits: int
    clock: Clock
    observer: Callable[[DigitsStep], None]
    best: Precise | None = None
    settled: bool = False  # that the objective of `best` has as many digits as its errors show
    drift: Fraction | None = None  # of the objective over the last zoom, if it is ill-posed
    refinement: IterativeRefinement | None = field(default=None, init=False)
    reduced: ExactReduction = field(init=False)
    _doubles_hold: bool = field(default=True, init=False)  # what they found, for the exact data

    def __post_init__(self) -> None:
        self.reduced = ExactReduction(ExactProblem.of(self.problem))

    def run(self, given: Point | None, solve: Solve) -> None:
        """`given` is the user's start. Raises `Stuck` or `OutOfTime`."""
        user, rough, start = self.reduced.stage, self.rough, None
        try:
            self.reduced = ExactReduction.along(user, rough.reductions)
        except NotExact:
            self._doubles_hold = not self.problem.is_rounded
        if self.reduced.faces:
            inner = solve(self.reduced.stage.rounded)
            start = exact_start(inner) if has_interior(inner) else None
        elif has_interior(rough):
            start = exact_start(rough)
            if given and (found := self.offer(*given, self.digits)).score < rough.score:
                self.settled, start = found.digits == self.digits, given
                if self.settled:
                    return
        try:
            self.refinement = begin(self.reduced.stage, start, self.clock, self.observer)
        except NotExact:
            raise Diverged("the costs of the free variables contradict one another") from None
        self._gap = working_gap(self.refinement.stage, rough.primal_objective, self.digits)
        self._descend(self.refinement)

    def _descend(self, refinement: IterativeRefinement) -> None:
        tolerance, before, fruitless = Fraction(1, 10**self.digits), None, 0
        while True:
            self._lower_gap(refinement)
            found = self._current(self._gap, self.digits, self.clock)
            assert found is not None
            if found.digits == self.digits:
                self.best = found  # deeper is better, whatever the errors
                if refinement.well_posed or self._has_settled(found, before):
                    self.settled = True
                    return
                if (
                    self.drift is not None and (fruitless := fruitless + 1) > self._depth
                ):  # each zoom should give it a digit
                    raise Stuck("the objective did not settle")
            elif before is None or found.score < before.score / 2:
                self._gap /= 2 ** min(magnitude(found.score / tolerance) + 4, LONGEST_STRIDE)
            elif self.has_contradictory_rows:
                raise Diverged(CONTRADICTION)
            elif refinement.give_up_newton():
                found = None
            elif (fruitless := fruitless + 1) > PATIENCE:
                raise Stuck("a smaller gap brought no smaller errors")
            before = found

    @cached_property
    def _depth(self) -> int:
        """The digits to which an ill-posed problem must settle."""
        felt = self.problem.exact.digits + PAST_THE_DATA
        return max(self.digits, LEAST_DEPTH, min(felt, MOST_DEPTH))

    def _lower_gap(self, refinement: IterativeRefinement) -> None:
        refinement.lower_gap(self._gap)
        if not refinement.well_posed and self._depth > self.digits:
            refinement.lower_gap(self._gap / 10 ** (self._depth - self.digits))

    def _has_settled(self, found: Precise, before: Precise | None) -> bool:
        value, scale = found.dual_objective, 1 + abs(found.dual_objective)
        if before is None:
            return False
        self.drift = abs(value - before.dual_objective)
        rough = self.rough
        known = self._doubles_hold and not rough.in_doubt and rough.status.startswith("solved")
        if known and abs(value - Fraction(rough.dual_objective)) > Fraction(SAME_VALUE) * scale:
            return False
        return self.drift * 10 ** (self.digits + 1) <= scale

    @property
    def is_well_posed(self) -> bool:
        return self.refinement.well_posed if self.refinement else has_interior(self.rough)

    @property
    def has_contradictory_rows(self) -> bool:
        stages = self.refinement.stage.since() if self.refinement else []
        return any(isinstance(stage, ExactRowSelection) and stage.contradictory for stage in stages)

    def farthest(self) -> Point | None:
        """Where the path had got to, if no face was lost on the way."""
        if (
            self.refinement is None
            or self.reduced.faces
            or not (at := self.refinement.point(self._gap))
        ):
            return None
        stage = self.refinement.stage
        return stage.postsolve_x(at[0]), stage.postsolve_y(at[1])

    @property
    def factorisations(self) -> int:
        return self.refinement.factorisations if self.refinement else 0

    def salvage(self) -> None:
        """After an early end: the better of the deepest point and that of the doubles.

        They are measured only to the digits that they can have, which takes far less time.
        """
        if self.refinement is not None:
            reached = min(self.digits, int(self.refinement.digits) + BEYOND_THE_GAP)
            with suppress(OutOfTime, KeyboardInterrupt, np.linalg.LinAlgError):
                self._current(
                    self._gap * 10 ** (self.digits - reached), reached, Clock.lasting(GRACE)
                )
        if self.best is None or self.best.score > ROUNDING:
            self.offer(*exact_start(self.rough), min(self.digits, LEAST_DEPTH))

    def offer(self, x: Rationals, y: Rationals, digits: int) -> Precise:
        found = measure_exactly(self.problem, x, y, digits)
        if self.best is None or found.score < self.best.score:
            self.best = found
        return found

    def _current(self, gap: Fraction, digits: int, clock: Clock) -> Precise | None:
        """The deepest point so far, in decimals, and measured."""
        if self.refinement is None or (point := self.refinement.point(gap)) is None:
            return None
        x, y = self.reduced.user_point(self.refinement.stage, *point, gap / UNSEEN, clock)
        A, b, c = self.problem.exact
        entries = (1 + A.values.largest) * len(x) * (1 + len(y))
        x_weight, y_weight = entries * (1 + y.largest), entries * (1 + x.largest)
        x, y = _decimal(x, x_weight + c.largest, digits), _decimal(y, y_weight + b.largest, digits)
        return self.offer(x, y, digits)


def _decimal(v: Rationals, weight: Fraction, digits: int) -> Rationals:
    """`weight` bounds what a change of v does to any error."""
    bits = magnitude(weight / min(v.largest or 1, Fraction(1)))
    return v.over(10 ** (digits + SPARE_PLACES + math.ceil(bits * math.log10(2))))
