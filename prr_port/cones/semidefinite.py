"""Positive semidefinite matrices of one order.

Stored in full, by columns. Packed as the diagonal and then sqrt(2) times the strict upper triangle.
A frame is a matrix of eigenvectors, and a factor is a square matrix G.
"""

import math

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackError, eigsh

from prr_port.arith import double_double
from prr_port.arith.double_double import DoubleDouble
from prr_port.arrays import Array, Sparse
from prr_port.cones.base import Cone, Factorised, RowScaler, positive, to_match
from prr_port.cones.cholesky import LANCZOS_FROM, SingleCholesky, StackedCholesky, first_vector
from prr_port.cones.matrix_schur import MatrixAssembler, SparseCongruence, adjoint
from prr_port.cones.schur import DENSE_ABOVE, SchurAssembler

# Eigenvalues this near the least, relative to the largest, are recomputed together with it. The
# rest then disturb it by about EPS**2 / CLUSTER.
CLUSTER = 1e-6
# That leaves a least eigenvalue UNSEEN, beside the largest. It is no mere rounding where the
# diagonal is as GRADED as this, and is then found by a slower method.
UNSEEN, GRADED = 1e-19, 1e-6
GRADED_STEPS, GRADED_ACCURACY = 30, 1e-3
SPREAD = 16  # a dominating diagonal may grow so much in its cheap entries, to spare the others
# Times the root of the order, and relative to the diagonal: several times what Cholesky's
# factorisation perturbs a matrix by. If it succeeds with this taken off, no eigenvalue is needed.
PLAINLY_INSIDE = 8 * double_double.EPS
SLOW_SPECTRUM_FROM = 1000  # the order that takes seconds, which a run that is out of time lacks
MOST_RESTARTS = 100  # of Lanczos's method. More would cost as much as the whole spectrum
OWN_CALL_FROM = 14  # the order from which a call of LAPACK for each matrix is worth its overhead


