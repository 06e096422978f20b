"""Positive semidefinite Hermitian matrices of one order.

Stored as the real and the imaginary part of each entry in turn, which NumPy can view as a complex
matrix. Packed as a real matrix is, and then sqrt(2) times the imaginary parts of the triangle.
"""

import math

import numpy as np

from prr_port.arrays import Array, Sparse
from prr_port.cones.base import RowScaler
from prr_port.cones.gram import Share
from prr_port.cones.semidefinite import Semidefinite


class Hermitian(Semidefinite):
    def __init__(self, count: int, order: int) -> None:
        super().__init__(count, order)
        above, real_dim = slice(order, None), self.dim
        self._i, self._j = (np.concatenate([index, index[above]]) for index in (self._i, self._j))
        self._packed_from = np.concatenate(
            [2 * self._packed_from, 2 * self._packed_from[above] + 1]
        )
        self._weight = np.where(self._i == self._j, 1.0, math.sqrt(2))
        imaginary_from = np.where(
            self._stored_from < order, 0, self._stored_from + real_dim - order
        )
        self._stored_from = np.column_stack([self._stored_from, imaginary_from]).ravel()
        side = np.sign(np.arange(order) - np.arange(order)[:, None]).ravel()
        self._sign = np.column_stack([np.ones(order**2), side]).ravel()
        self.size, self.dim = 2 * order**2, order**2

    def _square(self, stored: Array) -> Array:
        return super()._square(np.ascontiguousarray(stored).view(complex))

    def _flat(self, matrices: Array) -> Array:
        return super()._flat(np.ascontiguousarray(matrices, complex).view(float))

    def unpack(self, packed: Array) -> Array:
        return super().unpack(packed) * self._sign

    def mirror(self) -> tuple[Array, Array]:
        position = np.arange(self.size).reshape(self.rank, self.rank, 2).swapaxes(0, 1)
        return position.ravel(), np.tile([1.0, -1.0], self.rank**2)

    def entry_bounds(self, stored: Array) -> Array:
        return super().entry_bounds(stored)[:, ::2].repeat(2, axis=1)

    def unit_factor(self) -> Array:
        return super().unit_factor().astype(complex)

    def row_scaler(self, rows: Sparse) -> RowScaler:
        return super().row_scaler(rows[:, ::2] + 1j * rows[:, 1::2])

    def share(self, rows: Sparse) -> Share:
        return super().share(rows[:, ::2] + 1j * rows[:, 1::2])
