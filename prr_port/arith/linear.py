"""Linear equations in rational arithmetic. Doubles choose the pivots, and FLINT does the rest."""

from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from prr_port.arith.rational import RationalMatrix, Rationals, from_flint, to_flint
from prr_port.arrays import Array, Sparse
from prr_port.limits import Clock, require_memory

# A column that only one row has makes a free pivot, unless it is this small beside that row.
SMALLEST_PIVOT = 1e-6
PRIME = 2**61 - 1  # a rank modulo this is the true one, but for a chance of about its reciprocal
PYTHON_INTEGER = 8  # the doubles whose room an entry of a dense exact matrix takes
# Fractions grow during elimination. This many 64-bit words of results take some ten seconds.
MOST_WORK = 5_000_000

Row: TypeAlias = dict[int, Fraction]


def _reduced_echelon(matrix: Array) -> tuple[Array, int, Array]:
    """Of integers: the rows that are not zero, their denominator, and their leading columns."""
    echelon, below, rank = to_flint(matrix).rref()
    echelon = from_flint(echelon)[:rank]
    return echelon, int(below), (echelon != 0).argmax(axis=1)


def _independent_columns(matrix: Array) -> Array:
    """The first that are, in order."""
    from flint import nmod_mat

    echelon, rank = nmod_mat(to_flint(matrix), PRIME).rref()
    found, column = [], 0
    for row in range(rank):
        while not int(echelon[row, column]):
            column += 1
        found.append(column)
    return np.array(found, int)


def _dense_part(matrix: RationalMatrix, weights: Array | None) -> tuple[Array, Array]:
    """The columns that are not empty, from the best pivot on, and their numerators."""
    used = np.unique(matrix.columns)
    require_memory(PYTHON_INTEGER * len(matrix) * len(used), "solving equations exactly")
    if len(used):
        rounded = matrix.doubles()[:, used].toarray() * (1 if weights is None else weights[used])
        rounded /= np.abs(rounded).max(axis=1, keepdims=True).clip(np.finfo(float).tiny)
        used = used[scipy.linalg.qr(rounded, mode="r", pivoting=True)[1]]
    return used, matrix.T[used].T.dense().numerators


def _peeled(rounded: Sparse) -> tuple[list[tuple[Array, Array]], Array]:
    """Rounds of rows with a column that no later round has, and the rows that are left."""
    rounds, left = [], np.flatnonzero(np.diff(rounded.indptr))
    while len(left):
        rest = abs(rounded[left])
        single = np.bincount(rest.indices, minlength=rest.shape[1]) == 1
        own = sp.csr_array(rest.multiply(single))
        largest, best = (m.max(axis=1).toarray().ravel() for m in (rest, own))
        if not (found := best > SMALLEST_PIVOT * largest).any():
            break
        rounds.append((left[found], np.asarray(own.argmax(axis=1)).ravel()[found]))
        left = left[~found]
    return rounds, left


def independent_rows(matrix: RationalMatrix) -> Array:
    """As many as there are."""
    rounds, left = _peeled(matrix.doubles())
    rest = matrix[left]
    found = _independent_columns(rest.T[np.unique(rest.columns)].dense().numerators)
    return np.sort(np.concatenate([left[found], *(rows for rows, _ in rounds)]))


