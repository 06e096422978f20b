"""The two ways to write a cone program as a `Problem`, and the way back from each.

The work of a step grows with the square of the number of rows of A, so the form with fewer wins.
"""

from abc import ABC, abstractmethod
from fractions import Fraction

import numpy as np
import scipy.sparse as sp

from prr_port.arith.rational import RationalMatrix, Rationals
from prr_port.arrays import Array, Sparse
from prr_port.cvxpy.coordinates import coordinates
from prr_port.cvxpy.program import ConeProgram, picking
from prr_port.model import Problem, Result
from prr_port.model.dimacs import Precise
from prr_port.model.sides import Side


class Form(ABC):
    problem: Problem
    side: Side  # which of the pair the model is

    @abstractmethod
    def variables(self, result: Result) -> Array:
        """The program's v."""

    @abstractmethod
    def precise_value(self, precise: Precise) -> Fraction:
        """The program's q'v."""

    @abstractmethod
    def multipliers(self, result: Result) -> Array:
        """The program's u."""

    @abstractmethod
    def farkas(self, ray: Array) -> Array:
        """Multipliers with G'u = 0 and h'u = -1, from the certificate of infeasibility."""


class DualForm(Form):
    """The variables are y: a row for each. Suits an LMI."""

    side = "dual"

    def __init__(self, program: ConeProgram, *, exact: bool = False) -> None:
        G, h = program.exact_rows() if exact else (program.G, program.h)
        self.problem = Problem(G.T, -program.q, h, {"f": program.equations, **program.cones})

    def variables(self, result: Result) -> Array:
        return result.y

    def precise_value(self, precise: Precise) -> Fraction:
        return -precise.dual_objective

    def multipliers(self, result: Result) -> Array:
        return result.x

    def farkas(self, ray: Array) -> Array:
        return ray


class PrimalForm(Form):
    """The slacks are x. Suits a matrix variable with few constraints.

    A variable that is an entry of a slack is read from there, which uses up that entry's row, its
    pivot. The other variables are free entries of x, and the other rows are rows of A.
    """

    side = "primal"

    def __init__(
        self,
        program: ConeProgram,
        rows: Array,
        average: Sparse,
        pivots: Array,
        *,
        exact: bool = False,
    ) -> None:
        G, h, n = program.G[rows], program.h[rows], len(program.q)
        slack = average[:, program.equations :]
        inverse = sp.csr_array(G[pivots].T)  # of the pivots' part of G, one entry in each row
        inverse.data = 1 / inverse.data
        free = np.flatnonzero(np.diff(inverse.indptr) == 0)
        rest = np.setdiff1d(np.arange(len(rows)), pivots)

        # v = shift + lift x
        self._q = program.q
        self._shift = inverse @ h[pivots]
        self._lift = sp.csr_array(sp.hstack([picking(free, n).T, -inverse @ slack[pivots]]))
        self._equations, self._free = program.equations, len(free)
        A = G[rest] @ self._lift + sp.hstack([sp.csr_array((len(rest), len(free))), slack[rest]])
        b = h[rest] - G[rest] @ self._shift
        if exact and self._shift.any():  # nothing else here rounds
            moved = RationalMatrix.of_doubles(G[rest]) @ Rationals.of_doubles(self._shift)
            b = Rationals.of_doubles(h[rest]) - moved
        self.problem = Problem(A, b, self._lift.T @ program.q, {"f": len(free), **program.cones})

    def variables(self, result: Result) -> Array:
        return self._shift + self._lift @ result.x

    def precise_value(self, precise: Precise) -> Fraction:
        constant = Rationals.of_doubles(self._q).dot(Rationals.of_doubles(self._shift))
        return precise.primal_objective + constant

    def multipliers(self, result: Result) -> Array:
        return self._joined(result.y, result.z)

    def farkas(self, ray: Array) -> Array:
        return self._joined(ray, -(self.problem.At @ ray))

    def _joined(self, y: Array, z: Array) -> Array:
        return np.concatenate([-y[: self._equations], z[self._free :]])


def smaller_form(program: ConeProgram, *, exact: bool = False) -> Form:
    """With `exact`, its problem keeps every digit of the data that CVXPY compiled."""
    if exact and (unrounded := DualForm(program, exact=True)).problem.is_rounded:
        return unrounded  # the pivots of the other form would be read from a rounded G
    rows, average = coordinates(program)
    pivots = _pivots(program, rows)
    if len(rows) - len(pivots) < len(program.q):
        return PrimalForm(program, rows, average, pivots, exact=exact)
    return DualForm(program)


def _pivots(program: ConeProgram, rows: Array) -> Array:
    """For each variable that has one, the position in `rows` of a slack entry to read it from."""
    G = program.G[rows]
    alone = np.flatnonzero((np.diff(G.indptr) == 1) & (rows >= program.equations))
    variable, factor = G.indices[G.indptr[alone]], np.abs(G.data[G.indptr[alone]])
    shift = np.abs(program.h[rows[alone]]) / factor
    # Division by a power of two is exact. A loose bound such as v <= 1e9 would cost v nine digits,
    # so only a matrix, where much is saved, may be shifted, and the least shift is preferred.
    in_matrix = rows[alone] >= program.first_matrix_row
    usable = np.flatnonzero((np.frexp(factor)[0] == 0.5) & (in_matrix | (shift == 0)))
    usable = usable[np.argsort(shift[usable], kind="stable")]
    _, first = np.unique(variable[usable], return_index=True)
    return alone[usable[first]]
