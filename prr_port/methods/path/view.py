"""The problem that is iterated on, and the way from its points to the user's.

Every judgement of a point is made on the user's own data, after rounding to doubles.
"""

from typing import NamedTuple

import numpy as np

from prr_port import extended
from prr_port.arrays import Array
from prr_port.extended import Pair
from prr_port.linalg.equilibrate import equilibrate
from prr_port.model import Certificate, CertificateKind, Problem, checked_certificate


class Waypoint(NamedTuple):
    """An iterate before rounding, in the equilibrated problem."""

    x: Pair
    y: Pair
    gap: float  # x'z, relative as in err6
    estimate: float  # of E after rounding: the worst of the errors that need no eigenvalue


class View:
    def __init__(self, user: Problem) -> None:
        self.user, self._scales = user, equilibrate(user)
        self.working = self._scales.problem
        self.objective_unit = float(self._scales.x_scale[0] * self._scales.z_scale[0])

    def user_x(self, x: Array) -> Array:
        return x * self._scales.x_scale

    def user_y(self, y: Array) -> Array:
        return y * self._scales.y_scale

    def working_point(self, x: Array, y: Array) -> tuple[Array, Array]:
        return x / self._scales.x_scale, y / self._scales.y_scale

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
        return Waypoint(x, y, complementarity * self.objective_unit / scale, float(estimate))

    def ray(self, x: Array, y: Array) -> Certificate | None:
        """A ray must hold here, where no block hides behind its scale, and on the user's data."""
        for kind, vector, to_user in (
            (CertificateKind.DUAL_IMPROVING_RAY, y, self.user_y),
            (CertificateKind.PRIMAL_IMPROVING_RAY, x, self.user_x),
        ):
            if checked_certificate(self.working, kind, vector) and (
                found := checked_certificate(self.user, kind, to_user(vector))
            ):
                return found
        return None
