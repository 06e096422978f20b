"""Eliminate free variables by Gaussian elimination.

Write A = [F C], with F the free columns, and choose pivot rows B for which F[B] is regular. Those
rows give the free variables in terms of the rest, and F'y = c_f gives y[B] in terms of the rest of
y. The other rows N remain, less multiples T = F[N] F[B]^-1 of the pivot rows. Splitting each free
variable in two would be simpler, but would leave (D) with no interior.
"""

from dataclasses import replace

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from prr_port.arrays import Array
from prr_port.extended import EPS
from prr_port.limits import require_memory
from prr_port.linalg.presolve.dependence import find_dependence, trailing_by_leading
from prr_port.linalg.presolve.rows import CONTRADICTION
from prr_port.model import Certificate, CertificateKind, Problem, checked_certificate

CANCELLED = 16 * EPS  # an entry this small beside its terms is an exact zero, but for rounding


def _power_of_two(sizes: Array) -> Array:
    return np.ldexp(1.0, np.frexp(sizes)[1])


class FreeElimination:
    def __init__(self, whole: Problem) -> None:
        self.problem, self.offset, self._whole, self._free = whole, 0.0, whole, whole.K.f
        if not (f := self._free):
            return
        require_memory(4.0 * whole.m * f, "eliminating the free variables")
        self._unit = 1 / _power_of_two(whole.row_norms)
        scaled = sp.csr_array(sp.diags_array(self._unit) @ whole.A)
        self._columns = find_dependence(sp.csr_array(scaled[:, :f].T))
        kept = self._columns.kept
        self._pivots, self._others, multiples = (
            np.arange(0),
            np.arange(whole.m),
            np.zeros((whole.m, 0)),
        )
        if len(kept):
            places, lower, upper = scipy.linalg.lu(scaled[:, kept].toarray(), p_indices=True)
            self._pivots, self._others = np.split(np.argsort(places), [len(kept)])
            self._lu = np.tril(lower[: len(kept)], -1) + upper, np.arange(len(kept))
            multiples = trailing_by_leading(lower.T, len(kept)).T

        T, C, b = sp.csr_array(multiples), scaled[:, f:], self._unit * whole.b
        A = C[self._others] - T @ C[self._pivots]
        A = A.multiply(abs(A) > CANCELLED * (abs(T) @ abs(C[self._pivots])))
        b, terms = b[self._others] - T @ b[self._pivots], abs(T) @ np.abs(b[self._pivots])
        b[np.abs(b) <= CANCELLED * terms] = 0
        y = self.restore_y(np.zeros(len(self._others)), ray=False)
        c = whole.slack(y).high[f:]
        c[np.abs(c) <= CANCELLED * (abs(whole.At) @ np.abs(y))[f:]] = 0
        self.offset, layout = float(whole.b @ y), replace(whole.K, f=0)
        if not layout.size:  # the methods need a cone: give them a variable that nothing touches
            A, c, layout = sp.csr_array((len(self._others), 1)), np.ones(1), replace(layout, l=1)
        self.problem = Problem(A, b, c, layout)

    def certificate(self, user: Problem) -> Certificate | None:
        """A combination of free columns that A does not see, but c does."""
        if not self._free or not len(self._columns.dropped):
            return None
        (kept, dropped, combinations), c = self._columns, self._whole.c
        terms = np.abs(c[dropped]) + np.linalg.norm(combinations, axis=1) * np.linalg.norm(c[kept])
        excess = (c[dropped] - combinations @ c[kept]) / np.where(terms > 0, terms, 1)
        worst = np.abs(excess).argmax()
        if abs(excess[worst]) <= CONTRADICTION:
            return None
        s = np.zeros(user.d)
        s[kept], s[dropped[worst]] = combinations[worst], -1
        kind = CertificateKind.PRIMAL_IMPROVING_RAY
        return checked_certificate(user, kind, np.sign(excess[worst]) * s)

    def restore_x(self, x: Array, *, ray: bool) -> Array:
        if not self._free:
            return x
        whole, kept = self._whole, self._columns.kept
        x = np.concatenate([np.zeros(self._free), x])[: whole.d]
        for _ in range(2 if len(kept) else 0):  # a solve, and a step of refinement
            missing = -(whole.A @ x) if ray else whole.residual(x)
            x[kept] += scipy.linalg.lu_solve(
                self._lu, (self._unit * missing)[self._pivots], check_finite=False
            )
        return x

    def restore_y(self, y: Array, *, ray: bool) -> Array:
        if not self._free:
            return y
        whole, kept, full = self._whole, self._columns.kept, np.zeros(self._whole.m)
        full[self._others] = y * self._unit[self._others]
        for _ in range(2 if len(kept) else 0):
            missing = -(whole.At @ full) if ray else whole.slack(full).high
            change = scipy.linalg.lu_solve(self._lu, missing[kept], trans=1, check_finite=False)
            full[self._pivots] += change * self._unit[self._pivots]
        return full

    def restrict_x(self, x: Array) -> Array:
        return x[self._free :] if len(x) > self._free else np.ones(1)

    def restrict_y(self, y: Array) -> Array:
        return (y / self._unit)[self._others] if self._free else y
