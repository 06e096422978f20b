"""Diagonal scaling of rows, variables, b and c by powers of two, which changes no significand.

`equilibrate` chooses a scale for each block, and `balance` one for each axis. Both begin with
Curtis and Reid's least-squares fit to the logarithms of the data. A change of the user's units only
shifts that fit, so those units no longer matter.
"""

import copy
from dataclasses import replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import scipy.sparse as sp
from scipy.linalg import lapack
from scipy.sparse.linalg import cg

from prr_port.arith.rational import Rationals
from prr_port.arrays import Array, Sparse
from prr_port.model import Problem
from prr_port.model.exact import ExactData
from prr_port.presolve.step import ExactProblem, Step

CONVERGED = 0.02  # in binary digits: well under the final rounding to whole powers
MOST_SWEEPS = 300
RUIZ_SWEEPS = 4
# In binary digits below the fit. Such an entry is what a cancelled sum left, and shows no unit.
STRAY = 24
# The same for data of six or seven digits, whose noise draws the fit halfway down to itself. Of
# random entries, one in a thousand is that faint.
FAINT, BY_CHANCE = 10, 0.01
FIT_ACCURACY = 1e-7  # of conjugate gradients: well under the final rounding to whole powers
# Up to this many unknowns, Cholesky's method takes less time than setting up conjugate gradients.
FEW_UNKNOWNS = 300
RIDGE = 1e-10  # relative. It picks the shortest of the equally good fits, as they do
WIDEST = 150  # the exponent of an axis. Scaled vectors, and their products, then stay finite
# Between the exponents of one block's axes: what the noise of six-digit data, as in the truss
# problems, can account for. A wider spread is always followed.
SPREAD_OF_NOISE = 13

# A solve needs these soon after it has balanced the same problem.
_cancelled: WeakKeyDictionary[Problem, Sparse] = WeakKeyDictionary()


class Scale(Step):
    """The x of `before` is `x_scale * x`, its y is `y_scale * y`, and its z is `z_scale * z`."""

    def __init__(
        self, before: Problem, rows: Array, columns: Array, b_scale: float, c_scale: float
    ) -> None:
        self.before, self.problem = before, before.rescaled(rows, columns, b_scale, c_scale)
        self.x_scale, self.y_scale = _compact(columns / b_scale), rows / c_scale
        self.unit = float(1 / (b_scale * c_scale))

    @property
    def z_scale(self) -> Array:
        return self.unit / self.x_scale

    def followed_by(self, other: "Scale") -> "Scale":
        """Both as one step, which lets go of the problem between them."""
        both = copy.copy(other)
        both.before, both.unit = self.before, self.unit * other.unit
        both.x_scale = _compact(self.x_scale * other.x_scale)
        both.y_scale = self.y_scale * other.y_scale
        return both

    def back_x(self, x: Array, *, ray: bool = False) -> Array:
        return x * self.x_scale

    def back_y(self, y: Array, *, ray: bool = False) -> Array:
        return y * self.y_scale

    def forward_x(self, x: Array) -> Array:
        return x / self.x_scale

    def forward_y(self, y: Array) -> Array:
        return y / self.y_scale

    def forward_b(self, change: Array) -> Array:
        return change * (self.y_scale / self.unit)

    def forward_c(self, change: Array) -> Array:
        return change / self.z_scale

    def exact(self, before: ExactProblem) -> ExactProblem:
        return ExactScale(before, self)


def _compact(scales: Array) -> Array:
    """One scale for every entry, as a single large block has, takes no memory."""
    return np.broadcast_to(float(scales[0]), len(scales)) if not np.ptp(scales) else scales


def _binary_exponents(powers_of_two: Array | float) -> Array:
    return np.frexp(powers_of_two)[1].astype(int) - 1


class ExactScale(ExactProblem):
    def __init__(self, before: ExactProblem, step: Scale) -> None:
        (A, b, c), unit = before.data, _binary_exponents(step.unit)
        self._x, self._y = _binary_exponents(step.x_scale), _binary_exponents(step.y_scale)
        values = A.values.times_powers(self._y[A.rows] + self._x[A.columns] - unit)
        vectors = b.times_powers(self._y - unit), c.times_powers(self._x - unit)
        data = ExactData(replace(A, values=values), *vectors)
        super().__init__(data, before.cone, before, int(unit))
        if step.before is vars(before).get("rounded"):
            self.rounded = step.problem

    def back_x(self, x: Rationals, *, ray: bool = False) -> Rationals:
        return x.times_powers(self._x)

    def back_y(self, y: Rationals, *, ray: bool = False) -> Rationals:
        return y.times_powers(self._y)

    def forward(self, x: Rationals, y: Rationals) -> tuple[Rationals, Rationals]:
        return x.times_powers(-self._x), y.times_powers(-self._y)


