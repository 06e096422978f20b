"""Drop dependent, repeated and empty rows. Their multipliers are zero."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from prr_port.arith.linear import Equations, all_solutions, independent_rows
from prr_port.arith.rational import RationalMatrix, Rationals, joined
from prr_port.arrays import Array
from prr_port.limits import Clock
from prr_port.linalg.dependence import (
    Dependence,
    find_dependence,
    plainly_independent,
    seen_independent,
    sparse_dependence,
)
from prr_port.model import CertificateKind, Problem
from prr_port.model.exact import ExactData
from prr_port.presolve.scaling import Scale
from prr_port.presolve.step import ExactProblem, Step, UnverifiedCertificate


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
            self.is_inexact = not _agree_to_rounding(scale.problem, found)
            dependence = found.rescaled(scale.y_scale)
        super().__init__(before, dependence)


def _agree_to_rounding(problem: Problem, dependence: Dependence) -> bool:
    """The rows, with their right sides."""
    b = sp.csr_array(problem.b[:, None])
    parts = (
        sp.hstack([problem.A, b], format="csr"),
        sp.hstack([problem.terms.A, abs(b)], format="csr"),
    )
    return dependence.is_within_rounding(*map(sp.csr_array, parts))


class ExactRowSelection(ExactProblem):
    """`contradictory` says that the other rows do not follow from them, as b has it."""

    def __init__(self, before: ExactProblem) -> None:
        A, b, c = before.data
        self._kept, self._whole = independent_rows(A), before.data
        super().__init__(ExactData(A[self._kept], b[self._kept], c), before.cone, before)

    @cached_property
    def contradictory(self) -> bool:
        A, b, c = self._whole
        nothing = Rationals.zeros(len(c))
        return len(self._kept) < len(b) and Equations(A).solution(b, nothing) is None

    def back_y(self, y: Rationals, *, ray: bool = False) -> Rationals:
        return y.scattered(self._kept, len(self._whole.b))

    def forward(self, x: Rationals, y: Rationals) -> tuple[Rationals, Rationals]:
        image, nothing = self._whole.A.T @ y, Rationals.zeros(len(self._kept))
        return x, Equations(self.data.A.T).solution(image, nothing) or nothing


class ExactRowCombination(ExactProblem):
    """Rows that depend on the others only to a rounding give way to what sets them apart."""

    def __init__(self, before: ExactProblem, dependence: Dependence) -> None:
        (A, b, c), kept = before.data, dependence.kept
        pivots = Equations(A[kept]).pivots
        found = all_solutions(A.T[pivots], Rationals.zeros(len(pivots)))
        assert found is not None, "zero is one"
        basis, ones = found.basis, Rationals.ones(len(pivots))
        rows = np.append(basis.rows, found.pivots)
        columns = np.append(found.others[basis.columns], found.pivots)
        self._rows = RationalMatrix(rows, columns, joined([basis.values, ones]), (len(b),) * 2)
        super().__init__(ExactData(self._rows.T.times(A), self._rows.T @ b, c), before.cone, before)

    def back_y(self, y: Rationals, *, ray: bool = False) -> Rationals:
        return self._rows @ y