class Semidefinite(Cone):
    def __init__(self, count: int, order: int) -> None:
        self.count, self.rank = count, order
        self.size, self.dim = order**2, order * (order + 1) // 2
        above = np.triu_indices(order, 1)
        self._i, self._j = (np.concatenate([np.arange(order), index]) for index in above)
        self._packed_from = self._i * order + self._j
        self._weight = np.where(self._i == self._j, 1.0, math.sqrt(2))
        self._stored_from = np.empty(self.size, np.intp)
        self._stored_from[self._packed_from] = np.arange(self.dim)
        self._stored_from[self._j * order + self._i] = np.arange(self.dim)

    def _square(self, stored: Array) -> Array:
        return stored.reshape(-1, self.rank, self.rank)

    def _flat(self, matrices: Array) -> Array:
        return matrices.reshape(-1, self.size)

    def _diagonals(self, stored: Array) -> Array:
        return stored[:, self._packed_from[: self.rank]]

    def _matrices(self, packed: Array) -> Array:
        return self._square(self.unpack(packed))

    def _packed(self, matrices: Array) -> Array:
        return self.pack(self._flat(matrices))

    def pack(self, stored: Array) -> Array:
        packed = stored.take(self._packed_from, axis=1)
        packed *= self._weight
        return packed

    def unpack(self, packed: Array) -> Array:
        return (packed / self._weight).take(self._stored_from, axis=1)

    def mirror(self) -> tuple[Array, Array]:
        return np.arange(self.size).reshape(self.rank, self.rank).T.ravel(), np.ones(self.size)

    def diagonal(self, values: Array) -> Array:
        packed = np.zeros((self.count, self.dim))
        packed[:, : self.rank] = values
        return packed

    def lyapunov_eigenvalues(self, values: Array) -> Array:
        return (values[:, self._i] + values[:, self._j]) / 2

    def product(self, u: Array, v: Array) -> Array:
        return self._packed(_symmetric_part(self._matrices(u) @ self._matrices(v)))

    def stored_product(self, u: DoubleDouble, v: DoubleDouble) -> Array:
        U, V = (DoubleDouble(*map(self._square, w)) for w in (u, v))
        leading, rest = double_double.product_parts(U, V)
        return self._flat(_symmetric_part(np.add(leading, rest, out=rest)))

    def triple_product(self, u: Array, v: Array, w: Array) -> Array:
        return self._flat(_symmetric_part(self._square(u) @ _times(*map(self._square, (v, w)))))

    def factorised(self, stored: Array) -> Factorised:
        matrices = self._square(stored)
        if matrices.dtype.kind == "c" or (self.count > 1 and self.rank < OWN_CALL_FROM):
            whole = StackedCholesky(matrices)
            return Factorised(
                lambda: self._flat(whole.inverse), lambda d: whole.inverse_max_step(self._square(d))
            )
        each = list(map(SingleCholesky, matrices))
        return Factorised(
            lambda: self._flat(np.array([one.inverse() for one in each])),
            lambda d: max(map(SingleCholesky.inverse_max_step, each, self._square(d))),
        )

    def eigenvalues(self, v: Array) -> Array:
        return np.linalg.eigvalsh(self._matrices(v))

    def spectral(self, v: Array) -> tuple[Array, Array]:
        return np.linalg.eigh(self._matrices(v))

    def compose(self, frame: Array, values: Array) -> Array:
        return self._packed((frame * values[:, None, :]) @ adjoint(frame))

    def exceeds(self, v: Array, floor: float) -> bool:
        if not v[:, : self.rank].min() > floor:
            return False
        shifted = v.copy()
        shifted[:, : self.rank] -= floor
        return _has_cholesky_factor(self._matrices(shifted))

    def looks_inside(self, stored: Array) -> bool:
        matrices = self._square(stored)
        matrices = matrices[matrices.any(axis=(1, 2))]  # a zero block needs no test
        return not len(matrices) or _has_cholesky_factor(matrices)

    def entry_bounds(self, stored: Array) -> Array:
        roots = np.sqrt(np.abs(self._diagonals(stored)))
        return self._flat(roots[:, :, None] * roots[:, None, :])

    def dominating_diagonal(self, noise: Array) -> Array:
        return self._weighted_diagonal(noise, np.ones((self.count, self.rank)))

    def cheap_dominating_diagonal(self, noise: Array, other: Array) -> Array:
        own, prices, noise = self._diagonals(noise), self._diagonals(other), noise.copy()
        needed = to_match(
            np.abs(self._square(noise)), own[:, None], prices[:, :, None], prices[:, None]
        )
        noise[:, self._packed_from[: self.rank]] = own = np.maximum(own, needed.max(axis=2))
        costs = own * np.abs(prices) + np.finfo(float).tiny
        weights = costs / costs.sum(axis=1, keepdims=True)
        typical = (weights**2).sum(axis=1, keepdims=True)
        return self._weighted_diagonal(noise, np.sqrt(weights / typical).clip(1 / SPREAD, 1))

    def _weighted_diagonal(self, noise: Array, weights: Array) -> Array:
        # Once its diagonal is scaled to 1, a random matrix's norm is about the length of a row.
        entry_bounds = self.entry_bounds(noise)
        scaled = np.divide(noise, entry_bounds, out=np.zeros_like(noise), where=entry_bounds > 0)
        lengths = np.linalg.norm(self._square(scaled) * np.sqrt(weights)[:, None], axis=2) / weights
        return self.unpack(self.diagonal(self._diagonals(noise) * lengths))

    def lowest(self, stored: DoubleDouble) -> Array:
        lowest, diagonals = self._lowest(stored), np.abs(self._diagonals(stored.high))
        largest = diagonals.max(axis=1)
        smallest = np.where(diagonals > 0, diagonals, np.inf).min(axis=1)
        unseen, graded = np.abs(lowest) < UNSEEN * largest, smallest < GRADED * largest
        for k in np.flatnonzero(unseen & graded):
            lowest[k] = self._graded_lowest(DoubleDouble(stored.high[[k]], stored.low[[k]]))
        return lowest

    def violation(self, stored: DoubleDouble) -> float:
        lowered = stored.high.copy()
        lowered[:, self._packed_from[: self.rank]] *= 1 - PLAINLY_INSIDE * math.sqrt(self.rank)
        if _has_cholesky_factor(self._square(lowered)):
            return 0.0
        if self.rank < SLOW_SPECTRUM_FROM:
            return super().violation(stored)
        return _far_outside(self._square(stored.high)) or self._violation_by_parts(stored)

    def _violation_by_parts(self, stored: DoubleDouble) -> float:
        """A point of a problem that presolve has split is block diagonal."""
        high, low = map(self._square, stored)
        labels = connected_components(sp.csr_array(high.any(axis=0)), directed=False)[1]
        members = np.argsort(labels, kind="stable")
        orders, worst = np.bincount(labels)[labels[members]], 0.0
        for order in map(int, np.unique(orders)):
            rows = members[orders == order].reshape(-1, order, 1)
            cone = self if order == self.rank else type(self)(self.count * len(rows), order)
            parts = (np.ascontiguousarray(v[:, rows, rows.swapaxes(1, 2)]) for v in (high, low))
            worst = max(worst, -float(cone.lowest(DoubleDouble(*map(cone._flat, parts))).min()))
        return worst

    def _graded_lowest(self, stored: DoubleDouble) -> float:
        """Of one block. Rayleigh quotients, of vectors that are found at unit diagonal."""
        identity, shift = self._flat(np.eye(self.rank)[None]), 0.0
        diagonal = np.abs(self._diagonals(stored.high)[0])
        floor = diagonal[diagonal > 0].min()
        for done in range(GRADED_STEPS):
            units = np.ldexp(1.0, -(np.frexp(np.maximum(diagonal + abs(shift), floor))[1] // 2))
            both = np.outer(units, units).repeat(self.size // self.rank**2)
            high, low = (part * both for part in stored.plus(-shift * identity))
            vector = np.linalg.eigh(self._square(high))[1][0, :, 0]
            change = self._lowest(DoubleDouble(high, low))[0] / np.linalg.norm(vector * units) ** 2
            shift += change
            if done and abs(change) <= GRADED_ACCURACY * abs(shift):
                break
        return shift

    def _lowest(self, stored: DoubleDouble) -> Array:
        values, frame = np.linalg.eigh(self._square(stored.high))
        near = values <= values[:, :1] + CLUSTER * np.abs(values).max(axis=1, keepdims=True)
        width = near.sum(axis=1).max()
        near = near[:, :width]
        ritz = self._congruence(frame[:, :, :width] * near[:, None, :], stored)
        # A block with a smaller cluster is padded with values that cannot be the least.
        padding = ~near * np.abs(ritz).max(axis=(1, 2))[:, None]
        return np.linalg.eigvalsh(ritz + padding[:, :, None] * np.eye(width))[:, 0]

    def _congruence(self, factor: Array, stored: DoubleDouble) -> Array:
        matrices = DoubleDouble(self._square(stored.high), self._square(stored.low))
        return _symmetric_part(adjoint(factor) @ double_double.matmul(matrices, factor).high)

    def unit_factor(self) -> Array:
        return np.tile(np.eye(self.rank), (self.count, 1, 1))

    def stretch(self, factor: Array, frame: Array, values: Array, *, align: bool) -> Array:
        roots = np.sqrt(values)[:, None, :]
        if align:
            return (factor @ frame) * roots
        # Written as a correction, so that a block with no stretched direction keeps its bits.
        return factor + ((factor @ frame) * (roots - 1)) @ adjoint(frame)

    def nesterov_todd(self, x: Array, z: Array) -> tuple[Array, Array]:
        to_x = np.linalg.cholesky(self._matrices(x))
        squares, axes = np.linalg.eigh(adjoint(to_x) @ self._matrices(z) @ to_x)
        roots = np.sqrt(positive(squares))
        return self.stretch(to_x, axes, 1 / roots, align=True), roots

    def after(self, factor: Array, first: Array) -> Array:
        return factor @ first

    def push(self, factor: Array, packed: Array) -> Array:
        return self._flat(_symmetric_part(factor @ self._matrices(packed) @ adjoint(factor)))

    def pull(self, factor: Array, stored: Array) -> Array:
        return self._packed(adjoint(factor) @ self._square(stored) @ factor)

    def push_diagonal(self, factor: Array, values: Array) -> DoubleDouble:
        root = factor * np.sqrt(values)[:, None, :]
        square = double_double.matmul(root, adjoint(root))
        high, low = square.plus(DoubleDouble(adjoint(square.high), adjoint(square.low)))
        return DoubleDouble(self._flat(high / 2), self._flat(low / 2))

    def pull_extended(self, factor: Array, stored: DoubleDouble) -> Array:
        return self._packed(self._congruence(factor, stored))

    def row_scaler(self, rows: Sparse) -> RowScaler:
        congruence = SparseCongruence(rows, self.rank)

        def scale(factor: Array, out: Array) -> None:
            for row, block, matrices in congruence.apply(factor):
                out[row, block] = self._packed(matrices)

        return scale

    def schur_assembler(self, rows: Sparse) -> SchurAssembler:
        return MatrixAssembler(rows, self.rank)


def _times(left: Array, right: Array) -> Array:
    """A slack, and any change of it, is as sparse as the data."""
    order = left.shape[1]
    if order < LANCZOS_FROM or np.count_nonzero(filled := left != 0) > DENSE_ABOVE * left.size:
        return left @ right
    places = np.flatnonzero(filled)
    rows = np.searchsorted(places, order * np.arange(len(left) * order + 1))
    entries = left.ravel()[places], places % order + places // order**2 * order, rows
    sparse = sp.csr_array(entries, shape=(len(left) * order,) * 2)
    return (sparse @ right.reshape(-1, order)).reshape(right.shape)


def _has_cholesky_factor(matrices: Array) -> bool:
    try:
        np.linalg.cholesky(matrices)
    except np.linalg.LinAlgError:
        return False
    return True


def _far_outside(matrices: Array) -> float | None:
    """The violation, by Lanczos's method, if it is so large that rounding plays no part in it."""
    order = matrices.shape[1]
    raised = CLUSTER * order * np.abs(matrices).max() * np.eye(order)
    outside = [matrix for matrix in matrices if not _has_cholesky_factor(matrix + raised)]
    try:
        least = [
            eigsh(matrix, 1, which="SA", v0=first_vector(order), maxiter=MOST_RESTARTS)[0][0]
            for matrix in outside
        ]
    except ArpackError:
        return None
    return -float(min(least)) if least else None


def _symmetric_part(matrices: Array) -> Array:
    total = matrices + adjoint(matrices)
    total /= 2
    return total


class Hermitian(Semidefinite):
    """Stored as the real and the imaginary part of each entry in turn, which NumPy can view as a
    complex matrix. Packed as a real matrix is, and then sqrt(2) times the imaginary parts of the
    triangle.
    """

    def __init__(self, count: int, order: int) -> None:
        super().__init__(count, order)
        above, real_dim = slice(order, None), self.dim
        self._i, self._j = (np.concatenate([index, index[above]]) for index in (self._i, self._j))
        real_from = 2 * self._packed_from
        self._packed_from = np.concatenate([real_from, real_from[above] + 1])
        self._weight = np.where(self._i == self._j, 1.0, math.sqrt(2))
        on_diagonal = self._stored_from < order
        imaginary_from = np.where(on_diagonal, 0, self._stored_from + real_dim - order)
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

    def schur_assembler(self, rows: Sparse) -> SchurAssembler:
        return super().schur_assembler(rows[:, ::2] + 1j * rows[:, 1::2])
