"""The table that each example prints."""

import math

import cvxpy as cp

from prr_port.cvxpy import PRR


def compare(problem: cp.Problem, exact: float) -> None:
    """Solve with Clarabel alone, then refine Clarabel's answer, and count the right digits."""
    print(f"{'':16}{'value':>20}{'error':>10}{'digits':>8}")
    print(f"{'exact':16}{exact:20.16f}")
    for name, solver in [("Clarabel", cp.CLARABEL), ("Clarabel + PRR", PRR(solver="clarabel"))]:
        value = problem.solve(solver=solver)
        error = abs(value - exact) / abs(exact)
        digits = -math.log10(max(error, 1e-16))
        print(f"{name:16}{value:20.16f}{error:10.1e}{digits:8.1f}")
