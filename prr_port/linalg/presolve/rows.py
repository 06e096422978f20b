"""Drop dependent, repeated and empty rows. Their multipliers are zero."""

import numpy as np

from prr_port.arrays import Array
from prr_port.linalg.equilibrate import equilibrate
from prr_port.linalg.presolve.dependence import Dependence, find_dependence, plainly_independent
from prr_port.model import Certificate, CertificateKind, Problem, checked_certificate

# A dropped row contradicts the others if its b is off by this, relative to the terms that make it.
# Less is put down to rounding, and shows in err1.
CONTRADICTION = 1e-10


class RowSelection:
    def __init__(self, user: Problem) -> None:
        self.problem, self._m = user, user.m
        self.certificate: Certificate | None = None
        self._dependence: Dependence | None = None
        if plainly_independent(user.A):
            return
        # Rows can look alike merely because one block is scaled far above the others.
        scales = equilibrate(user)
        kept, dropped, combinations = find_dependence(scales.problem.A)
        if not len(dropped):
            return
        b = scales.problem.b
        # Every weight of a combination is uncertain by a rounding of the largest.
        terms = np.abs(b[dropped]) + np.linalg.norm(combinations, axis=1) * np.linalg.norm(b[kept])
        excess = (b[dropped] - combinations @ b[kept]) / np.where(terms > 0, terms, 1)
        combinations = combinations * scales.y_scale[kept] / scales.y_scale[dropped, None]
        self._dependence = Dependence(kept, dropped, combinations)
        self.problem = Problem(user.A[kept], user.b[kept], user.c, user.K)

        worst = np.abs(excess).argmax()
        if abs(excess[worst]) > CONTRADICTION:
            f = self.restore_y(-combinations[worst])
            f[dropped[worst]] = 1
            kind = CertificateKind.DUAL_IMPROVING_RAY
            self.certificate = checked_certificate(user, kind, np.sign(excess[worst]) * f)

    def restore_y(self, y: Array) -> Array:
        if self._dependence is None:
            return y
        whole = np.zeros(self._m)
        whole[self._dependence.kept] = y
        return whole

    def restrict_y(self, y: Array) -> Array:
        """With the same A'y."""
        if self._dependence is None:
            return y
        kept, dropped, combinations = self._dependence
        return y[kept] + y[dropped] @ combinations
