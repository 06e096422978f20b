"""Where the blocks of an SDPA or CSDP file lie in x."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from prr_port.arrays import Array
from prr_port.cones import Layout
from prr_port.errors import InputError
from prr_port.model import Problem

POSITIONS_AT_ONCE = 2**15  # `entry` makes some ten arrays of that length
BEYOND_SDPA = {
    "f": "free variables",
    "q": "second-order cones",
    "r": "rotated cones",
    "scomplex": "Hermitian blocks",
    "ycomplex": "complex constraints",
}


@dataclass(frozen=True)
class Blocks:
    """Blocks in file order. Blocks, rows and columns count from zero."""

    sizes: Array  # negative for a diagonal block
    linear: Array  # which blocks go to the linear part

    @classmethod
    def in_file(cls, sizes: list[int] | tuple[int, ...]) -> "Blocks":
        array = np.array(sizes, dtype=np.int64)
        return cls(array, array <= 1)

    @classmethod
    def of(cls, problem: Problem) -> "Blocks":
        """Those of the file that the problem came from, or else a diagonal block and then K.s."""
        K = problem.K
        if beyond := [kind for name, kind in BEYOND_SDPA.items() if getattr(K, name, None)]:
            cause = f"the SDPA and CSDP formats cannot hold the problem's {' or '.join(beyond)}"
            raise InputError(f"{cause}: use .mat")
        K.require_kinds("ls", "the SDPA and CSDP formats")
        if problem.sdpa_blocks is not None:
            return cls.in_file(problem.sdpa_blocks)
        sizes = np.array((-K.l, *K.s) if K.l else K.s, dtype=np.int64)
        return cls(sizes, sizes < 0)

    @cached_property
    def layout(self) -> Layout:
        linear = int(np.abs(self.sizes[self.linear]).sum())
        return Layout(l=linear, s=tuple(self.sizes[~self.linear].tolist()))

    @cached_property
    def lengths(self) -> Array:
        return np.where(self.sizes < 0, -self.sizes, self.sizes**2)

    @cached_property
    def starts(self) -> Array:
        lengths, order = self.lengths, np.argsort(~self.linear, kind="stable")
        starts = np.empty_like(lengths)
        starts[order] = np.cumsum(lengths[order]) - lengths[order]
        return starts

    @cached_property
    def _in_x(self) -> tuple[Array, Array]:
        """The blocks in the order of x, and their starts."""
        order = np.argsort(self.starts)
        return order, self.starts[order]

    def position(self, block: Array, i: Array, j: Array) -> Array:
        """Where entry (i, j) of a block lies in x."""
        return self.starts[block] + i + j * np.maximum(self.sizes[block], 0)

    def entry(self, position: Array) -> tuple[Array, Array, Array]:
        """The block, row and column of each position in x."""
        order, starts = self._in_x
        block = order[np.searchsorted(starts, position, side="right") - 1]
        offset, sizes = position - self.starts[block], self.sizes[block]
        j, i = np.divmod(offset, np.abs(sizes))
        return block, i, np.where(sizes < 0, i, j)

    def mirror(self, position: Array) -> Array:
        """Where (j, i) lies, for the position of each (i, j)."""
        mirrored = np.empty_like(position)
        for start in range(0, len(position), POSITIONS_AT_ONCE):
            part = slice(start, start + POSITIONS_AT_ONCE)
            block, i, j = self.entry(position[part])
            mirrored[part] = self.position(block, j, i)
        return mirrored

    def dense_order(self) -> Array:
        """The position in x of each number of a symmetric matrix that is written in full."""
        lengths = self.lengths
        shifts = self.starts - (np.cumsum(lengths) - lengths)
        return np.arange(lengths.sum()) + shifts.repeat(lengths)
