"""Algorithms 4 and 5: bisect on the objective value theta, with the strategies of section 3.3."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from prr_port.limits import Clock, OutOfTime
from prr_port.methods.rescaling.bracket import Bracket, Ending
from prr_port.methods.rescaling.dual_update import improve
from prr_port.methods.rescaling.main_algorithm import Rescaling
from prr_port.methods.rescaling.models import Model
from prr_port.methods.rescaling.options import Options
from prr_port.methods.rescaling.oracle import Oracle, Reply
from prr_port.methods.rescaling.outcomes import (
    USABLE,
    NoEpsilonSolution,
    Point,
    describe,
    plain_slack,
)
from prr_port.methods.rescaling.selection import select_dual, select_primal
from prr_port.methods.rescaling.start import Anchor, Start, Stock, examine_start
from prr_port.model import Certificate, Problem
from prr_port.model.sides import Side

REUSE_WIDTH = 1.0  # within this of the optimum, cuts stay valid for later theta (Proposition 3.11)


@dataclass(frozen=True)
class ThetaStep:
    """One value of theta, and the bounds after it. They are not proved bounds."""

    model: Side
    theta: float
    outcome: str
    rescalings: int
    iterations: int  # of the basic procedure
    lower: float
    upper: float
    seconds: float  # since the run began


class Bisection:
    """One phase. It adds the points that it meets to `stock`."""

    def __init__(
        self, problem: Problem, model: Model, start: Start, stock: Stock, options: Options
    ) -> None:
        self.problem, self.model, self.start = problem, model, start
        self.stock, self.options = stock, options
        self.anchor = examine_start(problem, model, start, stock, options)
        self.rescaling: Rescaling | None = None
        self.certificate: Certificate | None = None
        self.latest: dict[Side, Point] = {}
        known = stock.incumbent if options.raise_lower_bound else None
        estimate = float(problem.c @ start.x + problem.b @ start.y) / 2
        lower = known.value if known else -math.inf
        self.bracket = Bracket.opening(model, options, estimate, lower)

    def run(
        self, oracle: Oracle, clock: Clock, observer: Callable[[ThetaStep], None] | None = None
    ) -> Ending:
        bracket, ending = self.bracket, None
        try:
            while ending is None:
                clock.check()
                theta, anchor = bracket.theta, self.anchor if self.options.scale_by_start else None
                reply = oracle(theta, anchor.element if anchor else None, self.rescaling)
                ending = self.absorb(reply)
                if observer is not None:
                    work = describe(reply.outcome), reply.rescalings, reply.iterations
                    bounds = bracket.lower, bracket.upper
                    observer(ThetaStep(self.model.side, theta, *work, *bounds, clock.elapsed))
        except OutOfTime:
            return Ending.TIME_LIMIT
        except KeyboardInterrupt:
            return Ending.INTERRUPTED
        return ending

    def absorb(self, reply: Reply) -> Ending | None:
        """Take in the reply for the current theta, and go on to the next one."""
        outcome = reply.outcome
        if isinstance(outcome, Certificate):
            self.certificate = outcome
            return Ending.CERTIFICATE
        self.bracket.record(outcome)
        if isinstance(outcome, Point):
            if outcome.usable:
                self.latest[outcome.side] = outcome
            if outcome.side == "primal":
                self.stock.primal.append(outcome)
            else:
                self._absorb_dual(outcome)
            if outcome.side == self.model.side:
                self._update_scaling(outcome, reply.rescaling)
        return self.bracket.advance(
            self.anchor.value if self.anchor else None,
            after_no_epsilon=isinstance(outcome, NoEpsilonSolution),
        )

    def _absorb_dual(self, point: Point) -> None:
        """Sections 3.3.1 and 3.3.2."""
        stock = self.stock
        best = point if point.lowest >= 0 else None
        if stock.incumbent is not None:
            best = self.improved(stock.incumbent, point, feasible=point.lowest >= 0)
        elif best is not None and self.options.keep_dual_point:
            for earlier in stock.dual:
                if earlier.violation / self.problem.c_scale <= USABLE:
                    best = self.improved(best, earlier, feasible=False)
        if self.options.keep_dual_point:
            stock.incumbent = best
        stock.dual.append(point)
        if best is not None and self.options.raise_lower_bound:
            self.bracket.lower = max(self.bracket.lower, best.value)

    def improved(self, best: Point, new: Point, *, feasible: bool) -> Point:
        measure = partial(Point.dual, self.problem)
        return improve(self.problem.b, measure, best, new, feasible=feasible)

    def _update_scaling(self, point: Point, rescaling: Rescaling | None) -> None:
        """Sections 3.3.3 and 3.3.4: near the optimum keep the cuts, and far from it re-anchor."""
        if self.anchor is not None and self.bracket.width <= REUSE_WIDTH:
            if self.options.reuse_scaling:
                self.rescaling = rescaling
            return
        if point.lowest <= 0:
            return
        if point.side == "primal":
            better = point.residual <= (self.anchor.residual if self.anchor else USABLE)
        else:
            point = self.stock.incumbent or point
            better = self.anchor is None or point.value > self.anchor.value
        if better:
            self.anchor = Anchor.at(self.problem, point)

    def answer(self) -> Start:
        """The point that the phase returns, from which the next one starts."""
        problem, stock = self.problem, self.stock
        x, y = Point.primal(problem, self.start.x), Point.dual(problem, self.start.y)
        if not self.options.select_best:
            x, y = self.latest.get("primal", x), stock.incumbent or self.latest.get("dual", y)
        else:
            y = stock.incumbent or select_dual(y, stock.dual)
            if stock.primal:
                if self.model.side == "dual":
                    stock.primal.insert(0, x)
                x = select_primal(problem, stock.primal, y)
        return Start(x.vector, y.vector, plain_slack(problem, y.vector))
