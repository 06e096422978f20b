"""The auxiliary problems of Proposition 4.3, for (P), and of Lemma 4.1, for (D).

Each is strongly feasible on both sides, whatever the original is, so it can be solved accurately.
Its optimum gives a margin, which is zero exactly if that side is not strongly feasible. A positive
margin comes with an interior point, and a zero one with a reducing direction or an improving ray.

Each has a variable for the gain of that vector, b'f or -c's. With `level` the gain is held at zero,
which leaves only reducing directions.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array, Sparse
from prr_port.methods.ipm.settings import ARRIVED, POLISH_AT, Criteria, Purpose
from prr_port.methods.ipm.solver import InteriorPoint
from prr_port.methods.ipm.workspace import MeasuredPoint
from prr_port.model import Problem, Result
from prr_port.presolve.pipelines import as_given, equilibrated
from prr_port.run import Run

# Gives two solutions, as they are asked for: a rough one, and then the best that it can.
AuxiliarySolver: TypeAlias = Callable[[Problem, Run], Iterator[MeasuredPoint]]

ROUGH = ARRIVED * POLISH_AT[0]  # the errors before polishing, which show a clear margin


def by_interior_point(problem: Problem, run: Run) -> Iterator[MeasuredPoint]:
    """From a cold start, as only the central path's limit gives a direction of the largest rank."""
    presolved, part = equilibrated(as_given(problem, run.clock, sparse=True)), run.part()
    solver = InteriorPoint(presolved, Criteria(None, Purpose.AUXILIARY), part)
    solver.advance(pause=lambda here: here.estimate <= ROUGH)
    part.require_unstopped()
    yield solver.latest or solver.answer
    solver.advance()
    part.require_unstopped()
    yield solver.answer


class AuxiliarySolution(NamedTuple):
    value: float  # of the auxiliary problem
    margin: float  # at most 1
    interior: Array  # x or y; meaningful if the margin is positive
    direction: Array  # f or s; meaningful if it is zero
    gain: float  # as a share of the direction's normalisation


def _bordered(
    problem: Problem, border: Array, body: Sparse, b: Array, cost: Array, free: int = 0
) -> Problem:
    """New scalar variables go first; the first `free` of them have no sign."""
    layout = replace(problem.K, f=free, l=problem.K.l + border.shape[1] - free)
    A = sp.hstack([sp.csr_array(border), body])
    return Problem(A, b, np.concatenate([cost, np.zeros(problem.d)]), layout)


class PrimalAuxiliary:
    """Its variables are (gamma, alpha, beta, s), and its multipliers (kappa, f)."""

    def __init__(self, problem: Problem, *, level: bool = False) -> None:
        self._e, self._size = problem.cone.unpack(problem.cone.identity), 1 + problem.cone.rank
        self._b, mean = problem.b, (problem.b - problem.A @ self._e) / self._size
        border = np.vstack([[1, -1, 1], np.column_stack([-problem.b, mean, 0 * mean])])
        if level:
            border[0, 0] = 0  # a free gamma makes b'f zero
        body = sp.vstack([sp.csr_array(self._e[None]), problem.A])
        cost = np.array([0, 1.0, 0])
        self.problem = _bordered(problem, border, body, np.append(0, mean), cost, int(level))

    def read(self, solved: MeasuredPoint | Result) -> AuxiliarySolution:
        (gamma, alpha, _), s, f = solved.x[:3], solved.x[3:], solved.y[1:]
        shift = (1 - alpha) / self._size
        interior = (s + shift * self._e) / (gamma + shift) if gamma + shift > 0 else s
        return AuxiliarySolution(
            float(alpha), float(1 - alpha), interior, f, float(self._b @ f) / self._size
        )


class DualAuxiliary:
    """Its variables are (t, w, s), and its multipliers (y1, y2, y3)."""

    def __init__(self, problem: Problem, *, level: bool = False) -> None:
        e, self._size = problem.cone.unpack(problem.cone.identity), 1 + problem.cone.rank
        border = np.zeros((problem.m + 2, 2))
        border[:, 0] = np.concatenate([[problem.c @ e + (not level), 0], -(problem.A @ e)])
        border[:2, 1] = 0 if level else (-1, 1)
        body = sp.vstack([sp.csr_array(np.array([-problem.c, e])), problem.A])
        b = np.concatenate([[0, 1], np.zeros(problem.m)])
        self.problem = _bordered(problem, border, body, b, np.array([1.0, level]))

    def read(self, solved: MeasuredPoint | Result) -> AuxiliarySolution:
        (t, w), y = solved.x[:2], solved.y
        interior = y[2:] / y[0] if y[0] > 0 else y[2:]
        return AuxiliarySolution(float(t), float(t * self._size), interior, solved.x[2:], float(w))
