"""One step of facial reduction, and the way back from it.

Reducing (P) by f confines x to the face orthogonal to -A'f. Reducing (D) by s confines z to the
face orthogonal to s. That side keeps its feasible set, so its points map back exactly. The other
side is relaxed: its points come back into the cone only by adding a large multiple of the
direction, and if its optimum is not attained, no multiple is enough.
"""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from prr_port.arrays import Array, Sparse
from prr_port.cones import Layout
from prr_port.limits import require_memory
from prr_port.linalg.equilibrate import equilibrate
from prr_port.linalg.presolve.dependence import pivoted_triangle, trailing_by_leading
from prr_port.methods.faces.face import Face
from prr_port.methods.faces.ranks import NOISE, direction_rank, row_rank
from prr_port.methods.faces.status import one_side
from prr_port.methods.rescaling.models import Side
from prr_port.model import Problem
from prr_port.model.dimacs import measure

CONTRADICTION = 100 * NOISE  # dependent equations that disagree by this much have no solution
MULTIPLES = [0, *10.0 ** np.arange(-2, 13, 0.5)]  # of the direction, relative to the point
NEAR_ZERO = 1e-12  # relative: what the small eigenvalues of the reduced point are raised to


class Contradiction(Exception):
    """The equations have no solution on the face, so that side is infeasible."""


class Step(ABC):
    side: Side
    problem: Problem  # the reduced one

    def __init__(self, before: Problem, direction: Array, *, exact: bool) -> None:
        self.before, self.direction, self.exact = before, direction, exact
        # Ranks are judged with the blocks balanced, which also becomes the reduced problem's scale.
        scale = equilibrate(one_side(before, self.side)).x_scale
        self._scale = scale / np.exp2(np.round(np.log2(scale).mean()))
        self._balanced = before.rescaled(np.ones(before.m), self._scale, 1.0, 1.0)
        self._element = self._balanced_element()
        values = np.sort(before.cone.eigenvalues(before.cone.pack(self._element)))[::-1]
        self.rank = direction_rank(values)
        least, next_one = values[self.rank - 1], max([*values[self.rank :], 0])
        self.gap = float(least / next_one) if next_one else np.inf
        self._zero = float(np.sqrt(least * max(next_one, least * NOISE**2)))
        self._face = Face(before.K, self._element, self._zero)
        self.problem = self._reduced()

    def __repr__(self) -> str:
        source = "read off the data" if self.exact else "from the auxiliary problem"
        return (
            f"{self.side} side, by a direction of rank {self.rank} {source}: "
            f"m = {self.before.m}, {self.before.K} becomes m = {self.problem.m}, {self.problem.K}"
        )

    @abstractmethod
    def _balanced_element(self) -> Array: ...

    @abstractmethod
    def _reduced(self) -> Problem: ...

    @abstractmethod
    def recover(self, x: Array, y: Array) -> tuple[Array, Array]:
        """From a point of the reduced problem to one of the problem before."""

    def _row_rank(self, values: Array) -> int:
        rank = row_rank(values)
        self.error = float(values[rank:].max(initial=0))  # what was taken for zero
        return rank

    def _most_accurate(self, points: list[tuple[Array, Array]]) -> tuple[Array, Array]:
        return min(points, key=lambda point: measure(self.before, *point).worst)

    def _completion(self, element: Array, moves: Array) -> Array:
        """The combination of these rows that best prepares `element` for entering the cone.

        Its part on the face is in the cone, and the direction outweighs its part off the face. What
        can keep it out is the coupling of the two, measured against the part on the face.
        """
        cone = self.before.cone
        values, frame = cone.spectral(cone.pack(self._element))
        coupling = cone.pair_means((values <= self._zero) * 1.0) == 1 / 2
        if not (len(moves) and coupling.any()):
            return np.zeros(len(moves))
        # Combinations that couple nothing, such as the direction itself, would only amplify noise.
        aligned = cone.stretch(cone.unit_scaling(), frame, np.ones(cone.rank), align=True)
        plain = np.array([cone.pull(aligned, move)[coupling] for move in moves])
        left, sizes, _ = np.linalg.svd(plain, full_matrices=False)
        useful = left[:, sizes > NOISE * np.linalg.norm(moves, axis=1).max()]
        if not useful.size:
            return np.zeros(len(moves))
        moves = useful.T @ moves

        on_face = cone.pack(self._face.lift(self._face.restrict_vector(element)))
        size = np.linalg.norm(on_face) or 1.0
        # Off the face, this is negative. That tells the two kinds of eigenvector apart.
        values, frame = cone.spectral(
            on_face / size - cone.compose(frame, (values > self._zero) * 1.0)
        )
        off = values < -1 / 2
        weights = np.where(off, 1, 1 / np.maximum(values, NEAR_ZERO))
        scaling = cone.stretch(cone.unit_scaling(), frame, weights, align=True)
        coupling = cone.pair_means(off * 1.0) == 1 / 2
        matrix = np.array([cone.pull(scaling, move)[coupling] for move in moves]).T
        return useful @ scipy.linalg.lstsq(matrix, -cone.pull(scaling, element)[coupling])[0]


