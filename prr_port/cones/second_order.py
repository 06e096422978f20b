"""Second-order cones, in their rotated form: (p, q, w) with p, q >= 0 and 2 p q >= |w|^2.

An element behaves like the matrix [[p, w / sqrt 2], [w / sqrt 2, q]] with a vector off the
diagonal. These coordinates are the packed ones too, because in them, as for a matrix, a stretch of
the standard frame only scales columns of the factor, and so keeps small eigenvalues apart from
large ones. A frame is (cos, sin, u): the angle of the larger eigenvector, and the direction of w.
A factor is the dense matrix of the map.
"""

import math
from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from prr_port.arith import double_double
from prr_port.arith.double_double import DoubleDouble
from prr_port.arrays import Array, Sparse
from prr_port.cones.base import Cone, Factorised, RowScaler, positive, to_match
from prr_port.cones.schur import SchurAssembler, SecondOrderAssembler

ROOT_2 = math.sqrt(2)
LONG = 300  # from here a dense factor costs more than the hundred stretches of a whole run


def _dots(a: Array, b: Array) -> Array:
    return (a * b).sum(axis=1)


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[:, :, None])[:, :, 0]


def _part(v: DoubleDouble, mask: Array) -> DoubleDouble:
    return DoubleDouble(v.high[:, mask], v.low[:, mask])


