"""Form the Schur complement M of the normal equations, dense or sparse, and factorise it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from scipy.linalg import blas, lapack
from scipy.sparse.linalg import splu

from prr_port.arrays import Array, Sparse
from prr_port.cones.schur import DENSE_ABOVE, LinearAssembler, crowded, is_dense
from prr_port.limits import SPARSE_TERM, require_memory
from prr_port.model import Problem

SPARSE_FROM = 400  # below this order a dense factorisation takes no longer than a sparse one's plan
MOST_FILL = 0.15  # the density of the sparse factors at which dense ones are quicker
DENSE_COPIES = 2  # polishing forms its own beside the last step's
SPARSE_ENTRY = 1000  # the dense multiply-adds that take as long as gathering and ordering one entry
# Where rounding has made M indefinite, its diagonal is raised by the first of these that will do.
SHIFTS = (0.0, 1e-14, 1e-12, 1e-10)
# Rounding perturbs M by about 1e-16. Beyond this condition number, a solve can be wrong without its
# residual showing it.
WORST_CONDITION = 1e14


class Factor(NamedTuple):
    solve: Callable[[Array], Array]
    lengths: Array  # the roots of M's diagonal
    is_sound: Callable[[], bool]  # whether M is conditioned well enough to trust a solve


def _span(indices: Array) -> slice | Array:
    whole = indices[-1] - indices[0] + 1 == len(indices)
    return slice(indices[0], indices[-1] + 1) if whole else indices


class _Dense:
    def __init__(self, m: int) -> None:
        self.matrix = np.zeros((m, m))

    def add_block(self, rows: Array, columns: Array, values: Array) -> None:
        down, across = _span(rows), _span(columns)
        both_lists = not (isinstance(down, slice) or isinstance(across, slice))
        self.matrix[rows[:, None] if both_lists else down, across] += values

    def add_entries(self, places: Array, values: Array) -> None:
        np.add.at(self.matrix.reshape(-1), places, values)

    def add_product(self, left: Array | Sparse, right: Array | Sparse) -> None:
        product = left @ right.T
        if sp.issparse(product):
            entries = sp.coo_array(product)
            self.add_entries(entries.row * np.int64(len(self.matrix)) + entries.col, entries.data)
        else:
            self.matrix += product

    def factorised(self, shift: float) -> Factor | None:
        diagonal = self.matrix.reshape(-1)[:: len(self.matrix) + 1]
        lengths = np.sqrt(diagonal)
        diagonal *= 1 + shift
        upper, failed = lapack.dpotrf(self.matrix.T, overwrite_a=True, clean=False)
        if failed or not np.isfinite(lengths).all():
            return None

        def solve(v: Array) -> Array:
            return blas.dtrsv(upper, blas.dtrsv(upper, v, trans=1), overwrite_x=True)

        return Factor(solve, lengths, lambda: not shift and _is_well_conditioned(solve, lengths))


class _Sparse:
    """The few columns that would fill it are kept apart, and enter by Woodbury's formula."""

    def __init__(self, m: int) -> None:
        self._m, self.filled = m, 0
        self._entries: list[tuple[Array, Array, Array]] = []
        self._left, self._right = np.zeros((2, m, 0))

    def add_block(self, rows: Array, columns: Array, values: Array) -> None:
        self._entries.append(
            (rows.repeat(len(columns)), np.tile(columns, len(rows)), values.ravel())
        )

    def add_entries(self, places: Array, values: Array) -> None:
        self._entries.append((*np.divmod(places, self._m), values))

    def add_product(self, left: Array | Sparse, right: Array | Sparse) -> None:
        left, right = sp.csc_array(left), sp.csc_array(right)
        long = crowded(np.maximum(np.diff(left.indptr), np.diff(right.indptr)), self._m)
        if long.any():
            self._left = np.hstack([self._left, left[:, long].toarray()])
            self._right = np.hstack([self._right, right[:, long].toarray()])
            left, right = left[:, ~long], right[:, ~long]
        product = (left @ right.T).tocoo()
        self._entries.append((product.row, product.col, product.data))

    def factorised(self, shift: float) -> Factor | None:
        i, j, values = map(np.concatenate, zip(*self._entries, strict=True))
        lower = sp.csc_array((values[i > j], (i[i > j], j[i > j])), shape=(self._m,) * 2)
        own = np.bincount(i[i == j], values[i == j], self._m)
        lengths = np.sqrt(whole := own + (self._left * self._right).sum(axis=1))
        if not np.isfinite(lengths).all():
            return None
        # A row that only the long columns touch gets a pivot from them.
        lent = np.flatnonzero(own <= 0)
        borrowed = np.zeros((self._m, len(lent)))
        borrowed[lent, np.arange(len(lent))], own[lent] = lengths[lent], own[lent] + whole[lent]
        left, right = np.hstack([self._left, -borrowed]), np.hstack([self._right, borrowed])
        matrix = sp.csc_array(lower + lower.T + sp.diags_array(own * (1 + shift)))
        try:
            lu = splu(matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        except RuntimeError:
            return None
        self.filled = lu.nnz
        if not (left.shape[1] or (lu.U.diagonal() > 0).all()):
            return None
        solve = _updated(lu.solve, left, right) if left.shape[1] else lu.solve
        return Factor(solve, lengths, lambda: not shift and _is_well_conditioned(solve, lengths))


def _updated(
    solve: Callable[[Array], Array], left: Array, right: Array
) -> Callable[[Array], Array]:
    images = solve(left)
    core = scipy.linalg.lapack.dgetrf(np.eye(left.shape[1]) + right.T @ images)[:2]

    def updated(v: Array) -> Array:
        first = solve(v)
        return first - images @ lapack.dgetrs(*core, right.T @ first)[0]

    return updated


def _is_well_conditioned(solve: Callable[[Array], Array], lengths: Array) -> bool:
    """At unit diagonal, by two steps of inverse iteration."""
    v = np.random.default_rng(0).standard_normal(len(lengths))
    for _ in range(2):
        v = lengths * solve(lengths * v / np.linalg.norm(v))
    return bool(np.linalg.norm(v) * np.sqrt(len(v)) < WORST_CONDITION)


def _is_sparse(m: int, entries: float) -> bool:
    return m >= SPARSE_FROM and not is_dense(entries, m**2)


def weighted_normal(rows: Sparse, weights: Array, ridge: float) -> Callable[[Array], Array]:
    """A solver for rows diag(weights) rows' + ridge I."""
    m, used = rows.shape[0], np.unique(rows.indices)
    assembler, diagonal = LinearAssembler(rows[:, used]), np.arange(m) * (m + 1)
    schur = (_Sparse if _is_sparse(m, assembler.entries) else _Dense)(m)
    assembler.add(schur, weights[used], np.ones(len(used)))
    schur.add_entries(diagonal, np.full(m, ridge))
    if (found := schur.factorised(SHIFTS[1])) is None:
        raise np.linalg.LinAlgError("the normal equations are singular")
    return found.solve


class NormalEquations:
    def __init__(self, problem: Problem) -> None:
        self._m, self._batches = problem.m, problem.cone.batches
        self._assemblers = problem.cone.schur_assemblers(problem.A)
        entries = sum(assembler.entries for assembler in self._assemblers)
        self.is_sparse = _is_sparse(self._m, entries)
        self._least_shift, self._filled = 0, entries
        needed = entries / DENSE_ABOVE**0.5 if self.is_sparse else DENSE_COPIES * self._m**2
        require_memory(needed, f"a problem with {self._m:,} constraints")

    @property
    def work(self) -> float:
        """Of a factorisation, in dense multiply-adds. A sparse one's fill is the last one's."""
        if not self.is_sparse:
            return self._m**3 / 6
        return SPARSE_ENTRY * self._filled + SPARSE_TERM * self._filled**2 / (4 * self._m)

    def factorised(self, left: Array, right: Array) -> Factor:
        """For the map v -> {left, v, right}."""
        if not self._m:
            return Factor(lambda v: v, np.zeros(0), lambda: True)
        for level in range(self._least_shift, len(SHIFTS)):
            schur = (_Sparse if self.is_sparse else _Dense)(self._m)
            for batch, assembler in zip(self._batches, self._assemblers, strict=True):
                assembler.add(schur, batch.stored(left), batch.stored(right))
            if found := schur.factorised(SHIFTS[level]):
                self._least_shift = min(level, 1)  # the next one would fail as well
                if isinstance(schur, _Sparse):
                    self._filled = schur.filled
                    self.is_sparse = schur.filled < MOST_FILL * self._m**2
                return found
        raise np.linalg.LinAlgError("the normal equations are singular")

    def restart(self) -> None:
        self._least_shift = 0
