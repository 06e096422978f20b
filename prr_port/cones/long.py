"""Second-order cones that are too long for a dense factor.

One stretch is a multiple of the identity plus a term of low rank. So a factor is kept as the list
of its stretches, each a row of: whether it is aligned, its two values, and its frame.
"""

from collections.abc import Callable

import numpy as np

from prr_port.arith.double_double import DoubleDouble
from prr_port.arrays import Array, Sparse
from prr_port.cones.base import RowScaler
from prr_port.cones.lorentz import Lorentz
from prr_port.cones.rotated import Rotated

LONG = 300  # from here a dense factor costs more than the hundred stretches of a whole run


class LongRotated(Rotated):
    def unit_factor(self) -> Array:
        return np.zeros((0, self.count, 3 + self.size))

    def stretch(self, factor: Array, frame: Array, values: Array, *, align: bool) -> Array:
        return self.after(
            factor, np.column_stack([np.full(self.count, align), values, frame])[None]
        )

    def after(self, factor: Array, first: Array) -> Array:
        return np.concatenate([factor, first])

    def _turned(self, frame: Array, v: Array, *, back: bool) -> Array:
        """By the rotation from the standard frame to this one. `v` may be a stack of elements."""
        direction = np.pad(frame[:, 2:], ((0, 0), (2, 0)))
        standard = np.stack([*np.eye(2, self.size)[:, None].repeat(self.count, 1), direction])
        source, target = (standard, np.stack(self._axes(frame)))[:: -1 if back else 1]
        parts = np.einsum("...bn,kbn->...bk", v, source)
        rest = v - np.einsum("...bk,kbn->...bn", parts, source)
        rest[..., :2] = 0
        return rest + np.einsum("...bk,kbn->...bn", parts, target)

    def _stretched(self, stretch: Array, v: Array, *, adjoint: bool) -> Array:
        aligned, values, frame = stretch[0, 0], stretch[:, 1:3], stretch[:, 3:]
        if adjoint or not aligned:
            v = self._turned(frame, v, back=True)
        mean = np.sqrt(values[:, :1] * values[:, 1:])
        v = np.concatenate([v[..., :2] * values, v[..., 2:] * mean], axis=-1)
        return v if adjoint and aligned else self._turned(frame, v, back=False)

    def _each(self, convert: Callable[[Array], Array], v: Array) -> Array:
        return convert(v.reshape(-1, self.size)).reshape(v.shape)

    def push(self, factor: Array, packed: Array) -> Array:
        for stretch in factor[::-1]:
            packed = self._stretched(stretch, packed, adjoint=False)
        return self.unpack(packed)

    def pull(self, factor: Array, stored: Array) -> Array:
        packed = self._each(self.pack, stored)
        for stretch in factor:
            packed = self._stretched(stretch, packed, adjoint=True)
        return packed

    def push_diagonal(self, factor: Array, values: Array) -> DoubleDouble:
        return DoubleDouble.of(self.push(factor, self.diagonal(values)))

    def pull_extended(self, factor: Array, stored: DoubleDouble) -> Array:
        return self.pull(factor, stored.high)

    def row_scaler(self, rows: Sparse) -> RowScaler:
        def scale(factor: Array, out: Array) -> None:
            out[:] = self.pull(factor, rows.toarray().reshape(out.shape))

        return scale


class LongLorentz(LongRotated, Lorentz):
    pass