class Rotated(Cone):
    rank = 2

    def __init__(self, count: int, size: int) -> None:
        self.count, self.size, self.dim = count, size, size

    def pack(self, stored: Array) -> Array:
        return stored

    def unpack(self, packed: Array) -> Array:
        return packed

    def _reflected(self, stored: Array) -> Array:
        """J x, where x'J x is twice the product of the eigenvalues."""
        return np.column_stack([stored[:, 1], stored[:, 0], -stored[:, 2:]])

    def diagonal(self, values: Array) -> Array:
        return np.column_stack([values, np.zeros((self.count, self.size - 2))])

    def lyapunov_eigenvalues(self, values: Array) -> Array:
        means = values.mean(axis=1, keepdims=True)
        return np.column_stack([values, means.repeat(self.size - 2, 1)])

    def product(self, u: Array, v: Array) -> Array:
        ends = u[:, :2] * v[:, :2] + _dots(u[:, 2:], v[:, 2:])[:, None] / 2
        u_mean, v_mean = (w[:, :2].mean(axis=1, keepdims=True) for w in (u, v))
        return np.column_stack([ends, u_mean * v[:, 2:] + v_mean * u[:, 2:]])

    def stored_product(self, u: DoubleDouble, v: DoubleDouble) -> Array:
        # With the identity e and the traces s and t, twice the product is s v + t u - (u'J v) e.
        # e is a multiple of a mask. That factor is irrational, so it comes last.
        mask = self._identity[0] != 0
        ones = np.ones((self.count, mask.sum()))
        s, t = (double_double.row_dots(ones, _part(w, mask)) for w in (u, v))
        reflected = DoubleDouble(*map(self._reflected, u))
        form = double_double.row_dots(reflected.high, v).plus(_dots(reflected.low, v.high))
        twice = double_double.scaled_rows(s, v).plus(double_double.scaled_rows(t, u))
        twice = twice.plus(DoubleDouble(*(-part[:, None] * mask for part in form)))
        return twice.high * (self._identity.max() / 2)

    @property
    def _identity(self) -> Array:
        return self.unpack(self.diagonal(np.ones((self.count, 2))))

    def triple_product(self, u: Array, v: Array, w: Array) -> Array:
        across = _dots(u, self._reflected(w))[:, None] * self._reflected(v)
        return (_dots(u, v)[:, None] * w + _dots(w, v)[:, None] * u - across) / 2

    def factorised(self, stored: Array) -> Factorised:
        reflected = self._reflected(stored)
        form = positive(_dots(stored, reflected))
        positive(stored[:, 0])

        def inverse_max_step(change: Array) -> float:
            mean = _dots(change, reflected) / form
            product = _dots(change, self._reflected(change)) / form
            return float((np.sqrt(np.maximum(mean**2 - product, 0)) - mean).max())

        return Factorised(lambda: 2 * reflected / form[:, None], inverse_max_step)

    def _from_determinant(self, v: Array, determinant: Array) -> Array:
        mean = (v[:, 0] + v[:, 1]) / 2
        radius = np.hypot((v[:, 0] - v[:, 1]) / 2, np.linalg.norm(v[:, 2:], axis=1) / ROOT_2)
        far = mean + np.copysign(radius, mean)
        near = np.divide(determinant, far, out=np.zeros_like(far), where=far != 0)
        return np.sort(np.column_stack([near, far]))

    def eigenvalues(self, v: Array) -> Array:
        return self._from_determinant(v, v[:, 0] * v[:, 1] - _dots(v[:, 2:], v[:, 2:]) / 2)

    def lowest(self, stored: DoubleDouble) -> Array:
        reflected = self._reflected(stored.high)
        form = double_double.row_dots(reflected, DoubleDouble(stored.high, 2 * stored.low)).high
        return self._from_determinant(self.pack(stored.high), form / 2)[:, 0]

    def spectral(self, v: Array) -> tuple[Array, Array]:
        length, spread = np.linalg.norm(v[:, 2:], axis=1), v[:, 0] - v[:, 1]
        # Measured from the nearer axis, so that a small sine or cosine has all its digits.
        angle = np.arctan2(ROOT_2 * length, np.abs(spread)) / 2
        larger, smaller = np.cos(angle), np.sin(angle)
        cos, sin = np.where(spread >= 0, [larger, smaller], [smaller, larger])
        direction = v[:, 2:] / np.where(length > 0, length, 1)[:, None]
        direction[length == 0, :1] = 1
        return self.eigenvalues(v), np.column_stack([cos, sin, direction])

    def _axes(self, frame: Array) -> tuple[Array, Array, Array]:
        """The two idempotents, and the unit vector that completes them in the frame's 3-space."""
        cos, sin, direction = frame[:, :1], frame[:, 1:2], frame[:, 2:]
        mixed = ROOT_2 * cos * sin
        return (
            np.column_stack([sin**2, cos**2, -mixed * direction]),
            np.column_stack([cos**2, sin**2, mixed * direction]),
            np.column_stack([-mixed, mixed, (cos**2 - sin**2) * direction]),
        )

    def compose(self, frame: Array, values: Array) -> Array:
        lower, upper, _ = self._axes(frame)
        return values[:, :1] * lower + values[:, 1:] * upper

    def looks_inside(self, stored: Array) -> bool:
        p, q, w = stored[:, 0], stored[:, 1], stored[:, 2:]
        return bool(((p >= 0) & (q >= 0) & (2 * p * q >= _dots(w, w))).all())

    def entry_bounds(self, stored: Array) -> Array:
        ends = np.abs(stored[:, :2])
        return np.column_stack([ends, np.sqrt(ends[:, :1] * ends[:, 1:]).repeat(self.size - 2, 1)])

    def dominating_diagonal(self, noise: Array) -> Array:
        mean, rest = np.sqrt(noise[:, 0] * noise[:, 1]), np.linalg.norm(noise[:, 2:], axis=1)
        lengths = 1 + np.divide(rest, mean, out=np.zeros_like(mean), where=mean > 0)
        return self.diagonal(noise[:, :2] * lengths[:, None])

    def cheap_dominating_diagonal(self, noise: Array, other: Array) -> Array:
        rest = np.linalg.norm(noise[:, 2:], axis=1, keepdims=True)
        needed = to_match(rest, noise[:, 1::-1], other[:, :2], other[:, 1::-1])
        ends = np.maximum(noise[:, :2], needed)
        return self.dominating_diagonal(np.column_stack([ends, noise[:, 2:]]))

    def unit_factor(self) -> Array:
        return np.tile(self.unpack(np.eye(self.size)).T, (self.count, 1, 1))

    def stretch(self, factor: Array, frame: Array, values: Array, *, align: bool) -> Array:
        axes, mean = self._axes(frame), np.sqrt(values[:, 0] * values[:, 1])[:, None, None]
        lower, upper, across = (_times(factor, axis)[:, :, None] for axis in axes)
        low, high = values[:, 0, None, None], values[:, 1, None, None]
        if not align:
            first, second = axes[0][:, None], axes[1][:, None]
            return mean * factor + ((low - mean) * lower * first + (high - mean) * upper * second)
        rest, direction = factor[:, :, 2:], frame[:, 2:]
        turned = rest + (across - _times(rest, direction)[:, :, None]) * direction[:, None]
        ends = (self._on_boundary(end[:, :, 0]) for end in (low * lower, high * upper))
        return np.concatenate([*(end[:, :, None] for end in ends), mean * turned], axis=2)

    def _on_boundary(self, stored: Array) -> Array:
        """The images of the idempotents lie there. Left alone, rounding walks them away from it."""
        normal = self._reflected(stored)
        form = double_double.row_dots(normal, DoubleDouble.of(stored)).high
        excess = form / (2 * _dots(stored, stored))
        return stored - excess[:, None] * normal

    def after(self, factor: Array, first: Array) -> Array:
        columns = first.swapaxes(1, 2)
        packed = self.pack(columns.reshape(-1, self.size)).reshape(columns.shape)
        both = factor @ packed.swapaxes(1, 2)
        for end in (0, 1):
            both[:, :, end] = self._on_boundary(both[:, :, end])
        return both

    def push(self, factor: Array, packed: Array) -> Array:
        return _times(factor, packed)

    def pull(self, factor: Array, stored: Array) -> Array:
        return _times(factor.swapaxes(1, 2), stored)

    def push_diagonal(self, factor: Array, values: Array) -> DoubleDouble:
        lower = double_double.two_product(factor[:, :, 0], values[:, :1])
        return lower.plus(double_double.two_product(factor[:, :, 1], values[:, 1:]))

    def pull_extended(self, factor: Array, stored: DoubleDouble) -> Array:
        rows = DoubleDouble(stored.high[:, None], stored.low[:, None])
        return double_double.matmul(rows, factor).high[:, 0]

    def row_scaler(self, rows: Sparse) -> RowScaler:
        def scale(factor: Array, out: Array) -> None:
            blocks = np.arange(self.count + 1)
            diagonal = sp.bsr_array((factor, blocks[:-1], blocks), shape=(rows.shape[1],) * 2)
            out[:] = (rows @ diagonal.tocsr()).toarray().reshape(out.shape)

        return scale

    def schur_assembler(self, rows: Sparse) -> SchurAssembler:
        return SecondOrderAssembler(rows, self._identity)


