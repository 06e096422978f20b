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

from prr_port.arrays import Array, Sparse
from prr_port.errors import InputError


@dataclass(frozen=True, eq=False)
class ConeProgram:
    q: Array
    G: Sparse
    h: Array
    equations: int
    cones: dict[str, Any]  # the fields l, q and s of K
    gather: Sparse  # takes CVXPY's rows to ours; its transpose takes multipliers back

    @classmethod
    def of(cls, data: Mapping[str, Any]) -> "ConeProgram":
        """From what `ConicSolver.apply` returns."""
        dims, h = data[settings.DIMS], data[settings.B]
        bounds = h[dims.zero : dims.zero + dims.nonneg]
        binding = np.flatnonzero(bounds != np.inf)  # CVXPY lets `x <= inf` through
        parts = [
            selection(np.arange(dims.zero), dims.zero),
            selection(binding, dims.nonneg),
            selection(np.arange(sum(dims.soc)), sum(dims.soc)),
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
        cones = {"l": len(binding), "q": list(dims.soc), "s": orders}
        return cls(data[settings.C], G, h, dims.zero, cones, gather)

    @property
    def first_matrix_row(self) -> int:
        return self.equations + self.cones["l"] + sum(self.cones["q"])


def selection(columns: Array, width: int, factors: Array | None = None) -> Sparse:
    """The matrix that takes w to factors * w[columns]."""
    count = len(columns)
    entries = np.ones(count) if factors is None else factors
    return sp.csr_array((entries, (np.arange(count), columns)), shape=(count, width))


def _symmetric_parts(count: int, order: int) -> Sparse:
    """`>>` constrains the symmetric part. CVXPY interleaves the matrices of a batch."""
    size = count * order**2
    position = np.arange(size).reshape(order, order, count)
    straight, mirrored = position.transpose(2, 0, 1), position.transpose(2, 1, 0)
    return (selection(straight.ravel(), size) + selection(mirrored.ravel(), size)) / 2
