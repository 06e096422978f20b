"""The nonnegative orthant: blocks of one number, which is its own eigenvalue."""

import numpy as np

from prr_port.arith.double_double import DoubleDouble, two_product
from prr_port.arrays import Array, Sparse
from prr_port.cones.base import Cone, Factorised, RowScaler, positive
from prr_port.cones.schur import LinearAssembler, SchurAssembler


class Linear(Cone):
    rank = size = dim = 1

    def __init__(self, count: int) -> None:
        self.count = count

    def pack(self, stored: Array) -> Array:
        return stored

    def unpack(self, packed: Array) -> Array:
        return packed

    def diagonal(self, values: Array) -> Array:
        return values

    def lyapunov_eigenvalues(self, values: Array) -> Array:
        return values

    def product(self, u: Array, v: Array) -> Array:
        return u * v

    def stored_product(self, u: DoubleDouble, v: DoubleDouble) -> Array:
        return (u.high + u.low) * (v.high + v.low)

    def triple_product(self, u: Array, v: Array, w: Array) -> Array:
        return u * v * w

    def factorised(self, stored: Array) -> Factorised:
        inverse = 1 / positive(stored)
        return Factorised(lambda: inverse, lambda change: -float((change * inverse).min()))

    def eigenvalues(self, v: Array) -> Array:
        return v

    def spectral(self, v: Array) -> tuple[Array, Array]:
        return v, np.empty(0)  # there is only one frame

    def compose(self, frame: Array, values: Array) -> Array:
        return values

    def looks_inside(self, stored: Array) -> bool:
        return bool(stored.min() >= 0)

    def entry_bounds(self, stored: Array) -> Array:
        return np.abs(stored)

    def dominating_diagonal(self, noise: Array) -> Array:
        return noise

    def lowest(self, stored: DoubleDouble) -> Array:
        return stored.high[:, 0]

    def unit_factor(self) -> Array:
        return np.ones((self.count, 1))

    def stretch(self, factor: Array, frame: Array, values: Array, *, align: bool) -> Array:
        return factor * values

    def after(self, factor: Array, first: Array) -> Array:
        return factor * first

    def push(self, factor: Array, packed: Array) -> Array:
        return factor * packed

    def pull(self, factor: Array, stored: Array) -> Array:
        return factor * stored

    def push_diagonal(self, factor: Array, values: Array) -> DoubleDouble:
        return two_product(factor, values)

    def pull_extended(self, factor: Array, stored: DoubleDouble) -> Array:
        return factor * stored.high

    def row_scaler(self, rows: Sparse) -> RowScaler:
        entries = rows.tocoo()

        def scale(factor: Array, out: Array) -> None:
            out[entries.row, entries.col, 0] = entries.data * factor[entries.col, 0]

        return scale

    def schur_assembler(self, rows: Sparse) -> SchurAssembler:
        return LinearAssembler(rows)
