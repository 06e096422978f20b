"""An automorphism of the cone that lays a reducing direction along the axes.

In a matrix block the direction's range has a basis U in echelon form: the identity in its pivot
rows. The identity matrix with U for its pivot columns is a shear T, and X -> T X T' takes the pivot
axes to that range. Unlike an orthogonal basis, T keeps sparse data sparse and whole numbers whole.
In a rotated cone, the ray (1, |a|^2 / 2, a) is reached from its first axis in the same way.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from prr_port.arith.rational import Rationals
from prr_port.arrays import Array, Sparse
from prr_port.cones.axes import Block
from prr_port.model import Problem
from prr_port.presolve.substitution import Substitution


class Range(NamedTuple):
    """The range of an element in one block is spanned by the pivot axes plus `slopes / unit`.

    For a matrix, `slopes` has a column for each pivot and is zero in the pivot rows. For a rotated
    cone it is the vector a. With a common denominator in `unit`, doubles hold fractions exactly.
    """

    pivots: Array  # counted within the block
    slopes: Array
    unit: float = 1.0


class Shear(Substitution):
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

    @property
    def is_exact(self) -> bool:
        """A rotated cone's shear holds products. If one is rounded, it is no automorphism."""
        return all(map(_has_exact_products, self._rays))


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
