"""A thin QR factorisation that leaves Q as LAPACK's block reflectors until forming it pays."""

import numpy as np
from scipy.linalg import lapack

from prr_port.arrays import Array

PANEL = 32  # columns in a block reflector; `geqrt` is flat in speed from 24 to 96
BORDER_PANEL = 16
# Forming Q costs about as much as this many products with the reflectors, for each of its columns,
# and makes every later product several times cheaper.
PRODUCTS_PER_COLUMN = 1 / 6


class HouseholderQR:
    """tall = Q @ triangle. The argument is overwritten if it is in Fortran order."""

    def __init__(self, tall: Array) -> None:
        self.length, self.width = len(tall), min(tall.shape)
        self._products = 0
        self._basis: Array | None = None
        if not self.width:
            self._basis, self.triangle = np.zeros((self.length, 0)), np.zeros((0, tall.shape[1]))
            return
        packed, self._blocks, _ = lapack.dgeqrt(min(PANEL, self.width), tall, overwrite_a=True)
        self._reflectors = packed[:, : self.width]
        self.triangle = np.tril(packed[: self.width].T).T  # in Fortran order

    def _explicit(self) -> Array | None:
        self._products += 1
        if self._basis is None and self._products > 4 + PRODUCTS_PER_COLUMN * self.width:
            columns = np.arange(self.width)
            scales = self._blocks[columns % len(self._blocks), columns]
            self._basis = lapack.dorgqr(
                self._reflectors, scales, lwork=2 * PANEL * self.width, overwrite_a=True
            )[0]
        return self._basis

    def coordinates(self, v: Array) -> Array:
        """Q'v."""
        if (basis := self._explicit()) is not None:
            return v @ basis
        rotated = lapack.dgemqrt(self._reflectors, self._blocks, v[:, None], trans="T")[0]
        return rotated[: self.width, 0]

    def combine(self, w: Array) -> Array:
        """Q w."""
        if (basis := self._explicit()) is not None:
            return basis @ w
        padded = np.zeros((self.length, 1))
        padded[: self.width, 0] = w
        return lapack.dgemqrt(self._reflectors, self._blocks, padded, overwrite_c=True)[0][:, 0]


class BorderedQR:
    """The same for a few rows on top of a matrix that is factorised already, in O(n^2)."""

    def __init__(self, border: Array, body: HouseholderQR) -> None:
        """The body must have at least as many rows as columns."""
        self._body, self._rows, self.width = body, len(border), body.width
        self.triangle, self._reflectors, self._blocks, _ = lapack.dtpqrt(
            0, min(BORDER_PANEL, self.width), body.triangle, border
        )

    def coordinates(self, v: Array) -> Array:
        inner, top = self._body.coordinates(v[self._rows :])[:, None], v[: self._rows, None]
        return lapack.dtpmqrt(0, self._reflectors, self._blocks, inner, top, trans="T")[0][:, 0]

    def combine(self, w: Array) -> Array:
        zeros = np.zeros((self._rows, 1))
        inner, top, _ = lapack.dtpmqrt(0, self._reflectors, self._blocks, w[:, None], zeros)
        return np.concatenate([top[:, 0], self._body.combine(inner[:, 0])])
