"""Clarabel, an interior-point solver, on (D) in conic form."""

import scipy.sparse as sp

from prr_port.errors import SolverError
from prr_port.limits import Clock, require_memory
from prr_port.model import Problem
from prr_port.solvers.adapter import TIGHT, SolverRun
from prr_port.solvers.embedding import ConicForm
from prr_port.solvers.library import missing_package, one_line, stopping, thread_limit

CONES = "qr"
DEFAULT: dict[str, float] = {
    "tol_feas": 1e-8,
    "tol_gap_abs": 1e-8,
    "tol_gap_rel": 1e-8,
    # With it, Clarabel calls control1 solved at a DIMACS error of 2e-2.
    "chordal_decomposition_enable": False,
}
TIGHTENED = dict.fromkeys(("tol_feas", "tol_gap_abs", "tol_gap_rel"), TIGHT)
TOLERANCES = {"primal": "tol_feas", "dual": "tol_feas", "gap": "tol_gap_rel"}

# Clarabel holds a dense matrix of the order of a block's triangle. With its indices, its permuted
# copy and its factor, this many doubles were measured for each entry.
DOUBLES_PER_ENTRY = 7


def missing() -> str | None:
    return missing_package("Clarabel", "clarabel")


def run(problem: Problem, settings: dict[str, float], clock: Clock) -> SolverRun:
    import clarabel

    entries = sum((n * (n + 1) // 2) ** 2 for n in problem.K.s)
    require_memory(DOUBLES_PER_ENTRY * entries, "a start from Clarabel")
    chosen = clarabel.DefaultSettings()
    for name, value in {**settings, "verbose": False, "max_threads": thread_limit()}.items():
        setattr(chosen, name, value)

    form = ConicForm(problem, "upper")
    cones = [clarabel.NonnegativeConeT(problem.K.l)] if problem.K.l else []
    cones += [clarabel.SecondOrderConeT(n) for n in form.second_order]
    cones += [clarabel.PSDTriangleConeT(n) for n in problem.K.s]
    no_quadratic, watch = sp.csc_matrix((problem.m, problem.m)), Clock()
    with stopping(clock) as stop:
        try:
            solver = clarabel.DefaultSolver(no_quadratic, form.q, form.M, form.h, cones, chosen)
            solver.set_termination_callback(stop)
            found = solver.solve()
        except BaseException as error:
            # A failed factorisation is a Rust panic, whose class cannot be imported.
            if type(error).__name__ != "PanicException":
                raise
            raise SolverError(f"clarabel gave no point: {one_line(error)}") from None
    seconds = watch.elapsed
    point = form.solution(found.x, found.s, found.z)
    return SolverRun(point, seconds, str(found.status), found.iterations)