def _problem(A: Sparse, b: Array, c: Array, layout: Layout) -> Problem:
    if layout.size:
        return Problem(A, b, c, layout)
    return Problem(sp.csr_array((len(b), 1)), b, [1], Layout(l=1))  # nothing is left to choose


class PrimalStep(Step):
    side = "primal"

    def _balanced_element(self) -> Array:
        return -(self._balanced.At @ self.direction)

    def _reduced(self) -> Problem:
        before, norms = self._balanced, self._balanced.row_norms
        A, b = self._face.restrict(before.A), before.b / norms
        triangle, order = pivoted_triangle(sp.csr_array(sp.diags_array(1 / norms) @ A))
        rank = self._row_rank(np.linalg.svd(triangle, compute_uv=False))
        # Each column is a combination of the rows that vanishes on the face.
        self._idle = np.zeros((before.m, before.m - rank))
        self._idle[order[:rank]] = -trailing_by_leading(triangle, rank)
        self._idle[order[rank:]] = np.eye(before.m - rank)
        excess = np.abs(b @ self._idle) / np.linalg.norm(self._idle, axis=0)
        if excess.max(initial=0) > CONTRADICTION * np.linalg.norm(b):
            raise Contradiction
        self._idle /= norms[:, None]
        self._kept = kept = np.sort(order[:rank])
        return _problem(
            A[kept], before.b[kept], self._face.restrict_vector(before.c), self._face.layout
        )

    def recover(self, x: Array, y: Array) -> tuple[Array, Array]:
        before, plain = self._balanced, np.zeros(self.before.m)
        x, plain[self._kept] = before.symmetric(self._face.lift(x)) * self._scale, y
        moves = -(before.At @ self._idle).T
        prepared = plain + self._idle @ self._completion(before.slack(plain).high, moves)
        unit = np.linalg.norm(before.slack(plain).high) or 1.0
        along = self.direction * (unit / np.linalg.norm(self._element))
        return self._most_accurate(
            [(x, y + t * along) for y in (prepared, plain) for t in MULTIPLES]
        )


class DualStep(Step):
    """That z vanishes off the face is a set of equations in y: new free variables in (P)."""

    side = "dual"

    def _balanced_element(self) -> Array:
        return self.direction / self._scale

    def _reduced(self) -> Problem:
        before, norms, face = self._balanced, self._balanced.row_norms, self._face
        require_memory(5.0 * before.m * before.d, "reducing the dual side")
        A, c = face.restrict(before.A), face.restrict_vector(before.c)
        lifted = [face.lift(row) for row in A.toarray()]
        off_A = (before.A.toarray() - np.reshape(lifted, (before.m, before.d))) / norms[:, None]
        off_c = before.c - face.lift(c)
        left, values, right = np.linalg.svd(off_A, full_matrices=False)
        rank = self._row_rank(values)
        self._moves = right[:rank]
        cost = self._moves @ off_c
        if np.linalg.norm(off_c - cost @ self._moves) > CONTRADICTION * np.linalg.norm(before.c):
            raise Contradiction
        free = sp.csr_array(left[:, :rank] * values[:rank] * norms[:, None])
        layout = replace(face.layout, f=face.layout.f + rank)
        return _problem(sp.hstack([free, A]), before.b, np.concatenate([cost, c]), layout)

    def recover(self, x: Array, y: Array) -> tuple[Array, Array]:
        free, rest = np.split(x, [len(self._moves)])
        plain = self.before.symmetric(free @ self._moves + self._face.lift(rest))
        along = self._element * ((np.linalg.norm(plain) or 1.0) / np.linalg.norm(self._element))
        return self._most_accurate([((plain + t * along) * self._scale, y) for t in MULTIPLES])
