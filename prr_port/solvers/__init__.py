"""Solvers that supply a start. Their own statuses are ignored: the caller measures the point."""

from importlib import import_module

from prr_port.errors import InputError, SolverError
from prr_port.limits import Clock
from prr_port.model import Problem, Solution

BUILTIN = "builtin"  # path following, stopped early; the entry points run it themselves
SOLVERS = (BUILTIN, "clarabel")


def solve(problem: Problem, name: str, *, clock: Clock) -> Solution:
    if name not in SOLVERS:
        raise InputError(f"unknown solver {name!r}: choose from {', '.join(SOLVERS)}")
    x, y, z = import_module(f"{__name__}.{name}").solve(problem, clock)
    try:
        return Solution(x, y, z)
    except InputError as error:
        raise SolverError(f"{name} gave no usable point: {error}") from None
