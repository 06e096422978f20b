"""The problem that is iterated on, and the way from its points to the user's.

Every judgement of a point is made on the user's own data, after rounding to doubles.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prr_port.arith import double_double
from prr_port.arith.double_double import DoubleDouble
from prr_port.arrays import Array
from prr_port.limits import Clock
from prr_port.linalg.kkt import KktSolver
from prr_port.methods.certificates.slater import SlaterTest
from prr_port.model import Certificate, CertificateKind, checked_certificate
from prr_port.presolve.step import Presolved

SMALL_OBJECTIVE = 100  # a still smaller one is taken for zero
PRECISE_BELOW = 1e-9  # the gap from which the rounding of a plain sum could pass for an error


@dataclass(frozen=True)
class Reading:
    """How far an iterate has come."""

    gap: float  # x'z, relative as in err6
    depth: float  # the same in the working problem's units
    estimate: float  # of E after rounding: the worst of the errors that need no eigenvalue
    objective: float  # the user's c'x
    size: Array  # the lengths of x and y

    @property
    def level(self) -> float:
        """The depth, unless the objective is small in those units, and so the gap less deep."""
        return min(max(self.gap, self.depth), SMALL_OBJECTIVE * self.depth)


@dataclass(frozen=True)
class Waypoint(Reading):
    """With the iterate itself: before rounding, and in the working problem."""

    x: DoubleDouble
    y: DoubleDouble

    @property
    def reading(self) -> Reading:
        return Reading(self.gap, self.depth, self.estimate, self.objective, self.size)


class View:
    def __init__(self, presolved: Presolved, clock: Clock) -> None:
        """`presolved.problem` is scaled, with independent rows and no free variables."""
        self.user, self.presolved, self.working = presolved.original, presolved, presolved.problem
        self.objective_unit, self._costs = presolved.unit, np.flatnonzero(self.user.c)
        self.clock = clock
        self.system, self.probe = KktSolver(self.working, clock), SlaterTest(presolved)
        # For c = 0, y = 0 is exactly optimal whatever the iterates do. So is x = 0 for b = 0.
        self.x_counts, self.y_counts = bool(self.working.b.any()), bool(self.working.c.any())

    @property
    def is_one_sided(self) -> bool:
        """Then any feasible point is optimal, however large the gap of the iterates."""
        return not (self.x_counts and self.y_counts)

    def is_vouched_for(self, interior: Sequence[bool]) -> bool:
        """Whether these interiors, of (P) and (D), make small errors mean an accurate objective."""
        return (interior[0] or not self.x_counts) and (interior[1] or not self.y_counts)

    def postsolve_x(self, x: Array) -> Array:
        return self.presolved.postsolve_x(x if self.x_counts else 0 * x)

    def postsolve_y(self, y: Array) -> Array:
        return self.presolved.postsolve_y(y * self.y_counts)

    def waypoint(self, x: DoubleDouble, y: DoubleDouble, complementarity: float) -> Waypoint:
        user, ours, dual = self.user, self.postsolve_x(x.high), self.postsolve_y(y.high)
        values = float(user.c @ ours), float(user.b @ dual)
        scale = 1 + abs(values[0]) + abs(values[1])
        gap = complementarity * self.objective_unit / scale
        if gap < PRECISE_BELOW:
            residual = user.residual(ours)
            both = np.append(user.c[self._costs], -user.b), np.append(ours[self._costs], dual)
            difference = float(double_double.dot(*both).high)
        else:
            residual, difference = user.b - user.A @ ours, values[0] - values[1]
        gaps = abs(difference) / scale, abs(difference + residual @ dual) / scale
        estimate = max(np.linalg.norm(residual) / user.b_scale, *gaps)
        # A side that does not count cannot be said to grow.
        size = np.array(
            [np.linalg.norm(x.high) * self.x_counts, np.linalg.norm(y.high) * self.y_counts]
        )
        depth = complementarity / (1 + abs(float(self.working.b @ y.high)))
        return Waypoint(gap, depth, float(estimate), values[0], size, x, y)

    def near_ray(self, x: Array, y: Array) -> Certificate | None:
        """Of the working problem, where no variable hides behind its scale."""
        dual = checked_certificate(self.working, CertificateKind.DUAL_IMPROVING_RAY, y)
        return dual or checked_certificate(self.working, CertificateKind.PRIMAL_IMPROVING_RAY, x)
