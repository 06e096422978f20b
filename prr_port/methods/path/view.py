"""The problem that is iterated on, and the way from its points to the user's.

Every judgement of a point is made on the user's own data, after rounding to doubles.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from prr_port import extended
from prr_port.arrays import Array
from prr_port.extended import Pair
from prr_port.linalg.equilibrate import equilibrate
from prr_port.linalg.presolve import Presolved
from prr_port.model import Certificate, CertificateKind, checked_certificate


class Waypoint(NamedTuple):
    """An iterate before rounding, in the equilibrated problem."""

    x: Pair
    y: Pair
    size: Array  # the lengths of x and y
    gap: float  # x'z, relative as in err6
    estimate: float  # of E after rounding: the worst of the errors that need no eigenvalue


class View:
    def __init__(self, presolved: Presolved) -> None:
        self.user, self.presolved = presolved.user, presolved
        self._scales = equilibrate(presolved.problem)
        self.working = self._scales.problem
        self.objective_unit = float(self._scales.x_scale[0] * self._scales.z_scale[0])
        # For c = 0, y = 0 is exactly optimal whatever the iterates do. So is x = 0 for b = 0.
        self.x_counts, self.y_counts = bool(self.working.b.any()), bool(self.working.c.any())

    def user_x(self, x: Array) -> Array:
        return self.presolved.user_x(x * self._scales.x_scale * self.x_counts)

    def user_y(self, y: Array) -> Array:
        return self.presolved.user_y(y * self._scales.y_scale * self.y_counts)

    def working_point(self, x: Array, y: Array) -> tuple[Array, Array]:
        presolved, scales = self.presolved, self._scales
        return presolved.own_x(x) / scales.x_scale, presolved.own_y(y) / scales.y_scale

    def waypoint(self, x: Pair, y: Pair, complementarity: float, *, precise: bool) -> Waypoint:
        user, ours, dual = self.user, self.user_x(x.high), self.user_y(y.high)
        if precise:
            residual = user.residual(ours)
            both = np.concatenate([user.c, -user.b]), np.concatenate([ours, dual])
            difference = float(extended.dot(*both).high)
        else:
            residual, difference = user.b - user.A @ ours, float(user.c @ ours - user.b @ dual)
        scale = float(1 + abs(user.c @ ours) + abs(user.b @ dual))
        gaps = abs(difference) / scale, abs(difference + residual @ dual) / scale
        estimate = max(np.linalg.norm(residual) / user.b_scale, *gaps)
        # A side that does not count cannot be said to grow.
        size = np.array(
            [np.linalg.norm(x.high) * self.x_counts, np.linalg.norm(y.high) * self.y_counts]
        )
        return Waypoint(x, y, size, complementarity * self.objective_unit / scale, float(estimate))

    def ray(self, x: Array, y: Array) -> Certificate | None:
        """A ray must hold here, where no block hides behind its scale, and on the user's data."""
        for kind, vector, scale in (
            (CertificateKind.DUAL_IMPROVING_RAY, y, self._scales.y_scale),
            (CertificateKind.PRIMAL_IMPROVING_RAY, x, self._scales.x_scale),
        ):
            if (ours := checked_certificate(self.working, kind, vector)) and (
                found := self.presolved.user_certificate(replace(ours, vector=vector * scale))
            ):
                return found
        return None
