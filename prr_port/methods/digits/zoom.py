"""The problem as seen from a point deep on its path.

With w the point's Nesterov-Todd scaling, P the quadratic representation of its root, s about the
root of mu, and T a change of rows, put

    x = s P x',     y = y0 + s T'y',     A' = T A P,     b' = T b / s,     c' = P (c - A'y0) / s.

T makes the rows of A' orthonormal, and the point lies near the identity on both sides. So the new
problem is perfectly conditioned, and rounding it to doubles loses nothing that the next nine digits
need. P, T and y0 are made of doubles. Only their products with the data take many digits.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from prr_port.arith.rational import Rationals, magnitude, matmul
from prr_port.arrays import Array
from prr_port.cones.exact import ExactCone
from prr_port.limits import Clock
from prr_port.methods.certificates.slater import has_room
from prr_port.methods.ipm.nt import NtIterate
from prr_port.methods.ipm.settings import MOST_STEPS
from prr_port.methods.ipm.step import step
from prr_port.model import Problem
from prr_port.model.sides import Side
from prr_port.presolve.step import ExactProblem
from prr_port.run import Run

WIDEST = 1e9  # the spread of w, or change of mu, at which to zoom. P and T then have six digits
ROOT_BITS = 50  # of the root of w, so that doubles hold it exactly
AT_ONCE = 2**18  # entries of A that are transformed between two looks at the clock


def followed(first: NtIterate, run: Run) -> NtIterate:
    """Along the homogeneous path, as far as one zoom can make up for."""
    point, cone = replace(first, uses_fallback=True), first.cone
    for done in range(MOST_STEPS):
        run.check()
        try:
            point = cast(NtIterate, step(point, 0.0)[0])
        except np.linalg.LinAlgError:
            if not done:
                raise
            break  # rounding has had its way sooner than w showed
        w = cone.eigenvalues(cone.pack(cone.push(point.scaling, cone.identity)))
        if max(w.max() / w.min(), point.mu / first.mu, first.mu / point.mu) > WIDEST:
            break
    return point


class ChangeOfVariables(NamedTuple):
    """One zoom."""

    root: Rationals
    rows: Rationals  # T
    origin: Rationals  # y0
    size: int  # the exponent of s
    loss: float  # the bits by which it can magnify an error in the data
    centre: Array  # the point in the new coordinates, where x' = z' and y' = 0
    kappa: float

    @classmethod
    def at(cls, point: NtIterate) -> "ChangeOfVariables":
        problem, cone = point.kkt.problem, point.cone
        values, frame = cone.spectral(cone.pack(cone.push(point.scaling, cone.identity)))
        if not values.min() > 0:
            raise np.linalg.LinAlgError("the scaling is lost in rounding")
        root, inverse = (cone.unpack(cone.compose(frame, values**p)) for p in (0.5, -0.5))
        scaled = cone.row_scaler(problem.A)(cone.stretch(cone.unit_scaling(), frame, values))
        triangle = np.linalg.qr(scaled.T, mode="r")
        rows = scipy.linalg.solve_triangular(triangle, np.eye(problem.m), trans="T")
        size = round(math.log2(point.complementarity / cone.rank) / 2)
        spread = math.log2(values.max() / values.min())
        loss = spread + abs(size) + abs(math.log2(values.max()))
        return cls(
            root=Rationals.near(root, ROOT_BITS),
            rows=Rationals.near(rows),
            origin=Rationals.of_pair(point.y),
            size=size,
            loss=loss,
            centre=np.ldexp(cone.triple_product(inverse, point.stored_x.high, inverse), -size),
            kappa=math.ldexp(point.kappa, -2 * size),
        )


@dataclass(frozen=True, eq=False)
class Zoomed:
    """The data after some zooms, with a dense A, in fixed point."""

    stage: ExactProblem
    changes: tuple[ChangeOfVariables, ...]
    bits: int
    A: Rationals
    b: Rationals
    c: Rationals
    first_residual: Rationals  # what b - A x was before any zoom, as a change of b

    @classmethod
    def unzoomed(cls, stage: ExactProblem, first_residual: Rationals, bits: int) -> "Zoomed":
        A, b, c = stage.data
        return cls(stage, (), bits, A.dense(), b, c, first_residual)

    @property
    def algebra(self) -> ExactCone:
        return self.stage.algebra

    @property
    def centre(self) -> Array:
        return self.changes[-1].centre

    @property
    def loss(self) -> float:
        return sum(change.loss for change in self.changes)

    @property
    def gap_unit(self) -> Fraction:
        """What an x'z of 1 is worth before any zoom."""
        return Fraction(4) ** sum(change.size for change in self.changes)

    def through(self, change: ChangeOfVariables, clock: Clock) -> "Zoomed":
        grid, (m, d) = 1 << self.bits, self.A.numerators.shape
        c = self.algebra.quadratic(change.root, self.slack(change.origin)).times_powers(
            -change.size
        )
        b, first = (
            _product(change.rows, v).times_powers(-change.size)
            for v in (self.b, self.first_residual)
        )
        scaled = np.empty((m, d), object)
        for rows in np.array_split(np.arange(m), 1 + m * d // AT_ONCE):
            clock.check()
            if len(rows):
                scaled[rows] = (
                    self.algebra.quadratic(change.root, self.A[rows]).over(grid).numerators
                )
        position, sign = self.stage.cone.mirror()
        once = np.flatnonzero(position >= np.arange(d))
        for columns in np.array_split(once, 1 + m * len(once) // AT_ONCE):
            clock.check()
            part = _product(change.rows, Rationals(scaled[:, columns], grid)).over(grid)
            scaled[:, position[columns]] = np.where(sign[columns] > 0, 1, -1) * part.numerators
            scaled[:, columns] = part.numerators
        vectors = (v.over(grid) for v in (b, c, first))
        return Zoomed(
            self.stage, (*self.changes, change), self.bits, Rationals(scaled, grid), *vectors
        )

    @cached_property
    def rounded(self) -> Problem:
        A, b, c = (v.scaled_doubles(0) for v in (self.A, self.b, self.c))
        return Problem.derived(sp.csr_array(A), b, c, self.stage.cone)

    def residual(self, x: Rationals) -> Rationals:
        return self.b - _product(self.A, x)

    def slack(self, y: Rationals) -> Rationals:
        return self.c - _product(self.A.T, y)

    def postsolve_x(self, x: Rationals) -> Rationals:
        for change in reversed(self.changes):
            x = (
                self.algebra.quadratic(change.root, x)
                .times_powers(change.size)
                .over(1 << self.bits)
            )
        return x

    def postsolve_y(self, y: Rationals) -> Rationals:
        for change in reversed(self.changes):
            y = change.origin + _product(change.rows.T, y).times_powers(change.size)
        return y

    def has_room(self, side: Side) -> bool:
        """Whether that side's residual can be removed without leaving the cone."""
        return has_room(self.rounded, self.centre, side)

    @property
    def _nearest_y(self) -> Array:
        return self.rounded.A @ (self.rounded.c - self.centre)

    def feasible_point(self, bits: int) -> tuple[Rationals, Rationals]:
        """The centre, as feasible as it can be made inside the cone."""
        nothing = Rationals.zeros(len(self.b))
        owed = nothing if self.has_room("primal") else self._owed()
        y = Rationals.near(self._nearest_y) if self.has_room("dual") else nothing
        return self.corrected(Rationals.near(self.centre), owed, bits), y

    def _owed(self) -> Rationals:
        """The part of the centre's residual that the homogeneous model has yet to remove.

        That is a multiple of the first residual. The rest is rounding, which is small here and
        would be large before the zooms.
        """
        first = self.first_residual.times_powers(-magnitude(self.first_residual.largest))
        along = first.scaled_doubles(0)
        return first * Fraction(along @ self.rounded.residual(self.centre) / (along @ along or 1))

    def corrected(self, x: Rationals, residual: Rationals, bits: int) -> Rationals:
        """The nearest point with this residual, to so many bits."""
        A, before = self.rounded.A.toarray(), math.inf
        inverse = np.linalg.solve(A @ A.T, A)
        while True:
            missing = self.residual(x) - residual
            if not (missing.largest and -bits < (size := magnitude(missing.largest)) < before):
                return x
            change = self.rounded.symmetric(missing.scaled_doubles(-size) @ inverse)
            x, before = x + Rationals.near(change).times_powers(size), size


def _product(matrix: Rationals, other: Rationals) -> Rationals:
    values = other.numerators
    product = matmul(matrix.numerators, values) if values.ndim > 1 else matrix.numerators @ values
    return Rationals(product, matrix.denominator * other.denominator)
