"""The run of Table 1: one step of facial reduction on (Ex1.1)."""

from typing import NamedTuple

import numpy as np

import prr_port as prr
from prr_port import solvers
from prr_port.arrays import Array
from prr_port.limits import Clock
from prr_port.methods.facial.auxiliary import PrimalAuxiliary
from prr_port.model.solution import both_sides
from repro.runner.runs import Record

MATRICES = np.array(
    [
        [[1, 1, 0], [1, 0, 0], [0, 0, 0]],
        [[0, 0, 0], [0, 1, 0], [0, 0, 0]],
        [[0, 0, 1], [0, 0, 0], [1, 0, 2]],
    ],
    dtype=float,
)
B = np.array([1.0, 0, 0])
THRESHOLDS = ("1e-7", "1e-8")
ACCEPTED = 1e-6  # the error up to which a solver's point counts as a solution or a certificate


class Reduced(NamedTuple):
    order: int
    value: str  # without the rows that have vanished to rounding
    value_with_all_rows: str

    @property
    def right(self) -> bool:
        return (self.order, self.value) == (2, "1")


def _problem(matrices: Array, b: Array) -> prr.Problem:
    n = matrices.shape[1]
    return prr.Problem(matrices.reshape(len(b), -1), b, np.eye(n).ravel(), {"s": [n]})


def _spectrum(f: Array) -> tuple[Array, Array]:
    return np.linalg.eigh(-np.tensordot(f, MATRICES, 1))


def directions(solver: str, seconds: float) -> tuple[Array, Array]:
    """The solver's reducing direction, and Algorithm 6's from that result."""
    auxiliary = PrimalAuxiliary(_problem(MATRICES, B))
    start = solvers.solve(auxiliary.problem, solver, clock=Clock.lasting(seconds))
    result = prr.postprocess(auxiliary.problem, start, time_limit=2 * seconds)
    return both_sides(start)[1][1:], auxiliary.read(result).direction


def _optimal_value(problem: prr.Problem, solver: str, seconds: float) -> str:
    """Read from the solver's point, since its status cannot be trusted."""
    try:
        point = solvers.solve(problem, solver, clock=Clock.lasting(seconds))
    except prr.SolverError:
        return "no answer"
    x, y = both_sides(point)
    if prr.score(problem, point) <= ACCEPTED:
        return f"{problem.c @ x:.6g}"
    gain, least = problem.b @ y, problem.cone.lowest(-(problem.At @ y)).min()
    return "infeasible" if gain > 0 and least >= -ACCEPTED * gain else "no answer"


def reduce(f: Array, threshold: float, solver: str, seconds: float) -> Reduced:
    values, vectors = _spectrum(f)
    U = vectors[:, values < threshold]
    if not U.size:
        return Reduced(0, "infeasible", "infeasible")  # x = 0 misses the first constraint
    matrices = U.T @ MATRICES @ U
    kept = (B != 0) | (abs(matrices).max(axis=(1, 2)) > np.finfo(float).eps)
    return Reduced(
        U.shape[1],
        _optimal_value(_problem(matrices[kept], B[kept]), solver, seconds),
        _optimal_value(_problem(matrices, B), solver, seconds),
    )


def trial(solver: str, seconds: float) -> Record:
    """From the solver's direction, and then from Algorithm 6's."""
    clock = Clock.lasting(seconds)
    steps = [
        {
            "direction": f.tolist(),
            "eigenvalues": _spectrum(f)[0].tolist(),
            "reduced": [list(reduce(f, float(each), solver, seconds)) for each in THRESHOLDS],
        }
        for f in directions(solver, seconds)
    ]
    return {"steps": steps} | ({} if clock.remaining else {"cut_at": seconds})
