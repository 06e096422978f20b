"""A change of variables x = M x', with M a product of sparse matrices.

Their entries are meant exactly, so the change can be repeated in rational arithmetic. In doubles,
an entry of the new data that is only the rounding of its terms is taken for the zero that it is.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from prr_port.arith.double_double import CANCELLED
from prr_port.arith.rational import RationalMatrix, Rationals
from prr_port.arrays import Array, Sparse
from prr_port.cones import Layout, ProductCone
from prr_port.cones.layout import Block, arranged
from prr_port.model import Problem
from prr_port.model.exact import ExactData
from prr_port.model.problem import Terms
from prr_port.model.sides import Side
from prr_port.presolve.step import ExactProblem, NotExact, Step

TURN, TURN_BACK = np.array([[0.5, 1], [0.5, -1]]), np.array([[1, 1], [0.5, -0.5]])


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

    def exact(self, before: ExactProblem) -> ExactProblem:
        return ExactSubstitution(before, self)


class ExactSubstitution(ExactProblem):
    def __init__(self, before: ExactProblem, step: Substitution) -> None:
        A, b, c = before.data
        self._factors = [RationalMatrix.of_doubles(factor) for factor in step.factors]
        for factor in self._factors:
            A, c = A.times(factor), factor.T @ c
        super().__init__(ExactData(A, b, c), step.problem.cone, before)

    def back_x(self, x: Rationals, *, ray: bool = False) -> Rationals:
        for factor in reversed(self._factors):
            x = factor @ x
        return x


class Rotation(Substitution):
    """Write second-order cones as rotated ones, which have two axes to scale or to lose.

    With t = p/2 + q and u[0] = p/2 - q, the condition t >= |u| becomes 2 p q >= |u[1:]|^2.
    Modelling tools write a square as (1 + s, 1 - s, 2 r), for which q is s and p is constant.
    """

    def __init__(self, before: Problem, chosen: Array | None = None) -> None:
        """`chosen` says which of the second-order cones to turn; by default, all."""
        blocks = before.cone.axes.blocks
        cones = [block for block in blocks if block.kind == "q"]
        picked = cones if chosen is None else [cones[k] for k in np.flatnonzero(chosen)]
        kinds = {block.entries[0]: "r" if block.order > 1 else "l" for block in picked}
        layout, self.sources = arranged(
            (kinds.get(block.entries[0], block.kind), block.order, block.entries)
            for block in blocks
        )
        heads = np.array([start for start, kind in kinds.items() if kind == "r"], int)
        order = selection(self.sources, before.d)
        forth, back = (on_pairs(turn, heads, before.d) for turn in (TURN, TURN_BACK))
        super().__init__(before, layout, [forth @ order], [order.T @ back])


def on_pairs(turn: Array, heads: Array, size: int) -> Sparse:
    """The identity, but for this 2 x 2 matrix at each head and the entry after it."""
    pairs = selection(np.column_stack([heads, heads + 1]).ravel(), size)
    change = sp.kron(sp.eye_array(len(heads)), turn - np.eye(2)) if len(heads) else np.zeros((0, 0))
    return sp.csr_array(sp.eye_array(size) + pairs @ sp.csr_array(change) @ pairs.T)


class Range(NamedTuple):
    """The range of an element in one block is spanned by the pivot axes plus `slopes / unit`.

    For a matrix, `slopes` has a column for each pivot and is zero in the pivot rows. For a rotated
    cone it is the vector a. With a common denominator in `unit`, doubles hold fractions exactly.
    """

    pivots: Array  # counted within the block
    slopes: Array
    unit: float = 1.0


class Shear(Substitution):
    """A congruence that lays a reducing direction along the axes.

    In a matrix block the direction's range has a basis U in echelon form: the identity in its pivot
    rows. The identity matrix with U for its pivot columns is a shear T, and X -> T X T' takes the
    pivot axes to that range. Unlike an orthogonal basis, T keeps sparse data sparse and whole
    numbers whole. In a rotated cone, the ray (1, |a|^2 / 2, a) is reached from its first axis in
    the same way.
    """

    def __init__(self, before: Problem, ranges: Mapping[int, Range], *, of_slack: bool) -> None:
        """`ranges` is by the number of the block. It describes a slack -A'f, or else a point s."""
        blocks, sign = before.cone.axes.blocks, -1 if of_slack else 1
        forth, back = [], []
        for number, (pivots, slopes, unit) in ranges.items():
            block = blocks[number]
            forth.append((block, _factors(block, Range(pivots, sign * slopes, unit))))
            inverse = Range(pivots, -sign * slopes / unit**2, 1 / unit)
            back.append((block, _factors(block, inverse)))
        factors, inverses = (
            [_embedded([(block, pair[k]) for block, pair in parts], before.d) for k in (0, 1)]
            for parts in (forth, back)
        )
        if of_slack:  # slacks change by the adjoint
            factors, inverses = [M.T for M in factors], [M.T for M in inverses]
        super().__init__(before, before.K, factors, inverses)
        self._rays = [span for number, span in ranges.items() if not blocks[number].is_matrix]

    def exact(self, before: ExactProblem) -> ExactProblem:
        """A rotated cone's shear holds products. If one is rounded, it is no automorphism."""
        if not all(map(_has_exact_products, self._rays)):
            raise NotExact
        return super().exact(before)