class Equations:
    """matrix @ v = target, met by changing as few entries of v as the matrix has independent rows.

    `weights` say how far each entry can move, and the entries that can move furthest are preferred.
    """

    def __init__(self, matrix: RationalMatrix, weights: Array | None = None) -> None:
        self.matrix, rounded = matrix, matrix.doubles()
        scaled = rounded if weights is None else sp.csr_array(rounded.multiply(weights))
        self._rounds, left = _peeled(scaled)
        columns, dense = _dense_part(matrix[left], weights)
        rows = _independent_columns(dense.T)
        pivots = _independent_columns(dense[rows])
        self._rows, self._columns = left[rows], columns[pivots]
        self._square = to_flint(dense[np.ix_(rows, pivots)])

    @property
    def pivots(self) -> Array:
        """The entries that it changes."""
        return np.concatenate([self._columns, *(columns for _, columns in self._rounds)])

    def solution(self, target: Rationals, near: Rationals) -> Rationals | None:
        """None if there is none."""
        matrix, v, size = self.matrix, near, len(near)
        if len(self._rows):
            missing = target[self._rows] - matrix[self._rows] @ v
            change, below = self._square.solve(to_flint(missing.numerators[:, None])).numer_denom()
            unit = Fraction(matrix.values.denominator, missing.denominator)
            v += (Rationals(from_flint(change)[:, 0], int(below)) * unit).scattered(
                self._columns, size
            )
        for rows, columns in reversed(self._rounds):
            part = matrix[rows]
            pivots = part @ Rationals(np.ones(len(rows), object)).scattered(columns, size)
            changes = (target[rows] - part @ v).fractions() / pivots.fractions()
            v += Rationals.of(changes).scattered(columns, size)
        return None if (target - matrix @ v).largest else v.reduced()


class Solutions(NamedTuple):
    """Of some equations: `particular + basis @ t`, where t is the entries that are no `pivots`."""

    particular: Rationals
    basis: RationalMatrix
    pivots: Array
    others: Array


def all_solutions(matrix: RationalMatrix, target: Rationals) -> Solutions | None:
    columns, dense = _dense_part(matrix, None)
    echelon, below, leading = _reduced_echelon(np.column_stack([dense, target.numerators]))
    if len(columns) in leading:
        return None
    echelon, below = echelon * (1 if below > 0 else -1), abs(below)
    pivots, size = columns[leading], matrix.shape[1]
    others = np.setdiff1d(np.arange(size), pivots)
    unit = Fraction(matrix.values.denominator, target.denominator)
    particular = (Rationals(echelon[:, -1], below) * unit).scattered(pivots, size)

    i, j = np.nonzero((echelon[:, :-1] != 0) & ~np.isin(columns, pivots))
    values = Rationals(np.append(-echelon[i, j], np.full(len(others), below, object)), below)
    rows = np.append(pivots[i], others)
    places = np.append(np.searchsorted(others, columns[j]), np.arange(len(others)))
    basis = RationalMatrix(rows, places, values.reduced(), (size, len(others)))
    return Solutions(particular.reduced(), basis, pivots, others)


def kernel(matrix: Array) -> Array:
    """Of integers: a basis, as rows of coprime integers that end at different entries."""
    size = matrix.shape[1]
    if len(_independent_columns(matrix)) == size:  # full rank modulo a prime is cheap, and sure
        return np.zeros((0, size), object)
    echelon, below, pivots = _reduced_echelon(matrix)
    others = np.setdiff1d(np.arange(size), pivots)
    basis = np.eye(size, dtype=object)[others] * below
    basis[:, pivots] = -echelon[:, others].T
    return basis // np.gcd.reduce(basis, axis=1, keepdims=True)


def are_implied(
    matrix: RationalMatrix, b: Rationals, sources: Array, others: Array, clock: Clock
) -> bool:
    """Whether every solution of the rows `sources` is proved to solve the rows `others`.

    The elimination is sparse, and gives up at MOST_WORK. FLINT's is dense, and cannot be stopped.
    """
    chosen = np.concatenate([sources, others])
    part = matrix[chosen]
    rows: list[Row] = [{matrix.shape[1]: value} if value else {} for value in b[chosen].fractions()]
    entries = part.rows.tolist(), part.columns.tolist(), part.values.fractions()
    for i, j, value in zip(*entries, strict=True):
        if value:
            rows[i][j] = value

    pivots: dict[int, Row] = {}  # by their first columns
    work = 0
    for number, row in enumerate(rows):
        while row and (first := min(row)) in pivots and work < MOST_WORK:
            clock.check()
            multiple = row[first] / pivots[first][first]
            for column, entry in pivots[first].items():
                if value := row.pop(column, 0) - multiple * entry:
                    row[column] = value
                work += 1 + value.denominator.bit_length() // 64
        if row and number >= len(sources):
            return False
        if row:
            pivots.setdefault(min(row), row)
    return True
