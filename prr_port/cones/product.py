"""A product of cones, on flat vectors. This is all that the methods see of a cone.

Stored vectors follow the user's `Layout`. Packed vectors and eigenvalues go batch by batch: the
linear entries first, in order, then the blocks of each kind and size together. See `base` for the
two forms and for the meaning of each operation. Free entries belong to no block: operations
ignore them, or leave them zero.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from prr_port.arith.double_double import DoubleDouble
from prr_port.arrays import Array, Sparse
from prr_port.cones.base import Cone, Factorised
from prr_port.cones.layout import Axes, Layout
from prr_port.cones.linear import Linear
from prr_port.cones.schur import SchurAssembler
from prr_port.cones.second_order import LONG, LongLorentz, LongRotated, Lorentz, Rotated
from prr_port.cones.semidefinite import Hermitian, Semidefinite

Scaling: TypeAlias = tuple[Array, ...]  # a factor for each batch
Frame: TypeAlias = tuple[Array, ...]


class Spectrum(NamedTuple):
    values: Array
    frame: Frame


class Batch(NamedTuple):
    """Equal blocks, and where they lie in each kind of vector."""

    cone: Cone
    entries: slice | Array  # of a stored vector
    coordinates: slice  # of a packed vector
    places: slice  # of a vector of eigenvalues

    @property
    def columns(self) -> Array:
        """The entries, with shape (count, size)."""
        return np.r_[self.entries].reshape(self.cone.count, -1)

    def of_rows(self, rows: Sparse) -> Sparse:
        whole = self.cone.count * self.cone.size == rows.shape[1]
        return rows if whole else rows[:, self.entries]

    def stored(self, v: Array) -> Array:
        return v[self.entries].reshape(self.cone.count, -1)

    def packed(self, v: Array) -> Array:
        return v[self.coordinates].reshape(self.cone.count, -1)

    def values(self, values: Array) -> Array:
        return values[self.places].reshape(self.cone.count, -1)

    def pair(self, stored: DoubleDouble) -> DoubleDouble:
        return DoubleDouble(self.stored(stored.high), self.stored(stored.low))


def _group_blocks(layout: Layout) -> Iterator[tuple[Cone, Array]]:
    """Each batch, with the position at which each of its blocks starts."""
    layout.require_kinds("flqrs", "the methods")
    if layout.l:
        yield Linear(layout.l), layout.f + np.arange(layout.l)
    hermitian = set(layout.scomplex)
    blocks: list[tuple[Callable[[int, int], Cone], int, int]] = [  # kind, its argument, size
        *(
            (LongLorentz if size >= LONG else Lorentz if size > 1 else _half_lines, size, size)
            for size in layout.q
        ),
        *((LongRotated if size >= LONG else Rotated, size, size) for size in layout.r),
        *(
            (Hermitian, order, 2 * order**2)
            if number in hermitian
            else (Semidefinite, order, order**2)
            for number, order in enumerate(layout.s, 1)
        ),
    ]
    starts, at = defaultdict(list), layout.f + layout.l
    for kind, argument, size in blocks:
        starts[kind, argument].append(at)
        at += size
    for (kind, argument), found in starts.items():
        yield kind(len(found), argument), np.array(found)


def _half_lines(count: int, _: int) -> Cone:
    return Linear(count)


def _flat(parts: Iterable[Array]) -> Array:
    return np.concatenate(list(parts) or [np.zeros(0)], axis=None)


class ProductCone:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.size = layout, layout.size
        self.batches: list[Batch] = []
        self.dim = self.rank = 0
        for cone, starts in _group_blocks(layout):
            dim, rank = self.dim + cone.count * cone.dim, self.rank + cone.count * cone.rank
            entries: slice | Array = slice(starts[0], starts[-1] + cone.size)
            if (np.diff(starts) != cone.size).any():
                entries = (starts[:, None] + np.arange(cone.size)).ravel()
            self.batches.append(Batch(cone, entries, slice(self.dim, dim), slice(self.rank, rank)))
            self.dim, self.rank = dim, rank

    @cached_property
    def identity(self) -> Array:
        return self.diagonal(np.ones(self.rank))

    @property
    def stored_identity(self) -> Array:
        stored = np.zeros(self.size)
        stored[self._on_identity[0]] = self._on_identity[1]
        return stored

    @cached_property
    def _on_identity(self) -> tuple[Array, Array]:
        stored = self.unpack(self.identity)
        return np.flatnonzero(stored), stored[stored != 0]

    @cached_property
    def axes(self) -> Axes:
        return Axes(self.layout)

    @cached_property
    def block_ranks(self) -> Array:
        """The rank of each simple cone, batch by batch. A linear entry is one such block."""
        return _flat(np.full(b.cone.count, b.cone.rank) for b in self.batches).astype(int)

    @cached_property
    def owners(self) -> Array:
        """The block that each stored entry belongs to. Free entries count as further blocks."""
        counts = np.cumsum([0] + [b.cone.count for b in self.batches])
        numbers = (
            np.arange(*span).repeat(b.cone.size)
            for b, span in zip(self.batches, pairwise(counts), strict=True)
        )
        owners = self._stored(numbers).astype(int)
        owners[: self.layout.f] = counts[-1] + np.arange(self.layout.f)
        return owners

    @cached_property
    def _block_starts(self) -> Array:
        dims = _flat(np.full(b.cone.count, b.cone.dim) for b in self.batches).astype(int)
        return np.cumsum(dims) - dims

    def block_traces(self, v: Array) -> Array:
        return np.add.reduceat(v * self.identity, self._block_starts)

    def block_lengths(self, v: Array) -> Array:
        return np.sqrt(np.add.reduceat(v * v, self._block_starts))

    def _stored(self, parts: Iterable[Array]) -> Array:
        stored = np.empty(self.size)
        stored[: self.layout.f] = 0
        for batch, part in zip(self.batches, parts, strict=True):
            stored[batch.entries] = part.ravel()
        return stored

    def _with(self, parts: tuple[Array, ...]) -> Iterator[tuple[Batch, Array]]:
        return zip(self.batches, parts, strict=True)

    def mirror(self) -> tuple[Array, Array]:
        """The position and sign of the entry that each entry of a stored vector must equal."""
        position, sign = np.arange(self.size), np.ones(self.size)
        for batch in self.batches:
            within, signs = batch.cone.mirror()
            sign[batch.entries] = np.tile(signs, batch.cone.count)
            position[batch.entries] = batch.columns[:, within].ravel()
        return position, sign

    def pack(self, stored: Array) -> Array:
        return _flat(b.cone.pack(b.stored(stored)) for b in self.batches)

    def unpack(self, v: Array) -> Array:
        return self._stored(b.cone.unpack(b.packed(v)) for b in self.batches)

    def diagonal(self, values: Array) -> Array:
        return _flat(b.cone.diagonal(b.values(values)) for b in self.batches)

    def lyapunov_eigenvalues(self, values: Array) -> Array:
        return _flat(b.cone.lyapunov_eigenvalues(b.values(values)) for b in self.batches)

    def product(self, u: Array, v: Array) -> Array:
        return _flat(b.cone.product(b.packed(u), b.packed(v)) for b in self.batches)

    def stored_product(self, u: DoubleDouble, v: DoubleDouble) -> Array:
        return self._stored(b.cone.stored_product(b.pair(u), b.pair(v)) for b in self.batches)

    def triple_product(self, u: Array, v: Array, w: Array) -> Array:
        parts = [b.cone.triple_product(b.stored(u), b.stored(v), b.stored(w)) for b in self.batches]
        return parts[0].ravel() if parts[0].size == self.size else self._stored(parts)

    def factorised(self, stored: Array) -> Factorised:
        parts = [(b, b.cone.factorised(b.stored(stored))) for b in self.batches]
        return Factorised(
            lambda: self._stored(part.inverse() for _, part in parts),
            lambda change: max(part.inverse_max_step(b.stored(change)) for b, part in parts),
        )

    def eigenvalues(self, v: Array) -> Array:
        return _flat(b.cone.eigenvalues(b.packed(v)) for b in self.batches)

    def spectral(self, v: Array) -> Spectrum:
        parts = [b.cone.spectral(b.packed(v)) for b in self.batches]
        return Spectrum(_flat(part[0] for part in parts), tuple(part[1] for part in parts))

    def compose(self, frame: Frame, values: Array) -> Array:
        return _flat(b.cone.compose(part, b.values(values)) for b, part in self._with(frame))

    def exceeds(self, v: Array, floor: float) -> bool:
        return all(b.cone.exceeds(b.packed(v), floor) for b in self.batches)

    def looks_inside(self, stored: Array) -> bool:
        return all(b.cone.looks_inside(b.stored(stored)) for b in self.batches)

    def entry_bounds(self, stored: Array) -> Array:
        return self._stored(b.cone.entry_bounds(b.stored(stored)) for b in self.batches)

    def dominating_diagonal(self, noise: Array) -> Array:
        return self._stored(b.cone.dominating_diagonal(b.stored(noise)) for b in self.batches)

    def cheap_dominating_diagonal(self, noise: Array, other: Array) -> Array:
        return self._stored(
            b.cone.cheap_dominating_diagonal(b.stored(noise), b.stored(other)) for b in self.batches
        )

    def min_eigenvalue(self, stored: Array) -> float:
        """The least eigenvalue of a stored vector, in working precision."""
        return float(self.eigenvalues(self.pack(stored)).min(initial=np.inf))

    def lowest(self, stored: Array | DoubleDouble) -> Array:
        """The least eigenvalue of each block, in double-double."""
        return _flat(b.cone.lowest(b.pair(DoubleDouble.of(stored))) for b in self.batches)

    def violation(self, stored: Array | DoubleDouble) -> float:
        """How far the least eigenvalue lies below zero, in double-double."""
        stored = DoubleDouble.of(stored)
        return max((b.cone.violation(b.pair(stored)) for b in self.batches), default=0.0)

    def unit_scaling(self) -> Scaling:
        return tuple(b.cone.unit_factor() for b in self.batches)

    def stretch(
        self, scaling: Scaling, frame: Frame, values: Array, *, align: bool = False
    ) -> Scaling:
        return tuple(
            b.cone.stretch(factor, part, b.values(values), align=align)
            for (b, factor), part in zip(self._with(scaling), frame, strict=True)
        )

    def nesterov_todd(
        self, x: Array, z: Array, within: Scaling | None = None
    ) -> tuple[Scaling, Array]:
        """With `within`, the points are given in the coordinates of that scaling."""
        parts = [b.cone.nesterov_todd(b.packed(x), b.packed(z)) for b in self.batches]
        scaling = tuple(factor for factor, _ in parts)
        if within is not None:
            pairs = zip(self._with(within), scaling, strict=True)
            scaling = tuple(b.cone.after(G, first) for (b, G), first in pairs)
        return scaling, _flat(values for _, values in parts)

    def push(self, scaling: Scaling, v: Array) -> Array:
        return self._stored(b.cone.push(G, b.packed(v)) for b, G in self._with(scaling))

    def pull(self, scaling: Scaling, stored: Array) -> Array:
        return _flat(b.cone.pull(G, b.stored(stored)) for b, G in self._with(scaling))

    def push_diagonal(self, scaling: Scaling, values: Array) -> DoubleDouble:
        parts = [b.cone.push_diagonal(G, b.values(values)) for b, G in self._with(scaling)]
        return DoubleDouble(self._stored(p.high for p in parts), self._stored(p.low for p in parts))

    def pull_extended(self, scaling: Scaling, stored: DoubleDouble) -> Array:
        return _flat(b.cone.pull_extended(G, b.pair(stored)) for b, G in self._with(scaling))

    def row_scaler(self, rows: Sparse) -> Callable[[Scaling], Array]:
        """A function from a scaling to the dense matrix whose rows are `pull` of these rows."""
        scalers = [b.cone.row_scaler(b.of_rows(rows)) for b in self.batches]

        def scale(scaling: Scaling) -> Array:
            out = np.zeros((rows.shape[0], self.dim))
            for (b, factor), scaler in zip(self._with(scaling), scalers, strict=True):
                scaler(factor, out[:, b.coordinates].reshape(len(out), b.cone.count, b.cone.dim))
            return out

        return scale

    def schur_assemblers(self, rows: Sparse) -> list[SchurAssembler]:
        return [b.cone.schur_assembler(b.of_rows(rows)) for b in self.batches]
