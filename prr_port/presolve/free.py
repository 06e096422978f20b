"""Eliminate free variables by Gaussian elimination.

Write A = [F C], with F the free columns, and choose pivot rows B for which F[B] is regular. Those
rows give the free variables in terms of the rest, and F'y = c_f gives y[B] in terms of the rest of
y. The other rows N remain, less multiples T = F[N] F[B]^-1 of the pivot rows. Splitting each free
variable in two would be simpler, but would leave (D) with no interior.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from prr_port.arith.double_double import CANCELLED, power_above
from prr_port.arith.linear import Equations, all_solutions
from prr_port.arith.rational import Rationals, joined
from prr_port.arrays import Array
from prr_port.cones import Layout, ProductCone
from prr_port.limits import Clock
from prr_port.linalg.dependence import find_dependence, sparse_dependence
from prr_port.linalg.elimination import dense_basis, sparse_basis
from prr_port.model import CertificateKind, Problem
from prr_port.model.exact import ExactData
from prr_port.presolve.step import ExactProblem, NotExact, Step, UnverifiedCertificate


class FreeElimination(Step):
    def __init__(self, whole: Problem, clock: Clock | None = None, *, sparse: bool = False) -> None:
        """With `sparse`, the pivots of a large problem are chosen for little fill."""
        super().__init__(whole)
        self._free = whole.K.f
        if not (f := self._free):
            return
        self._unit = 1 / power_above(whole.row_norms)
        scaled = sp.csr_array(sp.diags_array(self._unit) @ whole.A)
        find = sparse_dependence if sparse else find_dependence
        self._columns = find(sp.csr_array(scaled[:, :f].T), clock)
        columns = sp.csr_array(sp.vstack([scaled[:, :f], sp.csr_array(whole.c[None, :f])]).T)
        sizes = (
            sp.diags_array(self._unit) @ whole.terms.A[:, :f],
            sp.csr_array(whole.terms.c[None, :f]),
        )
        self.is_inexact = not self._columns.is_within_rounding(
            columns, sp.csr_array(sp.vstack(sizes).T)
        )
        kept = self._columns.kept
        if (s := self._columns.disagreement(-whole.c[:f])) is not None:  # c sees what A does not
            ray = np.append(s, np.zeros(whole.d - f))
            self.contradiction = UnverifiedCertificate(CertificateKind.PRIMAL_IMPROVING_RAY, ray)
        basis = (sparse_basis if sparse else dense_basis)(scaled[:, kept], scaled[:, f:], clock)
        self._pivots, self._others, self._rounds, A, self._solve = basis

        b = self._unit * whole.b
        for pivots, others, T in self._rounds:
            b, terms = b[others] - T @ b[pivots], abs(T) @ np.abs(b[pivots])
            b[np.abs(b) <= CANCELLED * terms] = 0
        y = self.back_y(np.zeros(len(self._others)), ray=False)
        c = whole.slack(y).high[f:]
        c[np.abs(c) <= CANCELLED * (abs(whole.At) @ np.abs(y))[f:]] = 0
        self.offset, layout = float(whole.b @ y), replace(whole.K, f=0)
        if not layout.size:  # the methods need a cone: give them a variable that nothing touches
            A, c, layout = sp.csr_array((len(self._others), 1)), np.ones(1), replace(layout, l=1)
        self.problem = Problem(A, b, c, layout)

    def back_x(self, x: Array, *, ray: bool = False) -> Array:
        if not self._free:
            return x
        whole, kept = self.before, self._columns.kept
        x = np.concatenate([np.zeros(self._free), x])[: whole.d]
        for _ in range(2 if len(kept) else 0):  # a solve, and a step of refinement
            missing = -(whole.A @ x) if ray else whole.residual(x)
            x[kept] += self._solve((self._unit * missing)[self._pivots], False)
        return x

    def back_y(self, y: Array, *, ray: bool = False) -> Array:
        if not self._free:
            return y
        whole, kept, full = self.before, self._columns.kept, np.zeros(self.before.m)
        full[self._others] = y * self._unit[self._others]
        for _ in range(2 if len(kept) else 0):
            missing = -(whole.At @ full) if ray else whole.slack(full).high
            change = self._solve(missing[kept], True)
            full[self._pivots] += change * self._unit[self._pivots]
        return full

    def forward_x(self, x: Array) -> Array:
        return x[self._free :] if len(x) > self._free else np.ones(1)

    def forward_y(self, y: Array) -> Array:
        return (y / self._unit)[self._others] if self._free else y

    def forward_b(self, change: Array) -> Array:
        if not self._free:
            return change
        change = self._unit * change
        for pivots, others, T in self._rounds:
            change = change[others] - T @ change[pivots]
        return change

    def forward_c(self, change: Array) -> Array:
        if len(change) == self._free:
            return np.zeros(1)
        if change[: self._free].any() and len(kept := self._columns.kept):
            y = np.zeros(self.before.m)
            y[self._pivots] = self._solve(change[kept], True)
            change = change - self.before.At @ (y * self._unit)
        return change[self._free :]


class ExactFreeElimination(ExactProblem):
    """Its y ranges over the solutions of F'y = c_f, where F is the free columns."""

    def __init__(self, before: ExactProblem) -> None:
        (A, b, c), K = before.data, before.cone.layout
        self._free, self._rest = A.T[np.arange(K.f)].T, A.T[np.arange(K.f, K.size)].T
        if (found := all_solutions(self._free.T, c[: K.f])) is None:
            raise NotExact
        self._found, self._b, layout = found, b, replace(K, f=0)
        A, c = found.basis.T.times(self._rest), c[K.f :] - self._rest.T @ found.particular
        if not layout.size:  # the methods need a cone: give them a variable that nothing touches
            A, c, layout = replace(A, shape=(len(A), 1)), Rationals.of([1]), Layout(l=1)
        super().__init__(ExactData(A, found.basis.T @ b, c.reduced()), ProductCone(layout), before)

    @cached_property
    def _pivot_rows(self) -> Equations:
        return Equations(self._free[self._found.pivots])

    def back_x(self, x: Rationals, *, ray: bool = False) -> Rationals:
        x = x[: self._rest.shape[1]]
        missing = (self._b * (not ray) - self._rest @ x)[self._found.pivots]
        free = self._pivot_rows.solution(missing, Rationals.zeros(self._free.shape[1]))
        assert free is not None, "the pivot rows are independent"
        return joined([free, x])

    def back_y(self, y: Rationals, *, ray: bool = False) -> Rationals:
        return self._found.particular * (not ray) + self._found.basis @ y

    def forward(self, x: Rationals, y: Rationals) -> tuple[Rationals, Rationals]:
        return x[self._free.shape[1] :] or Rationals.zeros(1), y[self._found.others]