def equilibrate(problem: Problem, *, fit: bool = True) -> Scale:
    """A scale for each row and each block, from the table of the lengths of each row's blocks.

    That table is bordered by b and c, and fitted. A few of Ruiz's sweeps then bring the largest
    entry of each row and block to about 1. Without the `fit`, small entries have no say.
    """
    m, owner = problem.m, problem.cone.owners
    blocks = int(owner.max()) + 1
    A, in_b, in_c = problem.A.tocoo(), np.flatnonzero(problem.b), np.flatnonzero(problem.c)
    rows = np.concatenate([A.row, in_b, np.full(len(in_c), m)])
    columns = np.concatenate([owner[A.col], np.full(len(in_b), blocks), owner[in_c]])
    squares = np.concatenate([A.data, problem.b[in_b], problem.c[in_c]]) ** 2
    table = sp.csr_array((squares, (rows, columns)), shape=(m + 1, blocks + 1))
    table.eliminate_zeros()
    table = table.tocoo()
    entries = table.row, table.col, np.log2(table.data) / 2
    first = _fitted(*entries, table.shape) if fit else (np.zeros(m + 1), np.zeros(blocks + 1))
    by_row, by_block = _swept(*entries, *first)

    return Scale(problem, by_row[:-1], by_block[owner], by_block[-1], by_row[-1])


def _fitted(i: Array, j: Array, logs: Array, shape: tuple[int, int]) -> tuple[Array, Array]:
    row, column = np.zeros(shape[0]), np.zeros(shape[1])
    in_row, in_column = (
        np.bincount(k, minlength=n).clip(1) for k, n in zip((i, j), shape, strict=True)
    )
    for _ in range(MOST_SWEEPS):
        row, before = -np.bincount(i, logs + column[j], shape[0]) / in_row, column
        column = -np.bincount(j, logs + row[i], shape[1]) / in_column
        if np.abs(column - before).max() < CONVERGED:
            break
    return row, column


def _swept(i: Array, j: Array, logs: Array, row: Array, column: Array) -> tuple[Array, Array]:
    for _ in range(RUIZ_SWEEPS):
        scaled = logs + row[i] + column[j]
        for exponents, index in ((row, i), (column, j)):
            largest = np.full(len(exponents), -np.inf)
            np.maximum.at(largest, index, scaled)
            exponents -= np.where(np.isfinite(largest), largest / 2, 0)
    return np.exp2(np.round(row)), np.exp2(np.round(column))


class CurtisReid:
    """The fit to the entries of A, bordered by b and c, as an exponent for each row and each axis.

    The unknowns are the rows, of which c is the last, and the axes, with one more for b.
    """

    def __init__(self, problem: Problem, *, with_b: bool = True, with_c: bool = True) -> None:
        axes, A, m = problem.cone.axes, problem.A, problem.m
        in_b = np.flatnonzero(problem.b) if with_b else np.arange(0)
        in_c = np.flatnonzero(problem.c != 0) if with_c else np.arange(0)
        row = np.append(np.arange(m).repeat(np.diff(A.indptr)), np.full(len(in_c), m))
        column, values = np.append(A.indices, in_c), np.append(A.data, problem.c[in_c])
        first, second = axes.first[column], axes.second[column]
        used, border = (first <= second) & (values != 0), np.full(len(in_b), axes.count)

        self._shape, self._size = (m + 1, problem.d + 1), m + axes.count + 2
        self._column = np.append(column[used], np.full(len(in_b), problem.d))
        self._logs = np.log2(np.abs(np.append(values[used], problem.b[in_b])))
        self._unknowns = np.array(  # the three that each entry is scaled by
            [
                np.append(row[used], in_b),
                m + 1 + np.append(first[used], border),
                m + 1 + np.append(second[used], border),
            ]
        )

    def _scaled(self, exponents: Array) -> Array:
        return self._logs + exponents[self._unknowns].sum(axis=0)

    def _least_squares(self, used: Array) -> Array:
        unknowns, size = self._unknowns[:, used], self._size
        right = -np.bincount(unknowns.ravel(), np.tile(self._logs[used], 3), size)
        if size <= FEW_UNKNOWNS:
            pairs = (unknowns[:, None] * size + unknowns).ravel()
            dense = np.bincount(pairs, minlength=size**2).astype(float)
            dense[:: size + 1] += RIDGE * dense[:: size + 1].clip(1)
            return lapack.dposv(dense.reshape(size, size).T, right, overwrite_a=True)[1]
        starts = 3 * np.arange(unknowns.shape[1] + 1)
        design = sp.csr_array(
            (np.ones(unknowns.size), unknowns.T.ravel(), starts), shape=(len(starts) - 1, size)
        )
        normal = sp.csr_array(design.T @ design)
        jacobi = sp.diags_array(1 / normal.diagonal().clip(1))
        return cg(normal, right, rtol=FIT_ACCURACY, M=jacobi)[0]

    @cached_property
    def _exponents(self) -> Array:
        found = self._least_squares(np.ones(len(self._logs), bool))
        stray = self._scaled(found) < -STRAY
        return self._least_squares(~stray) if stray.any() else found

    def axes(self) -> Array:
        """The exponent of each axis, before rounding."""
        return self._exponents[self._shape[0] : -1] - self._exponents[-1]

    def is_noisy(self) -> bool:
        """Whether many entries seem to be noise, though they are too large to count as stray."""
        scaled = self._scaled(self._exponents)
        return bool(((scaled >= -STRAY) & (scaled < -FAINT)).sum() > BY_CHANCE * len(scaled))

    def cancelled_terms(self) -> Sparse:
        below = self._scaled(self._exponents)
        if not (stray := below < -STRAY).any():
            return sp.csr_array(self._shape)
        where = self._unknowns[0, stray], self._column[stray]
        return sp.csr_array((np.exp2((self._logs - below)[stray]), where), shape=self._shape)