def _has_exact_products(span: Range) -> bool:
    slopes, scaled = (Rationals.of_doubles(v) for v in (span.slopes, span.unit * span.slopes))
    return (
        Fraction(span.slopes @ span.slopes / 2) == slopes.dot(slopes) / 2
        and not (scaled - slopes * Fraction(span.unit)).largest
    )


def _factors(block: Block, span: Range) -> tuple[Sparse, Sparse]:
    """Two matrices that commute. For a matrix block, their product would be far denser."""
    n, (pivots, slopes, unit) = block.order, span
    if not block.is_matrix:
        pivot, other, rest = pivots[0], 1 - pivots[0], np.arange(2, n)
        M = sp.lil_array(sp.eye_array(n) * unit**2)
        M[other, pivot], M[other, rest], M[rest, pivot] = slopes @ slopes / 2, *[unit * slopes] * 2
        return sp.csr_array(M), sp.eye_array(n)
    T = unit * np.eye(n, dtype=slopes.dtype)
    T[:, pivots] += slopes
    left, right = sp.kron(sp.csr_array(T), sp.eye_array(n)), sp.kron(sp.eye_array(n), T.conj())
    return (_real_form(left), _real_form(right)) if block.kind == "h" else (left, right)


def _real_form(M: Sparse) -> Sparse:
    return sp.kron(M.real, np.eye(2)) + sp.kron(M.imag, np.array([[0.0, -1], [1, 0]]))


def _embedded(parts: list[tuple[Block, Sparse]], size: int) -> Sparse:
    diagonal, at = [], 0
    for block, M in sorted(parts, key=lambda part: part[0].entries[0]):
        diagonal += [sp.eye_array(block.entries[0] - at), M]
        at = block.entries[-1] + 1
    whole = sp.csr_array(sp.block_diag([*diagonal, sp.eye_array(size - at)]))
    whole.eliminate_zeros()
    return whole


class Face(Substitution):
    """Confine one side to the face of the cone on which some axes are zero.

    For (P), the entries of x that touch those axes go. For (D), the same entries of z must be zero,
    which makes those of x free. That side keeps its feasible set, and the other is relaxed.
    """

    def __init__(self, before: Problem, lost: Array, *, side: Side) -> None:
        """`lost` is a mask of axes."""
        axes = before.cone.axes
        self.lost, self.within = lost, axes.outer(~lost)
        self.coupling = ~self.within & ~axes.outer(lost)  # these join a lost axis to a kept one
        used = (np.diff(before.At.indptr) > 0) | (before.c != 0)
        # Then the other side's points come back at no cost, and no duality gap can hide here.
        self.keeps_both_values = not (used & self.coupling).any()
        position, sign = before.cone.mirror()
        once = (position > np.arange(before.d)) | ((position == np.arange(before.d)) & (sign > 0))
        off = once & ~self.within & (side == "dual")
        freed, self.idle = np.flatnonzero(off & used), np.flatnonzero(off & ~used)

        parts = [part for block in axes.blocks for part in _remains(block, lost, self.within)]
        layout, self.sources = arranged([*parts, ("f", len(freed), freed)])
        once_each = selection(self.sources, before.d)
        mirrored = np.isin(self.sources, freed) & (position[self.sources] != self.sources)
        weights = sp.diags_array(sign[self.sources] * mirrored)
        M = sp.csr_array(once_each + selection(position[self.sources], before.d) @ weights)
        if not layout.size:  # nothing is left to choose, but a problem needs a variable
            layout, M = Layout(f=1), sp.csr_array((before.d, 1))
            once_each = M
        super().__init__(before, layout, [M], [once_each.T])

    def exact(self, before: ExactProblem) -> ExactProblem:
        A, _, c = before.data
        if c[self.idle].largest or A.T[self.idle].values.largest:
            raise NotExact  # it leaves out the free variables that nothing touches
        return super().exact(before)


def _remains(block: Block, lost: Array, within: Array) -> Iterator[tuple[str, int, Array]]:
    entries, left = block.entries[within[block.entries]], int((~lost[block.axes]).sum())
    if left == len(block.axes):
        yield block.kind, block.order, entries
    elif left == 1 or not block.is_matrix:
        yield "l", left, entries[:left]
    else:
        yield block.kind, left, entries