class Lorentz(Rotated):
    """The usual form: (t, u) with t >= |u|.

    Turning the first two entries by 45 degrees gives a rotated cone, and that is the packed form.
    The eigenvalues are therefore (t -+ |u|) / sqrt 2, as in SeDuMi.
    """

    def pack(self, stored: Array) -> Array:
        first, second = stored[:, 0] / ROOT_2, stored[:, 1] / ROOT_2
        return np.column_stack([first + second, first - second, stored[:, 2:]])

    def unpack(self, packed: Array) -> Array:
        return self.pack(packed)

    def _reflected(self, stored: Array) -> Array:
        return np.column_stack([stored[:, 0], -stored[:, 1:]])

    def looks_inside(self, stored: Array) -> bool:
        return bool((stored[:, 0] >= np.linalg.norm(stored[:, 1:], axis=1)).all())

    def entry_bounds(self, stored: Array) -> Array:
        return np.abs(stored[:, :1]).repeat(self.size, 1)

    def dominating_diagonal(self, noise: Array) -> Array:
        shift = np.zeros_like(noise)
        shift[:, 0] = noise[:, 0] + np.linalg.norm(noise[:, 1:], axis=1)
        return shift

    def cheap_dominating_diagonal(self, noise: Array, other: Array) -> Array:
        return self.dominating_diagonal(noise)


class LongRotated(Rotated):
    """Cones that are too long for a dense factor.

    One stretch is a multiple of the identity plus a term of low rank. So a factor is kept as the
    list of its stretches, each a row of: whether it is aligned, its two values, and its frame.
    """

    def unit_factor(self) -> Array:
        return np.zeros((0, self.count, 3 + self.size))

    def stretch(self, factor: Array, frame: Array, values: Array, *, align: bool) -> Array:
        stretch = np.column_stack([np.full(self.count, align), values, frame])
        return self.after(factor, stretch[None])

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
