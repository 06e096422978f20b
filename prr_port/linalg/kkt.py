"""The one linear system of path following, solved in two ways.

With M the scaled constraint matrix: given v and p, find the multipliers u for which w = M'u makes
M (v + w) = p. That w is the least change to v that meets the constraints.

Factorising M M' by Cholesky is cheap, but squares the condition number. Where its measured residual
does harm, M' is factorised as Q R, and w comes from Q without passing through u. That needs M as a
dense matrix, so a problem that is too large for it makes do with Cholesky.
"""

from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy.linalg import blas

from prr_port.arith.double_double import EPS
from prr_port.arrays import Array
from prr_port.cones import Scaling
from prr_port.limits import Clock, OutOfTime, memory_limit
from prr_port.linalg.householder import HouseholderQR
from prr_port.linalg.normal import Factor, NormalEquations
from prr_port.model import Problem

Solver: TypeAlias = Callable[[Array, Array], tuple[Array, Array]]  # (v, p) -> (u, w)

# An error this small, relative to the step, does not disturb the step's length or centring.
HARMLESS = 1e-5
AS_GOOD_AS_QR = 8 * EPS  # a residual, relative to the lengths of its row and of the step
REFINEMENTS = 2
QR_COPIES = 4  # of M, that must fit: the factorisation, the one that it replaces, and all the rest
RATE = 1e10  # multiply-adds in a second, which a slow core manages in a large factorisation
SLIGHT_WORK = RATE / 10  # nobody waits for this
# The products of two matrix blocks that take as long as the rest of a step: without a scaling, and
# with one.
PLAIN_PRODUCTS, SCALED_PRODUCTS = 3, 20
CLOSING_PRODUCTS = 2  # the same for measuring the errors of the last point
LEAST_STEP = 1e7  # Python's own share of a step


class TooIllConditioned(np.linalg.LinAlgError):
    """The normal equations are no longer good enough."""


class KktSolver:
    def __init__(self, problem: Problem, clock: Clock | None = None) -> None:
        self.problem, self.factorisations, self._clock = problem, 0, clock or Clock()
        self.work = 0.0  # of the steps so far, in multiply-adds. Unlike time, it is repeatable
        self.spares_qr = False

    @cached_property
    def _rows(self) -> Callable[[Scaling], Array]:
        return self.problem.cone.row_scaler(self.problem.A)

    @cached_property
    def normal(self) -> NormalEquations:
        return NormalEquations(self.problem)

    @property
    def qr_work(self) -> float:
        return float(self.problem.m) ** 2 * self.problem.cone.dim

    @cached_property
    def _product_work(self) -> float:
        cones = (batch.cone for batch in self.problem.cone.batches)
        return float(sum(cone.count * cone.size * cone.rank for cone in cones))

    def _step_work(self, factorisation: float, products: int = SCALED_PRODUCTS) -> float:
        return factorisation + products * self._product_work + LEAST_STEP

    def qr_costs_more_than(self, steps: float) -> bool:
        """Than so many by Cholesky, and by enough to be noticed."""
        return self.qr_work > max(steps * self._step_work(self.normal.work), SLIGHT_WORK)

    @property
    def affords_qr(self) -> bool:
        size = 8 * QR_COPIES * self.problem.m * self.problem.cone.dim
        fits = self.qr_work <= RATE * self._clock.remaining and size < self._memory
        return fits and not self.spares_qr

    @cached_property
    def _memory(self) -> int:
        return memory_limit()

    def factor(self, left: Array, right: Array, products: int = PLAIN_PRODUCTS) -> Factor:
        """Of the Schur complement for the map v -> {left, v, right}."""
        self._begin(self._step_work(self.normal.work, products))
        return self.normal.factorised(left, right)

    def _begin(self, work: float) -> None:
        if work + CLOSING_PRODUCTS * self._product_work > RATE * self._clock.remaining:
            raise OutOfTime
        self.factorisations, self.work = self.factorisations + 1, self.work + work

    def at_unit_scaling(self) -> Solver:
        """For projections onto the constraints as they stand."""
        scaling = self.problem.cone.unit_scaling()
        try:
            return self.by_cholesky(scaling, HARMLESS**2, strict=self.affords_qr)
        except TooIllConditioned:
            return self.by_qr(scaling)

    def by_qr(self, scaling: Scaling) -> Solver:
        self._begin(self._step_work(self.qr_work))
        qr = HouseholderQR(self._rows(scaling).T)
        triangle = np.asfortranarray(qr.triangle)
        if qr.width < self.problem.m or not np.abs(triangle.diagonal()).min(initial=1) > 0:
            raise np.linalg.LinAlgError("the scaled constraints are dependent")

        def solve(v: Array, p: Array) -> tuple[Array, Array]:
            if not len(p):
                return p, np.zeros_like(v)
            coordinates = blas.dtrsv(triangle, p, trans=1) - qr.coordinates(v)
            return blas.dtrsv(triangle, coordinates), qr.combine(coordinates)

        return solve

    def by_cholesky(self, scaling: Scaling, accuracy: float | None, *, strict: bool) -> Solver:
        """`accuracy` is the relative residual to refine to. With None, nothing is refined.

        If `strict`, this or the solver raises `TooIllConditioned` where that cannot be had.
        """
        problem, cone = self.problem, self.problem.cone
        try:
            middle = cone.push(scaling, cone.identity)
            factor = self.factor(middle, middle, SCALED_PRODUCTS)
        except np.linalg.LinAlgError as error:
            raise TooIllConditioned if strict else error from None
        if strict and not factor.is_sound():
            raise TooIllConditioned

        def solve(v: Array, p: Array) -> tuple[Array, Array]:
            u, w = np.zeros(problem.m), np.zeros_like(v)
            for done in range(REFINEMENTS + 2):
                missing = p - problem.A @ cone.push(scaling, v + w)
                correction, step = factor.solve(missing), np.sqrt(v @ v + w @ w)
                if (
                    done
                    and (
                        np.abs(missing) <= max(accuracy or 0, AS_GOOD_AS_QR) * step * factor.lengths
                    ).all()
                    and correction @ missing <= (HARMLESS * step) ** 2  # the error in w, squared
                ):
                    return u, w
                u, w = u + correction, w + cone.pull(scaling, problem.At @ correction)
                if accuracy is None:
                    break
            if strict:
                raise TooIllConditioned
            return u, w

        return solve
