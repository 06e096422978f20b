"""From the original's arrays, which go block by block, to the port's, which go batch by batch."""

import numpy as np

from matlab_bridge.trace import Event
from prr_port.arrays import Array
from prr_port.cones import ProductCone, Scaling
from prr_port.methods.rescaling.main_algorithm import Rescaling
from prr_port.methods.rescaling.models import Model


class Translator:
    def __init__(self, cone: ProductCone) -> None:
        self.cone, self.linear = cone, cone.layout.l
        self.orders = np.array([1] * self.linear + list(cone.layout.s))
        starts = np.cumsum(self.orders**2) - self.orders**2
        ours = np.concatenate([batch.columns[:, 0] for batch in cone.batches])
        self.blocks = np.searchsorted(starts, ours)  # the original's index of each of our blocks
        firsts = np.cumsum(self.orders) - self.orders
        self.places = np.concatenate([firsts[k] + np.arange(self.orders[k]) for k in self.blocks])
        self._mirror = cone.mirror()[0]

    def packed(self, stored: Array) -> Array:
        """The symmetric part: rounding leaves the original's matrices slightly unsymmetric."""
        return self.cone.pack((stored + stored[self._mirror]) / 2)

    def rows(self, matrix: Array) -> Array:
        symmetric = (matrix + matrix[:, self._mirror]) / 2
        parts = [
            batch.cone.pack(symmetric[:, batch.columns].reshape(-1, batch.cone.size))
            for batch in self.cone.batches
        ]
        return np.hstack([part.reshape(len(matrix), -1) for part in parts])

    def factors(self, linear: Array, matrices: Array) -> Scaling:
        """From linear entries, and square matrices stacked by columns. Frames look the same."""
        stored = np.concatenate([linear, matrices])
        squares = (
            stored[batch.columns].reshape(-1, batch.cone.rank, batch.cone.rank).swapaxes(1, 2)
            for batch in self.cone.batches[1:]
        )
        return (linear[:, None], *squares)

    def frame(self, event: Event) -> Scaling:
        return self.factors(np.ones(self.linear), event["frame"])

    def rescaling(self, model: Model, projection: Event) -> Rescaling:
        """By the cuts alone."""
        linear, counters = projection["linear"], projection["counters"][self.blocks]
        stretch = self.factors(linear**-model.power, projection["factors_p"])
        primal = self.factors(linear, projection["factors_d"])
        return Rescaling(primal if model.side == "primal" else stretch, stretch, counters)

    def gains(self, scaling: Scaling) -> Array:
        """For each block, the most that the scaling lengthens a vector."""
        matrices = (np.linalg.norm(factor, 2, axis=(1, 2)) ** 2 for factor in scaling[1:])
        return np.concatenate([np.abs(scaling[0][:, 0]), *matrices])

    def rounding_scale(self, rows: Array, gains: Array) -> Array:
        """For packed rows: what each entry's rounding is proportional to once they are scaled.

        G'AG is two products of order n, so its error is about sqrt(n) |G|^2 |A| roundings.
        """
        ranks = self.cone.block_ranks
        dims = ranks * (ranks + 1) // 2
        lengths = np.sqrt(np.add.reduceat(rows**2, np.cumsum(dims) - dims, axis=-1))
        return (lengths * gains * np.sqrt(ranks)).repeat(dims, axis=-1)


def composed(first: Scaling, second: Scaling) -> Scaling:
    return (first[0] * second[0], *(a @ b for a, b in zip(first[1:], second[1:], strict=True)))
