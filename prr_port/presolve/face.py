"""Confine one side to the face of the cone on which some axes are zero.

For (P), the entries of x that touch those axes go. For (D), the same entries of z must be zero,
which makes those of x free. That side keeps its feasible set, and the other is relaxed.
"""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array
from prr_port.cones import Layout
from prr_port.cones.axes import Block, arranged
from prr_port.model import Problem
from prr_port.model.sides import Side
from prr_port.presolve.substitution import Substitution, selection


class Face(Substitution):
    def __init__(self, before: Problem, lost: Array, *, side: Side) -> None:
        """`lost` is a mask of axes."""
        axes = before.cone.axes
        self.lost, self.within = lost, axes.outer(~lost)
        self.coupling = ~self.within & ~axes.outer(lost)  # these join a lost axis to a kept one
        used = (np.diff(before.At.indptr) > 0) | (before.c != 0)
        # Then the other side's points come back at no cost, and no duality gap can hide here.
        self.keeps_both_values = not (used & self.coupling).any()
        position, sign = before.cone.mirror()
        once = (position > np.arange(before.d)) | ((position == np.arange(before.d)) & (sign > 0))
        off = once & ~self.within & (side == "dual")
        freed, self.idle = np.flatnonzero(off & used), np.flatnonzero(off & ~used)

        parts = [part for block in axes.blocks for part in _remains(block, lost, self.within)]
        layout, self.sources = arranged([*parts, ("f", len(freed), freed)])
        plain = selection(self.sources, before.d)
        mirrored = np.isin(self.sources, freed) & (position[self.sources] != self.sources)
        weights = sp.diags_array(sign[self.sources] * mirrored)
        M = sp.csr_array(plain + selection(position[self.sources], before.d) @ weights)
        if not layout.size:  # nothing is left to choose, but a problem needs a variable
            layout, M = Layout(f=1), sp.csr_array((before.d, 1))
            plain = M
        super().__init__(before, layout, [M], [plain.T])


def _remains(block: Block, lost: Array, within: Array) -> Iterator[tuple[str, int, Array]]:
    entries, left = block.entries[within[block.entries]], int((~lost[block.axes]).sum())
    if left == len(block.axes):
        yield block.kind, block.order, entries
    elif left == 1 or not block.is_matrix:
        yield "l", left, entries[:left]
    else:
        yield block.kind, left, entries
