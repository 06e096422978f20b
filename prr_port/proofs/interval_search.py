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
from prr_port.limits import Clock
from prr_port.model import Problem, Result, Solution
from prr_port.model.bounds import infeasible_reason, no_point_reason
from prr_port.model.sides import Side
from prr_port.model.validate import LARGEST_ENTRY
from prr_port.proofs.interval_bounds import IntervalProver

# Margins, in roundings of each diagonal entry. Each costs a solve, so they are far apart, and the
# shares, which cost a proof each, fill the space between them.
ROUNDINGS = (2.0**10, 2.0**22, 2.0**34)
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


@dataclass
class IntervalSearch:
    """Fills in the two bounds as it goes, so that they survive an interruption."""

    problem: Problem
    solve: Callable[[Problem, Solution], Result]
    clock: Clock
    lower: Bound
    upper: Bound

    def run(self, best: Result) -> None:
        prover = IntervalProver(self.problem, self.clock)
        sides = (self.lower, prover.lower, best.y), (self.upper, prover.upper, best.x)
        for bound, prove, point in sides:
            self._try(bound, prove, DoubleDouble.of(point))
            if bound.value is None and best.status.infeasible_side == bound.side:
                bound.reason = infeasible_reason(bound.side, proved=False)
        # Each side is tightened alone, as the other may have no interior.
        for bound, prove, point in sides:
            for roundings in ROUNDINGS:
                inner = self._inner(prover, bound, best, roundings) if bound.is_open else None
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
            self.clock.check()
            try:
                bound.value = prove(point)
            except Unproved as failure:
                bound.reason = str(failure)

    def _inner(
        self, prover: IntervalProver, bound: Bound, best: Result, roundings: float
    ) -> Array | None:
        """An x or y with this margin, or None if there appears to be none."""
        problem, cone = self.problem, self.problem.cone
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
        if best.certificate is not None:  # there is no optimum, so ask for any feasible point
            b, c = (b, np.zeros_like(c)) if bound.side == "primal" else (np.zeros_like(b), c)
        if not all((np.abs(v) < LARGEST_ENTRY).all() for v in (b, c, best.x, best.y)):
            return None
        self.clock.check()
        found = self.solve(Problem(problem.A, b, c, problem.K), Solution(best.x, best.y))
        if found.certificate is not None:
            return None
        return found.x + margin if bound.side == "primal" else found.y
