"""MOSEK 10 or later on (P), through its Optimizer API.

This follows MOSEK's manual. It has been run against a mock only, never against MOSEK.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Sparse
from prr_port.cones import Layout
from prr_port.errors import InputError, SolverError
from prr_port.files.named_arrays import solution_from_mosek
from prr_port.limits import Clock
from prr_port.model import Problem, Solution
from prr_port.solvers.adapter import TIGHT, SolverRun
from prr_port.solvers.library import missing_package, one_line, stopping, thread_limit

CONES = ""
TOLERANCES = {
    "primal": "intpnt_co_tol_pfeas",
    "dual": "intpnt_co_tol_dfeas",
    "gap": "intpnt_co_tol_rel_gap",
}
# A problem without matrices goes to the linear optimizer, which has its own tolerances.
LINEAR_TOLERANCES = ("intpnt_tol_pfeas", "intpnt_tol_dfeas", "intpnt_tol_rel_gap")
DEFAULT = dict.fromkeys((*TOLERANCES.values(), *LINEAR_TOLERANCES), 1e-8)
TIGHTENED = dict.fromkeys(DEFAULT, TIGHT)

OLDEST_VERSION = 10  # before it, results came in output arguments and triplets with a count


def missing() -> str | None:
    if (advice := missing_package("MOSEK", "mosek")) is not None:
        return f"{advice}, and get a licence from mosek.com"
    import mosek

    if mosek.Env.getversion()[0] < OLDEST_VERSION:
        return f"MOSEK {OLDEST_VERSION} or later is needed: install it with `pip install -U mosek`"
    try:
        with mosek.Env() as env:
            env.checkoutlicense(mosek.feature.pts)
    except mosek.Error as error:
        return (
            f"MOSEK has no usable licence ({one_line(error)}): "
            "get one from mosek.com and save it as mosek/mosek.lic in your home folder"
        )
    return None


def run(problem: Problem, settings: dict[str, float], clock: Clock) -> SolverRun:
    import mosek

    try:
        with mosek.Env() as env, env.Task(0, 0) as task:
            _load(mosek, task, problem)
            for name, value in settings.items():
                task.putdouparam(getattr(mosek.dparam, name), value)
            # Only the interior point is read, so a linear program needs no basis.
            task.putintparam(mosek.iparam.intpnt_basis, mosek.basindtype.never)
            task.putintparam(mosek.iparam.num_threads, thread_limit())
            watch = Clock()
            with stopping(clock) as stop:
                task.set_Progress(lambda code: int(stop(code)))
                ending = task.optimize()
            seconds = watch.elapsed
            if not task.solutiondef(mosek.soltype.itr):
                raise SolverError(f"mosek gave no point: {ending}")
            point = _point(task, mosek.soltype.itr, problem)
            message = f"{task.getsolsta(mosek.soltype.itr)}, {ending}"
            return SolverRun(point, seconds, message, task.getintinf(mosek.iinfitem.intpnt_iter))
    except mosek.Error as error:
        raise SolverError(f"mosek gave no point: {one_line(error)}") from None


def _load(mosek: Any, task: Any, problem: Problem) -> None:
    K, b, c = problem.K, problem.b.tolist(), problem.c
    task.putobjsense(mosek.objsense.minimize)
    task.appendcons(problem.m)
    task.putconboundslice(0, problem.m, [mosek.boundkey.fx] * problem.m, b, b)
    if K.l:
        task.appendvars(K.l)  # fixed at zero until they are given bounds
        task.putvarboundsliceconst(0, K.l, mosek.boundkey.lo, 0.0, 0.0)  # the last is ignored
        task.putcslice(0, K.l, c[: K.l].tolist())
        scalars = problem.A[:, : K.l].tocoo()
        task.putaijlist(scalars.row.tolist(), scalars.col.tolist(), scalars.data.tolist())
    if K.s:
        task.appendbarvars(list(K.s))
        task.putbarcblocktriplet(*_lower_triangles(K, sp.csr_array(c[None, :]))[1:])
        task.putbarablocktriplet(*_lower_triangles(K, problem.A))


def _lower_triangles(K: Layout, rows: Sparse) -> list[list[Any]]:
    """Constraint, block, row, column and value. MOSEK mirrors each entry, so none is doubled."""
    entries, orders = rows[:, K.l :].tocoo(), np.array(K.s)
    starts = np.cumsum(orders**2) - orders**2
    block = np.searchsorted(starts, entries.col, side="right") - 1
    j, i = np.divmod(entries.col - starts[block], orders[block])
    return [part[i >= j].tolist() for part in (entries.row, block, i, j, entries.data)]


def _point(task: Any, which: Any, problem: Problem) -> Solution:
    blocks = range(len(problem.K.s))
    barx = [value for j in blocks for value in task.getbarxj(which, j)]
    bars = [value for j in blocks for value in task.getbarsj(which, j)]
    xx, y, slx = (list(get(which)) for get in (task.getxx, task.gety, task.getslx))
    try:
        return solution_from_mosek(problem, xx, barx, y, slx, bars)
    except InputError as error:
        raise SolverError(f"mosek gave no usable point: {error}") from None