def fitted_exponents(problem: Problem, *, with_b: bool = True, with_c: bool = True) -> Array:
    """Of each axis, before rounding."""
    return CurtisReid(problem, with_b=with_b, with_c=with_c).axes()


def cancelled_terms(problem: Problem) -> Sparse:
    """For each stray entry of [A b; c 0], the size that the fit expects there."""
    return _cancelled[problem] if problem in _cancelled else CurtisReid(problem).cancelled_terms()


def _block_means(problem: Problem, exponents: Array) -> Array:
    owner = problem.cone.axes.owner
    return (np.bincount(owner, exponents) / np.bincount(owner).clip(1))[owner]


def _block_maxima(problem: Problem, values: Array) -> Array:
    owner, largest = problem.cone.axes.owner, np.full(len(values), -np.inf)
    np.maximum.at(largest, owner, values)
    return largest[owner]


def along_axes(problem: Problem, exponents: Array) -> Scale:
    """With about these exponents on the axes, and then the largest entry of each row near 1."""
    # Rounded apart from their block's mean, so that axes with nearly one scale get exactly one.
    means = _block_means(problem, exponents)
    whole = (np.round(exponents - means) + np.round(means)).clip(-WIDEST, WIDEST)
    if np.ptp(whole):
        columns = problem.cone.axes.outer(np.exp2(whole))
    else:
        columns = np.broadcast_to(np.exp2(2 * whole[0]), problem.d)
    filled, largest = np.flatnonzero(np.diff(problem.A.indptr)), np.zeros(problem.m)
    if len(filled):
        sizes = np.abs(problem.A.data) * columns[problem.A.indices]
        largest[filled] = np.maximum.reduceat(sizes, problem.A.indptr[filled])
    rows = _to_one(largest)
    b_scale = _to_one(np.abs(problem.b * rows)[filled].max(initial=0))
    c_scale = _to_one(np.abs(problem.c * columns).max())
    return Scale(problem, rows, columns, float(b_scale), float(c_scale))


def _to_one(sizes: Array) -> Array:
    return np.ldexp(1.0, -np.frexp(sizes)[1].clip(-2 * WIDEST, 2 * WIDEST))


def balance(problem: Problem, *, with_b: bool = True, with_c: bool = True) -> Scale:
    return along_axes(problem, fitted_exponents(problem, with_b=with_b, with_c=with_c))


def balance_for_ipm(problem: Problem) -> Scale:
    """The same, but a matrix keeps one scale where noise in the data may be all that sets its axes
    apart. Such a difference says nothing about the solution, and following it costs steps."""
    fit = CurtisReid(problem)
    exponents, _cancelled[problem] = fit.axes(), fit.cancelled_terms()
    if fit.is_noisy():
        spread = _block_maxima(problem, exponents) + _block_maxima(problem, -exponents)
        in_matrix = np.arange(len(spread)) >= len(spread) - sum(problem.K.s)
        alike = in_matrix & (spread <= SPREAD_OF_NOISE)
        exponents = np.where(alike, _block_means(problem, exponents), exponents)
    return along_axes(problem, exponents)
