"""From the original's arrays, which go block by block, to the port's, which go batch by batch."""

from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from matlab_bridge.trace import Event
from matlab_bridge.verdicts import ROUNDING, norm
from prr_port import Problem
from prr_port.arrays import Array
from prr_port.cones import ProductCone, Scaling
from prr_port.methods.rescaling.main_algorithm import Rescaling
from prr_port.model.sides import Side


class Translator:
    """For the homogeneous problem, whose cone has two more linear entries: tau and rho."""

    def __init__(self, problem: Problem) -> None:
        self.cone = cone = ProductCone(replace(problem.K, l=problem.K.l + 2))
        self.problem, self.linear = problem, cone.layout.l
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

    def skew_length(self, matrix: Array) -> float:
        """Of what `rows` leaves out."""
        return norm(matrix - matrix[:, self._mirror]) / 2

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

    def plain_rows(self, theta: float) -> Array:
        """A(theta) without scaling. It only gives the tolerances their size."""
        rows = self._plain_rows.copy()
        rows[-1, 0] = -theta
        return rows

    @cached_property
    def _plain_rows(self) -> Array:
        A, b, c = self.problem.A.toarray(), self.problem.b, self.problem.c
        return self.rows(np.vstack([np.column_stack([-b, 0 * b, A]), np.r_[0, 1, c]]))

    def anchor_scaling(self, side: Side, anchor: Event | None) -> Scaling:
        """The original's scaling by the start, in its own eigenvectors."""
        cone = self.cone
        if anchor is None:
            return cone.unit_scaling()
        values = np.concatenate([[1.0, 1.0], anchor["values"]])[self.places]
        values = values if side == "primal" else 1 / values
        return cone.stretch(cone.unit_scaling(), self.frame(anchor), values, align=True)

    def rescaling(self, side: Side, projection: Event) -> Rescaling:
        """By the cuts alone."""
        linear, counters = projection["linear"], projection["counters"][self.blocks]
        if side == "dual":
            stretch = self.factors(linear, projection["factors_p"])
            return Rescaling(stretch, stretch, counters)
        columns = self.factors(linear, projection["factors_d"])
        return Rescaling(columns, self.factors(1 / linear, projection["factors_p"]), counters)

    def by_batch(self, per_block: Array) -> list[Array]:
        return np.split(per_block, np.cumsum([b.cone.count for b in self.cone.batches]))[:-1]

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


@lru_cache(maxsize=1)
def magnitudes(problem: Problem) -> Array:
    """|A|, which sizes most tolerances. Dense, as the original's matrices are."""
    return np.abs(problem.A.toarray())


def slack_rounding(problem: Problem, y: Array) -> float:
    """Of c - A'y in doubles, and so, by Weyl's inequality, of each of its eigenvalues."""
    return ROUNDING * norm(abs(problem.c) + abs(y) @ magnitudes(problem))
