"""CVXPY's cone program, with its rows in SeDuMi's layout.

    minimise q'v  subject to  G v + s = h,  s in K

The first rows are equations, where s = 0. The multipliers u of the rows are free there and in K
elsewhere, and satisfy q + G'u = 0.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from cvxpy import settings
from cvxpy.constraints import PSD

from prr_port.arith.double_double import two_sum
from prr_port.arith.rational import RationalMatrix, Rationals
from prr_port.arrays import Array, Sparse
from prr_port.errors import InputError
from prr_port.presolve.substitution import TURN_BACK, on_pairs


@dataclass(frozen=True, eq=False)
class ConeProgram:
    q: Array
    G: Sparse
    h: Array
    equations: int
    cones: dict[str, Any]  # the fields l, q, r and s of K
    gather: Sparse  # takes CVXPY's rows to ours; its transpose takes multipliers back
    compiled: tuple[Sparse, Array]  # G and h in CVXPY's rows

    @classmethod
    def of(cls, data: Mapping[str, Any]) -> "ConeProgram":
        """From what `ConicSolver.apply` returns."""
        dims, h = data[settings.DIMS], data[settings.B]
        bounds = h[dims.zero : dims.zero + dims.nonneg]
        binding = np.flatnonzero(bounds != np.inf)  # CVXPY lets `x <= inf` through
        first = dims.zero + dims.nonneg
        rows = slice(first, first + sum(dims.soc))
        turning, plain, turned = _squares_turned(
            dims.soc, sp.csr_array(data[settings.A])[rows], h[rows]
        )
        parts = [
            picking(np.arange(dims.zero), dims.zero),
            picking(binding, dims.nonneg),
            turning,
        ]
        orders = []
        for constraint in data[settings.PARAM_PROB].constraints:
            if isinstance(constraint, PSD):
                *batch, _, order = constraint.args[0].shape
                orders += [order] * math.prod(batch)
                parts.append(_symmetric_parts(math.prod(batch), order))
        gather = sp.csr_array(sp.block_diag(parts))
        G = sp.csr_array(gather @ data[settings.A])
        G.eliminate_zeros()
        h = gather @ h
        if not np.isfinite(h).all():
            raise InputError("a constraint has an infinite constant that no point can meet")
        cones = {"l": len(binding), "q": plain, "r": turned, "s": orders}
        compiled = data[settings.A], data[settings.B]
        return cls(data[settings.C], G, h, dims.zero, cones, gather, compiled)

    def exact_rows(self) -> tuple[RationalMatrix, Rationals]:
        """G and h, without the rounding of their symmetric parts."""
        G, h = self.compiled
        gather = RationalMatrix.of_doubles(self.gather)
        finite = Rationals.of_doubles(np.where(np.isfinite(h), h, 0))  # the rest is not gathered
        return gather.times(RationalMatrix.of_doubles(G)), gather @ finite

    @property
    def first_matrix_row(self) -> int:
        return self.equations + self.cones["l"] + sum(self.cones["q"]) + sum(self.cones["r"])


def picking(columns: Array, width: int, factors: Array | None = None) -> Sparse:
    """The matrix that takes w to factors * w[columns]."""
    count = len(columns)
    entries = np.ones(count) if factors is None else factors
    return sp.csr_array((entries, (np.arange(count), columns)), shape=(count, width))


def _squares_turned(sizes: list[int], G: Sparse, h: Array) -> tuple[Sparse, list[int], list[int]]:
    """The map of the second-order rows, and the sizes of the cones that stay and that are turned.

    CVXPY writes a square as (1 + t, 1 - t, 2 r), in which a large t drowns the 1. Where the first
    two entries have a constant sum, that sum and half their difference make a rotated cone instead.
    """
    lengths, count = np.array(sizes, int), len(h)
    starts = lengths.cumsum() - lengths
    heads = starts[lengths > 2]
    with np.errstate(invalid="ignore"):  # an infinite constant is refused later
        total, difference = (two_sum(h[heads], sign * h[heads + 1]) for sign in (1, -1))
    exact = (total.low == 0) & (difference.low == 0)
    varies, sum_varies = (abs(M).sum(axis=1) > 0 for M in (G[heads], G[heads] + G[heads + 1]))
    heads = heads[exact & varies & ~sum_varies]
    is_turned = np.isin(starts, heads)
    order = picking(np.argsort(is_turned.repeat(lengths), kind="stable"), count)
    return (
        sp.csr_array(order @ on_pairs(TURN_BACK, heads, count)),
        lengths[~is_turned].tolist(),
        lengths[is_turned].tolist(),
    )


def _symmetric_parts(count: int, order: int) -> Sparse:
    """`>>` constrains the symmetric part. CVXPY interleaves the matrices of a batch."""
    size = count * order**2
    position = np.arange(size).reshape(order, order, count)
    straight, mirrored = position.transpose(2, 0, 1), position.transpose(2, 1, 0)
    return (picking(straight.ravel(), size) + picking(mirrored.ravel(), size)) / 2
