"""The presolved problem that is iterated on, and the measures of its iterates.

A point is always judged on the original data, after postsolve and rounding to doubles.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from prr_port.arith import double_double
from prr_port.arith.double_double import DoubleDouble
from prr_port.arrays import Array
from prr_port.linalg.kkt import KktSolver
from prr_port.methods.certificates.slater import SlaterTest
from prr_port.methods.ipm.settings import PRECISE_ESTIMATE, SMALL_OBJECTIVE
from prr_port.methods.ipm.step import Iterate
from prr_port.model import Certificate, CertificateKind, DimacsErrors, Problem, checked_certificate
from prr_port.model.dimacs import measure
from prr_port.model.sides import SIDES, Side
from prr_port.presolve.step import Presolved
from prr_port.run import Run


@dataclass(frozen=True)
class IterationInfo:
    """How far an iterate has come."""

    gap: float  # x'z, relative as in err6
    scaled_gap: float  # the same in the presolved problem's units
    estimate: float  # of E after rounding: the worst of the errors that need no eigenvalue
    objective: float  # the original c'x
    size: Array  # the lengths of x and y

    @property
    def level(self) -> float:
        """The scaled gap, unless the objective is small in those units and so the gap larger."""
        return min(max(self.gap, self.scaled_gap), SMALL_OBJECTIVE * self.scaled_gap)


@dataclass(frozen=True)
class Snapshot(IterationInfo):
    """With the iterate itself: before rounding, and in the presolved problem."""

    x: DoubleDouble
    y: DoubleDouble

    @property
    def info(self) -> IterationInfo:
        return IterationInfo(self.gap, self.scaled_gap, self.estimate, self.objective, self.size)


class Workspace:
    def __init__(self, presolved: Presolved, run: Run) -> None:
        """`presolved.problem` is scaled, with independent rows and no free variables."""
        self.original, self.presolved, self.problem = (
            presolved.original,
            presolved,
            presolved.problem,
        )
        self.objective_unit, self._costs = presolved.unit, np.flatnonzero(self.original.c)
        self.run, self.clock = run, run.clock
        self.kkt, self.slater_test = KktSolver(self.problem, run), SlaterTest(presolved)
        # For c = 0, y = 0 is exactly optimal whatever the iterates do. So is x = 0 for b = 0.
        self.x_counts, self.y_counts = bool(self.problem.b.any()), bool(self.problem.c.any())

    @property
    def is_one_sided(self) -> bool:
        """Then any feasible point is optimal, however large the gap of the iterates."""
        return not (self.x_counts and self.y_counts)

    def is_well_posed(self, slater: Collection[Side]) -> bool:
        """Whether small errors mean an accurate objective, if these sides are strictly feasible."""
        counts = self.x_counts, self.y_counts
        return all(side in slater for side, counted in zip(SIDES, counts, strict=True) if counted)

    def postsolve_x(self, x: Array) -> Array:
        return self.presolved.postsolve_x(x if self.x_counts else 0 * x)

    def postsolve_y(self, y: Array) -> Array:
        return self.presolved.postsolve_y(y * self.y_counts)

    def snapshot(self, x: DoubleDouble, y: DoubleDouble, complementarity: float) -> Snapshot:
        original, ours, dual = self.original, self.postsolve_x(x.high), self.postsolve_y(y.high)
        values = float(original.c @ ours), float(original.b @ dual)
        scale = 1 + abs(values[0]) + abs(values[1])
        gap = complementarity * self.objective_unit / scale
        if gap < PRECISE_ESTIMATE:
            residual = original.residual(ours)
            both = (
                np.append(original.c[self._costs], -original.b),
                np.append(ours[self._costs], dual),
            )
            difference = float(double_double.dot(*both).high)
        else:
            residual, difference = original.b - original.A @ ours, values[0] - values[1]
        gaps = abs(difference) / scale, abs(difference + residual @ dual) / scale
        estimate = max(np.linalg.norm(residual) / original.b_scale, *gaps)
        # A side that does not count cannot be said to grow.
        size = np.array(
            [np.linalg.norm(x.high) * self.x_counts, np.linalg.norm(y.high) * self.y_counts]
        )
        scaled_gap = complementarity / (1 + abs(float(self.problem.b @ y.high)))
        return Snapshot(gap, scaled_gap, float(estimate), values[0], size, x, y)

    def snapshot_of(self, point: Iterate) -> Snapshot:
        return self.snapshot(point.stored_x, point.y, point.complementarity)

    def measured(self, point: Snapshot) -> "MeasuredPoint":
        x, y = self.postsolve_x(point.x.high), self.postsolve_y(point.y.high)
        return MeasuredPoint.of(self.original, x, y)

    def near_ray(self, x: Array, y: Array) -> Certificate | None:
        """Of the presolved problem, where no variable hides behind its scale."""
        dual = checked_certificate(self.problem, CertificateKind.DUAL_IMPROVING_RAY, y)
        return dual or checked_certificate(self.problem, CertificateKind.PRIMAL_IMPROVING_RAY, x)


def x_looks_inside(problem: Problem, x: Array) -> bool:
    """By the test that a user would make in doubles."""
    return problem.cone.looks_inside(x)


def z_looks_inside(problem: Problem, y: Array) -> bool:
    """Both the z that a user computes from y, and the one that is returned."""
    looks_inside = problem.cone.looks_inside
    return looks_inside(problem.c - problem.At @ y) and looks_inside(problem.slack(y).high)


def looks_inside(workspace: Workspace, point: Snapshot) -> bool:
    x, y = workspace.postsolve_x(point.x.high), workspace.postsolve_y(point.y.high)
    return x_looks_inside(workspace.original, x) and z_looks_inside(workspace.original, y)


def x_is_inside(problem: Problem, x: Array) -> bool:
    """In double-double arithmetic as well, which costs far more."""
    return x_looks_inside(problem, x) and not problem.cone.violation(x)


def z_is_inside(problem: Problem, y: Array) -> bool:
    return z_looks_inside(problem, y) and not problem.cone.violation(problem.slack(y))


class MeasuredPoint(NamedTuple):
    """Vectors of doubles, with their errors on the original data."""

    x: Array
    y: Array
    errors: DimacsErrors
    inside: bool  # the cone, also by the test that a user would make in doubles

    @classmethod
    def of(cls, problem: Problem, x: Array, y: Array) -> "MeasuredPoint":
        errors = measure(problem, x, y)
        exactly = not (errors.err2 or errors.err4)
        inside = exactly and x_looks_inside(problem, x) and z_looks_inside(problem, y)
        return cls(x, y, errors, inside)

    @classmethod
    def origin(cls, problem: Problem) -> "MeasuredPoint":
        """For a run that was stopped before its first iterate."""
        return cls.of(problem, np.zeros(problem.d), np.zeros(problem.m))

    @property
    def score(self) -> float:
        return self.errors.worst
