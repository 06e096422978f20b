"""A change of variables x = M x', with M a product of sparse matrices.

Their entries are meant exactly, so the change can be repeated in rational arithmetic. In doubles,
an entry of the new data that is only the rounding of its terms is taken for the zero that it is.
"""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from prr_port.arith.double_double import CANCELLED
from prr_port.arrays import Array, Sparse
from prr_port.cones import Layout, ProductCone
from prr_port.model import Problem
from prr_port.model.problem import Terms
from prr_port.presolve.step import Step


def selection(entries: Array, size: int) -> Sparse:
    """The matrix that puts a short vector at these entries of a long one."""
    count = len(entries)
    return sp.csr_array((np.ones(count), (entries, np.arange(count))), shape=(size, count))


def _symmetric(cone: ProductCone, rows: Sparse) -> Sparse:
    position, sign = cone.mirror()
    return sp.csr_array((rows + rows[:, position] @ sp.diags_array(sign)) / 2)


class Substitution(Step):
    def __init__(
        self, before: Problem, layout: Layout, factors: Sequence[Sparse], inverses: Sequence[Sparse]
    ) -> None:
        """`inverses` holds a left inverse of each factor."""
        self.before, self.factors, self._inverses = before, factors, inverses
        data = sp.csr_array(sp.vstack([before.A, sp.csr_array(before.c[None])]))
        terms = sp.csr_array(sp.vstack([before.terms.A, sp.csr_array(before.terms.c[None])]))
        for factor in factors:
            data, terms = data @ factor, terms @ abs(factor)
        cone = before.cone if layout == before.K else ProductCone(layout)
        data = _symmetric(cone, data)
        data = sp.csr_array(data.multiply(abs(data) > CANCELLED * terms))
        data.eliminate_zeros()
        data.sort_indices()
        self.problem = Problem.derived(data[:-1], before.b, data[[-1]].toarray()[0], cone)
        self.problem.terms = Terms(terms[:-1], terms[[-1]].toarray()[0])

    @property
    def is_exact(self) -> bool:
        """Whether the factors, as they are stored, do to the cone just what they are meant to."""
        return True

    def back_x(self, x: Array, *, ray: bool = False) -> Array:
        for factor in reversed(self.factors):
            x = factor @ x
        return self.before.symmetric(x)

    def forward_x(self, x: Array) -> Array:
        for inverse in self._inverses:
            x = inverse @ x
        return x

    def forward_c(self, change: Array) -> Array:
        for factor in self.factors:
            change = factor.T @ change
        return change
