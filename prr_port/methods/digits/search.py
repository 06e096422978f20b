"""From an answer in doubles to one that is measured on the exact data."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from prr_port.arith.rational import Rationals, magnitude
from prr_port.limits import Clock
from prr_port.methods.digits.refinement import PATIENCE, Diverged, IterativeRefinement, Point, Stuck
from prr_port.methods.facial.exact import ExactReduction
from prr_port.methods.facial.reduction import FaceStep
from prr_port.methods.ipm.workspace import MeasuredPoint
from prr_port.model import Problem
from prr_port.model.dimacs import Precise, measure_exactly, objectives
from prr_port.presolve.pipelines import presolved_exactly
from prr_port.presolve.rows import ExactRowSelection
from prr_port.presolve.step import ExactProblem, NotExact
from prr_port.run import Run

SPARE = 100  # the factor by which the gap that is aimed at lies below the tolerance
SPARE_PLACES = 8  # decimal ones, so that rounding the answer leaves its small eigenvalues alone
UNSEEN = 2**40  # the gap over this is as near to the cone as a point need come back from a face
# The objective of an ill-posed problem can rest on a false value until the path is deep enough to
# feel the data's last digits. So it is followed that far and a little more, within these limits.
PAST_THE_DATA, LEAST_DEPTH, MOST_DEPTH = 10, 30, 200
# Relative. Rounding the data to doubles moves a value that doubles are sure of by less than this.
SAME_VALUE = 1e-6
GRACE = 1.0  # seconds to lift and measure the last point, once the run has been stopped
BEYOND_THE_GAP = 10  # digits that the user's errors may have, over those of the scaled gap
ROUNDING = 1e-17  # a point in doubles has larger errors, unless by luck
LONGEST_STRIDE = 60  # bits by which the gap is lowered when the user's errors turn out too large
CONTRADICTION = (
    "the equations contradict one another in their last digits. If they are meant to agree, give "
    "the data as decimals or fractions"
)


class Estimate(NamedTuple):
    """What doubles found."""

    point: MeasuredPoint
    faces: tuple[FaceStep, ...] = ()
    optimum: MeasuredPoint | None = None  # of the reduced problem, if that is shown well-posed
    is_sure: bool = False  # of the point's objective


def exact_pair(point: MeasuredPoint) -> Point:
    return Rationals.of_doubles(point.x), Rationals.of_doubles(point.y)


def begin(stage: ExactProblem, start: Point | None, run: Run) -> IterativeRefinement:
    """On the regular form of the stage, from a point of the stage itself."""
    working = presolved_exactly(stage)
    for inner in working.since(stage):
        start = start and inner.forward(*start)
    return IterativeRefinement(working, start, run)


def working_gap(stage: ExactProblem, value: float, digits: int) -> Fraction:
    """The x'z of the stage that gives so many digits, both of its objective and of the user's."""
    unit = Fraction(2) ** sum(inner.exponent for inner in stage.since())
    return min(Fraction(1 + abs(value)) / unit, Fraction(1)) / (SPARE * 10**digits)


@dataclass
class DigitsSearch:
    """Keeps the best point in `best`, so that it survives an interruption."""

    problem: Problem
    estimate: Estimate
    digits: int
    run: Run
    obstacle: Stuck | None = None  # why no further digit could be had
    best: Precise | None = None
    settled: bool = False  # that the objective of `best` has as many digits as its errors show
    drift: Fraction | None = None  # of the objective over the last zoom, if it is ill-posed
    refinement: IterativeRefinement | None = field(default=None, init=False)
    reduced: ExactReduction = field(init=False)
    _doubles_hold: bool = field(default=True, init=False)  # what they found, for the exact data

    def __post_init__(self) -> None:
        self.reduced = ExactReduction(ExactProblem.of(self.problem))

    def find(self, given: Precise | None) -> None:
        """`given` may be a better start than the estimate, but is never evidence of anything."""
        estimate, start = self.estimate, None
        self.run.check()
        try:
            self.reduced = ExactReduction.along(self.reduced.stage, estimate.faces)
            start = estimate.optimum and exact_pair(estimate.optimum)
        except NotExact:
            self._doubles_hold = not self.problem.is_rounded
        if start and given and not estimate.faces and given.score < estimate.point.score:
            start = given.exact_x, given.exact_y
        try:
            self.refinement = begin(self.reduced.stage, start, self.run)
            self._gap = working_gap(self.refinement.stage, self._rough_values[0], self.digits)
            self._descend(self.refinement)
        except NotExact:
            self.obstacle = Diverged(CONTRADICTION)
        except Stuck as obstacle:
            self.obstacle = obstacle

    @cached_property
    def _rough_values(self) -> tuple[float, float]:
        return objectives(self.problem.real, self.estimate.point.x, self.estimate.point.y)

    def _descend(self, refinement: IterativeRefinement) -> None:
        tolerance, before, fruitless = Fraction(1, 10**self.digits), None, 0
        while True:
            self._lower_gap(refinement)
            found = self._current(self._gap, self.digits, self.run.clock)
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
        known = self._doubles_hold and self.estimate.is_sure
        if known and abs(value - Fraction(self._rough_values[1])) > Fraction(SAME_VALUE) * scale:
            return False
        return self.drift * 10 ** (self.digits + 1) <= scale

    @property
    def is_well_posed(self) -> bool:
        return self.refinement is not None and self.refinement.well_posed

    @property
    def has_contradictory_rows(self) -> bool:
        stages = self.refinement.stage.since() if self.refinement else []
        return any(isinstance(stage, ExactRowSelection) and stage.contradictory for stage in stages)

    def farthest(self) -> Point | None:
        """Where the path had got to, in the reduced problem."""
        if self.refinement is None or not (at := self.refinement.point(self._gap)):
            return None
        stage, reduced = self.refinement.stage, self.reduced.stage
        return stage.postsolve_x(at[0], reduced), stage.postsolve_y(at[1], reduced)

    def keep_incumbent(self) -> None:
        """After an early end: the better of the deepest point and that of the doubles, if there is
        time to measure them. That is done only to the digits that they can have."""
        clock = Clock(self.run.clock.deadline + GRACE)
        if self.run.stop:
            clock = Clock.lasting(min(GRACE, clock.remaining))
        with self.run.until_stopped(), suppress(np.linalg.LinAlgError):
            if self.refinement is not None:
                reached = min(self.digits, int(self.refinement.digits) + BEYOND_THE_GAP)
                self._current(self._gap * 10 ** (self.digits - reached), reached, clock)
        with self.run.until_stopped():
            if self.best is None or self.best.score > ROUNDING:
                x, y = exact_pair(self.estimate.point)
                self._offer(x, y, min(self.digits, LEAST_DEPTH), clock)

    def _offer(self, x: Rationals, y: Rationals, digits: int, clock: Clock) -> Precise:
        found = measure_exactly(self.problem, x, y, digits, clock)
        if self.best is None or found.score < self.best.score:
            self.best = found
        return found

    def _current(self, gap: Fraction, digits: int, clock: Clock) -> Precise | None:
        """The deepest point so far, in decimals, and measured."""
        if self.refinement is None or (point := self.refinement.point(gap)) is None:
            return None
        x, y = self.reduced.postsolve(self.refinement.stage, *point, gap / UNSEEN, clock)
        A, b, c = self.problem.exact
        entries = (1 + A.values.largest) * len(x) * (1 + len(y))
        x_weight, y_weight = entries * (1 + y.largest), entries * (1 + x.largest)
        x, y = _decimal(x, x_weight + c.largest, digits), _decimal(y, y_weight + b.largest, digits)
        return self._offer(x, y, digits, clock)


def _decimal(v: Rationals, weight: Fraction, digits: int) -> Rationals:
    """`weight` bounds what a change of v does to any error."""
    bits = magnitude(weight / min(v.largest or 1, Fraction(1)))
    return v.over(10 ** (digits + SPARE_PLACES + math.ceil(bits * math.log10(2))))
