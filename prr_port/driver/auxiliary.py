"""How the auxiliary problems of status and reduction are solved, and the interior they show."""

from prr_port.arrays import Array
from prr_port.driver.path import cold_run
from prr_port.driver.results import uninterrupted
from prr_port.limits import Clock, OutOfTime
from prr_port.methods.certificates.directions import staged
from prr_port.methods.facial.feasibility_test import FeasibilityTest, Solve
from prr_port.methods.ipm.goal import Purpose
from prr_port.model import Problem, Result
from prr_port.model.sides import Side
from prr_port.presolve.pipelines import as_given
from prr_port.presolve.step import Presolved

ROUGH = 1e-8  # a solver's usual tolerance, which is enough to see a clear margin


def finished(result: Result, clock: Clock) -> Result:
    uninterrupted(result)
    clock.check()
    return result


def by_path(clock: Clock) -> Solve:
    def solve(problem: Problem, rough: Result | None) -> Result:
        # Always cold, as only the central path's own limit gives a direction of the largest rank.
        tol = ROUGH if rough is None else None
        presolved = as_given(problem, clock, sparse=True)
        return finished(cold_run(presolved, tol, clock, Purpose.LIMIT), clock)

    return solve


def inner_point(problem: Problem, side: Side, clock: Clock) -> Array | None:
    """An x, or a y, that is inside the cone by more than rounding."""
    stage = staged(Presolved(problem), side)
    found = FeasibilityTest(stage, side, by_path(clock), clock).finding().point
    return None if found is None else stage.postsolve_point(side, found)


def has_interior(problem: Problem, side: Side, clock: Clock) -> bool:
    try:
        return inner_point(problem, side, clock) is not None
    except OutOfTime:
        return False
