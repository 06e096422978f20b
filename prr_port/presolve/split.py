"""Treat a matrix block as the independent blocks that its data leave it in.

Join two axes if c or a row of A has an entry between them. Every z is block diagonal over the
components of that graph. No entry of X between two components is seen, and X stays semidefinite
when those are set to zero. A component of one axis is a linear entry.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from prr_port.arith.rational import Rationals
from prr_port.arrays import Array, Sparse
from prr_port.cones.layout import Block, arranged
from prr_port.model import Problem
from prr_port.model.exact import ExactData
from prr_port.model.problem import Terms
from prr_port.presolve.step import ExactProblem, NotExact, Step

# Equal blocks are worked on together. In Python, each further size costs about as much as the
# arithmetic of one block of this order.
BATCH_ORDER = 24
# Blocks below one of these orders stay whole, and so do the components below it within a block.
LEAST_ORDERS = (2, 4, 8, 16, 32)


class Split(Step):
    def __init__(self, before: Problem, labels: Array) -> None:
        """The axes of a matrix that have one label stay together."""
        parts = [part for block in before.cone.axes.blocks for part in _parts(block, labels)]
        layout, self.sources = arranged(parts)
        self.before, c = before, before.c[self.sources]
        self.problem = Problem.derived(self._columns(before.A), before.b, c, layout)
        if "terms" in vars(before):
            self.problem.terms = Terms(self._columns(before.terms.A), before.terms.c[self.sources])

    def _columns(self, rows: Sparse) -> Sparse:
        kept = sp.csr_array(rows[:, self.sources])
        kept.sort_indices()
        return kept

    def back_x(self, x: Array, *, ray: bool = False) -> Array:
        whole = np.zeros(self.before.d)
        whole[self.sources] = x
        return whole

    def forward_x(self, x: Array) -> Array:
        return x[self.sources]

    def forward_c(self, change: Array) -> Array:
        return change[self.sources]

    def exact(self, before: ExactProblem) -> ExactProblem:
        return ExactSplit(before, self)


class ExactSplit(ExactProblem):
    """Some entries of x, which are all that the data touch."""

    def __init__(self, before: ExactProblem, step: Split) -> None:
        (A, b, c), self._sources, self._size = before.data, step.sources, before.cone.size
        data = ExactData(A.T[step.sources].T, b, c[step.sources])
        if _entries(data) < _entries(before.data):
            raise NotExact
        super().__init__(data, step.problem.cone, before)

    def back_x(self, x: Rationals, *, ray: bool = False) -> Rationals:
        return x.scattered(self._sources, self._size)

    def forward(self, x: Rationals, y: Rationals) -> tuple[Rationals, Rationals]:
        return x[self._sources], y


def _entries(data: ExactData) -> int:
    return int(np.count_nonzero(data.A.values.numerators) + np.count_nonzero(data.c.numerators))


def _parts(block: Block, labels: Array) -> list[tuple[str, int, Array]]:
    if not block.is_matrix:
        return [(block.kind, block.order, block.entries)]
    entries = block.entries.reshape(block.order, block.order, -1)
    _, group, sizes = np.unique(labels[block.axes], return_inverse=True, return_counts=True)
    alone = np.flatnonzero(sizes[group] == 1)
    members = (np.flatnonzero(group == k) for k in np.flatnonzero(sizes > 1))
    return [
        ("l", len(alone), entries[alone, alone, 0]),
        *((block.kind, len(axes), entries[np.ix_(axes, axes)].ravel()) for axes in members),
    ]


class _MatrixAxes(NamedTuple):
    """For each axis of the matrix blocks."""

    owner: Array  # the first axis of its block
    hermitian: Array
    has_linear: bool

    def cost(self, labels: Array) -> float:
        """Of a step, if the axes with one label make a block."""
        orders = np.bincount(labels)[labels]
        batches = set(np.where(self.hermitian & (orders > 1), -orders, orders).tolist())
        if self.has_linear:
            batches.add(1)
        return len(batches) * BATCH_ORDER**3 + float(np.square(orders, dtype=float).sum())

    def grouped(self, components: Array, least: int) -> Array:
        sizes, orders = (np.bincount(labels)[labels] for labels in (components, self.owner))
        diagonal = np.bincount(self.owner, sizes > 1)[self.owner] == 0
        apart = diagonal | ((orders >= least) & ((sizes == 1) | (sizes >= least)))
        return np.where(apart, components, components.max() + 1 + self.owner)


def _components(problem: Problem) -> tuple[int, Array]:
    axes = problem.cone.axes
    used = problem.c != 0
    used[problem.A.indices] = True
    start = problem.K.vector_size
    entries = start + np.flatnonzero(used[start:])
    starts = np.searchsorted(axes.first[entries], np.arange(axes.count + 1))
    graph = sp.csr_array(
        (np.ones(len(entries)), axes.second[entries], starts), shape=(axes.count, axes.count)
    )
    return connected_components(graph, directed=False)


def split(problem: Problem) -> Split | None:
    """None if no way of splitting would make a step cheaper."""
    K, axes = problem.K, problem.cone.axes
    if not K.s:
        return None
    (count, labels), first = _components(problem), axes.count - sum(K.s)
    if count == first + len(K.s):
        return None
    hermitian = np.isin(np.arange(1, len(K.s) + 1), K.scomplex).repeat(K.s)
    matrices = _MatrixAxes(axes.owner[first:], hermitian, bool(K.l))
    best = min((matrices.grouped(labels[first:], n) for n in LEAST_ORDERS), key=matrices.cost)
    if matrices.cost(best) >= matrices.cost(matrices.owner):
        return None
    return Split(problem, np.append(labels[:first], best))
