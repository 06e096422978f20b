"""A start from a solver."""

import numpy as np

from prr_port import solvers
from prr_port.errors import SolverError
from prr_port.limits import Clock
from prr_port.model import Solution
from prr_port.model.solution import both_sides
from prr_port.presolve.step import Presolved


def solver_start(presolved: Presolved, name: str, clock: Clock) -> Solution:
    """Solvers get the presolved problem, as some cannot bear dependent rows or free variables."""
    try:
        found = solvers.solve(presolved.problem, name, clock=clock)
    except SolverError:
        if clock.remaining:
            raise
        # The run that follows ends at once, as out of time.
        return Solution(np.zeros(presolved.original.d), np.zeros(presolved.original.m))
    if presolved.problem is presolved.original:
        return found
    x, y = both_sides(found)
    return Solution(presolved.postsolve_x(x), presolved.postsolve_y(y))
