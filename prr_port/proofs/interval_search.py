"""Find points for which the proof goes through, as near the optimum as possible.

The refined point is tried first. Where it fails, a tightened problem is solved, whose solution lies
inside the cone by a margin, and the refined point moves towards that by growing shares.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from prr_port.arith.double_double import EPS, DoubleDouble
from prr_port.arith.interval import Unproved
from prr_port.arrays import Array
from prr_port.methods.ipm.settings import Criteria
from prr_port.methods.ipm.solver import InteriorPoint
from prr_port.methods.ipm.workspace import MeasuredPoint
from prr_port.model import Problem, Solution
from prr_port.model.bounds import CUT_SHORT, Bounds, Ending, infeasible_reason, no_point_reason
from prr_port.model.sides import Side
from prr_port.model.validate import LARGEST_ENTRY
from prr_port.presolve.pipelines import balanced
from prr_port.presolve.step import Presolved
from prr_port.proofs.interval_bounds import IntervalProver
from prr_port.run import Run

# Margins, in roundings of each diagonal entry. Each costs a solve, so they are far apart, and the
# shares, which cost a proof each, fill the space between them.
ROUNDINGS = (2.0**10, 2.0**22, 2.0**34)
SOLVING_SHARE = 0.8  # of the time that is left; the rest is for proving what a solve found
SHARES = tuple(4.0**-power for power in reversed(range(9)))


@dataclass
class Bound:
    """What is known of one bound so far. It is open while it has neither value nor reason."""

    side: Side  # an x gives the upper bound, and a y the lower
    value: float | None = None
    reason: str | None = None

    @property
    def is_open(self) -> bool:
        return self.value is None and self.reason is None


def ending_of(run: Run) -> Ending:
    return "finished" if run.stop is None else run.stop.value


def interval_bounds(problem: Problem, start: Solution | None, run: Run) -> Bounds:
    """`certify` in doubles. It is quick, but needs Slater points and leaves no proof."""
    search = IntervalSearch(problem, run, Bound("dual"), Bound("primal"))
    # The proof allows for underflow, and fails on overflow.
    with run.until_stopped(), np.errstate(all="ignore"):
        search.find(start)
    status = ending_of(run)
    lower, upper = search.lower, search.upper
    reasons = (CUT_SHORT.get(status, b.reason) if b.value is None else None for b in (lower, upper))
    return Bounds(lower.value, upper.value, next(reasons), next(reasons), status, run.clock.elapsed)


@dataclass
class IntervalSearch:
    """Fills in the two bounds as it goes, so that they survive an interruption."""

    problem: Problem
    run: Run
    lower: Bound
    upper: Bound

    def _solve(self, problem: Problem, start: MeasuredPoint | Solution | None) -> InteriorPoint:
        part, first = self.run.part(time_share=SOLVING_SHARE), None
        if start is not None and start.x is not None and start.y is not None:
            first = MeasuredPoint.of(problem, start.x, start.y)
        solver = InteriorPoint(
            balanced(Presolved(problem), part.clock), Criteria(None), part, first
        )
        solver.advance()
        self.run.check()
        return solver

    def find(self, start: Solution | None) -> None:
        solver, prover = (
            self._solve(self.problem, start),
            IntervalProver(self.problem, self.run.clock),
        )
        best, ray = solver.answer, solver.likely_ray
        sides = (self.lower, prover.lower, best.y), (self.upper, prover.upper, best.x)
        for bound, prove, point in sides:
            self._try(bound, prove, DoubleDouble.of(point))
            if bound.value is None and ray is not None and ray.kind.side == bound.side:
                bound.reason = infeasible_reason(bound.side, proved=False)
        # Each side is tightened alone, as the other may have no interior.
        for bound, prove, point in sides:
            for roundings in ROUNDINGS:
                inner = self._inner(prover, bound, solver, roundings) if bound.is_open else None
                if inner is None:
                    break
                for share in SHARES:
                    self._try(bound, prove, DoubleDouble.of(point).plus(share * (inner - point)))
            if bound.is_open:
                bound.reason = no_point_reason(bound.side)

    def _try(
        self, bound: Bound, prove: Callable[[DoubleDouble], float | None], point: DoubleDouble
    ) -> None:
        if bound.is_open:
            self.run.check()
            try:
                bound.value = prove(point)
            except Unproved as failure:
                bound.reason = str(failure)

    def _inner(
        self, prover: IntervalProver, bound: Bound, solver: InteriorPoint, roundings: float
    ) -> Array | None:
        """An x or y with this margin, or None if there appears to be none."""
        problem, cone, best = self.problem, self.problem.cone, solver.answer
        # An entry that is zero at the optimum gets the margin of one of typical size.
        identity, b, c = cone.unpack(cone.identity), problem.b, problem.c
        if bound.side == "primal":
            margin = (
                cone.dominating_diagonal(np.abs(best.x) + identity * prover.scales.x_scale)
                * roundings
                * EPS
            )
            b = problem.residual(margin)
        else:
            terms = np.abs(c) + abs(problem.At) @ np.abs(best.y)
            c = (
                c
                - cone.dominating_diagonal(terms + identity * prover.scales.z_scale)
                * roundings
                * EPS
            )
        if solver.likely_ray is not None:  # there is no optimum, so ask for any feasible point
            b, c = (b, np.zeros_like(c)) if bound.side == "primal" else (np.zeros_like(b), c)
        if not all((np.abs(v) < LARGEST_ENTRY).all() for v in (b, c, best.x, best.y)):
            return None
        self.run.check()
        found = self._solve(Problem(problem.A, b, c, problem.K), best)
        if found.likely_ray is not None:
            return None
        return found.answer.x + margin if bound.side == "primal" else found.answer.y
