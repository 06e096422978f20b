"""Solvers that supply a start. Their own statuses are ignored: the caller measures the point.

A name is a solver's, for its default tolerances, or that with "-tight". Each solver has a
module, which is an `adapter.Adapter`. Those that run in this process share `library`, the others
share `program`, and `embedding` rewrites a problem for them.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from prr_port.errors import InputError, MissingProgramError, SolverError
from prr_port.limits import Clock
from prr_port.model import Problem, Solution
from prr_port.solvers import clarabel, csdp, mosek, scs, sdpa
from prr_port.solvers.adapter import TIGHT, Adapter, SolverRun
from prr_port.solvers.embedding import Embedding

__all__ = [
    "BUILTIN",
    "BUILTINS",
    "SOLVERS",
    "SolverRun",
    "available",
    "run",
    "solve",
    "tolerances",
]

BUILTIN = "builtin"  # our interior-point method, stopped early; the entry points run it
# Where it stops. The first is the default of most interior-point solvers.
BUILTINS = {BUILTIN: 1e-8, f"{BUILTIN}-tight": TIGHT}
ADAPTERS: dict[str, Adapter] = {
    "clarabel": clarabel,
    "scs": scs,
    "csdp": csdp,
    "sdpa": sdpa,
    "mosek": mosek,
}
SOLVERS = (*BUILTINS, *(name + ending for name in ADAPTERS for ending in ("", "-tight")))


def available(name: str) -> bool:
    """Whether the solver is installed and, if it needs a licence, has one."""
    return name in BUILTINS or _chosen(name)[0].missing() is None


def tolerances(name: str) -> dict[str, float]:
    """The `primal`, `dual` and `gap` tolerances of a run, each in the solver's own measure."""
    if name in BUILTINS:
        return dict.fromkeys(("primal", "dual", "gap"), BUILTINS[name])
    adapter, settings = _chosen(name)
    return {measure: settings[key] for measure, key in adapter.TOLERANCES.items()}


def solve(problem: Problem, name: str, *, clock: Clock) -> Solution:
    return run(problem, name, clock=clock).solution


def run(problem: Problem, name: str, *, clock: Clock) -> SolverRun:
    """Run a solver on a presolved problem: no free variables, and independent rows.

    The point has both x and y, and may lack z.

    Raises:
        MissingProgramError: the solver is not installed, or has no licence.
        SolverError: it gave no point, which includes a program that the clock has ended.
    """
    adapter, settings = _chosen(name)
    if (advice := adapter.missing()) is not None:
        raise MissingProgramError(advice)
    embedding = Embedding(problem, keep=adapter.CONES)
    plain = embedding.problem
    posed = plain if plain.m else _with_a_row(plain)
    found = adapter.run(posed, settings, clock)
    point = found.solution
    if point.x is None and point.y is None:
        raise SolverError(f"{name} gave no point: {found.message}")
    # SCS gives a ray without the other side. Callers need both, so zero stands for it.
    x = np.zeros(posed.d) if point.x is None else point.x
    y = np.zeros(posed.m) if point.y is None else point.y
    added = posed.m - plain.m
    point = Solution(x[added:], y[added:], None if point.z is None else point.z[added:])
    return replace(found, solution=embedding.restore(point))


def _chosen(name: str) -> tuple[Adapter, dict[str, float]]:
    if name in BUILTINS:
        raise InputError(f"the solver {name!r} is run by refine and postprocess themselves")
    if name not in SOLVERS:
        raise InputError(f"unknown solver {name!r}: choose from {', '.join(SOLVERS)}")
    solver, _, tight = name.partition("-")
    adapter = ADAPTERS[solver]
    return adapter, adapter.DEFAULT | (adapter.TIGHTENED if tight else {})


def _with_a_row(problem: Problem) -> Problem:
    """SCS, CSDP and SDPA refuse a problem without rows, so add a first variable that must be 1."""
    row = sp.eye_array(1, problem.d + 1)
    return Problem(row, [1], np.append(0, problem.c), replace(problem.K, l=problem.K.l + 1))
