"""Drop dependent, repeated and empty rows. Their multipliers are zero."""

from collections.abc import Callable

import numpy as np

from prr_port.arrays import Array
from prr_port.limits import Clock
from prr_port.linalg.dependence import Dependence, find_dependence, plainly_independent
from prr_port.linalg.sparse_dependence import seen_independent, sparse_dependence
from prr_port.model import CertificateKind, Problem
from prr_port.presolve.scaling import Scale
from prr_port.presolve.step import Step, UnverifiedCertificate


class RowSubset(Step):
    """Keeps the rows that it is told to."""

    def __init__(self, before: Problem, dependence: Dependence) -> None:
        self.before, self._dependence, kept = before, dependence, dependence.kept
        self.problem = before
        if len(dependence.dropped):
            self.problem = Problem.derived(before.A[kept], before.b[kept], before.c, before.cone)

    def back_y(self, y: Array, *, ray: bool = False) -> Array:
        whole = np.zeros(self.before.m)
        whole[self._dependence.kept] = y
        return whole

    def forward_y(self, y: Array) -> Array:
        """With the same A'y."""
        kept, dropped, combinations = self._dependence
        return y[kept] + y[dropped] @ combinations

    def forward_b(self, change: Array) -> Array:
        return change[self._dependence.kept]


class RowSelection(RowSubset):
    def __init__(
        self,
        before: Problem,
        units: Callable[[Problem], Scale],
        clock: Clock | None = None,
        *,
        sparse: bool = False,
    ) -> None:
        """Rows can look alike merely because one variable is scaled far above the others."""
        dependence = Dependence(np.arange(before.m), np.arange(0), np.zeros((0, before.m)))
        if not (seen_independent if sparse else plainly_independent)(before.A, clock):
            scale = units(before)
            found = (sparse_dependence if sparse else find_dependence)(scale.problem.A, clock)
            if (f := found.disagreement(scale.problem.b)) is not None:
                self.contradiction = UnverifiedCertificate(
                    CertificateKind.DUAL_IMPROVING_RAY, scale.back_y(f)
                )
            dependence = found.rescaled(scale.y_scale)
        super().__init__(before, dependence)
