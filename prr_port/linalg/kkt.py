"""The Newton (KKT) system of an interior-point step, and the choice of its factorisation.

With M the scaled constraint matrix: given v and p, find the multipliers u for which w = M'u makes
M (v + w) = p. That w is the least change to v that meets the constraints.

Cholesky's method on the Schur complement M M' is cheap, but squares the condition number. So its
residual is measured and iteratively refined. Where that falls short, `KktSolver` offers a fallback:
M' is factorised as Q R, and w comes from Q without passing through u. Callers know only that there
is a usual factorisation and a fallback, which may be dear or not fit at all.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NoReturn, TypeAlias

import numpy as np
from scipy.linalg import blas

from prr_port.arith.double_double import EPS
from prr_port.arrays import Array
from prr_port.cones import Scaling
from prr_port.limits import OutOfTime, memory_limit
from prr_port.linalg.householder import HouseholderQR
from prr_port.linalg.normal import Factor, NormalEquations
from prr_port.model import Problem
from prr_port.run import Run

Solver: TypeAlias = Callable[[Array, Array], tuple[Array, Array]]  # (v, p) -> (u, w)
Shortfall: TypeAlias = Callable[[], None]  # called where a solve is not as accurate as was asked

# An error this small, relative to the step, does not disturb the step's length or centring.
HARMLESS_ERROR = 1e-5
AS_GOOD_AS_QR = 8 * EPS  # a residual, relative to the lengths of its row and of the step
REFINEMENTS = 2
QR_COPIES = 4  # of M, that must fit: the factorisation, the one that it replaces, and all the rest

# Work is counted in multiply-adds.
RATE = 1e10  # in a second, which a slow core manages in a large factorisation
SLIGHT_WORK = RATE / 10  # nobody waits for this
# The products of two matrix blocks that take as long as the rest of a step: without a scaling, and
# with one.
HKM_PRODUCTS, NT_PRODUCTS = 3, 20
CLOSING_PRODUCTS = 2  # the same for measuring the errors of the last point
LEAST_STEP = 1e7  # Python's own share of a step
# The cost of the fallback, in usual steps. From the first, a few uses outweigh the rest of a solve.
# From the second, it pays to see first how far the solve gets without it.
DEAR_FALLBACK, DEFERRED_FALLBACK = 5, 50


class TooIllConditioned(np.linalg.LinAlgError):
    """The usual factorisation is no longer good enough."""


def _refuse() -> NoReturn:
    raise TooIllConditioned


class Factorisation(ABC):
    """One way to solve the system of a problem, for any Nesterov-Todd scaling."""

    name: str

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @property
    @abstractmethod
    def work(self) -> float: ...

    @abstractmethod
    def solver(self, scaling: Scaling, accuracy: float | None, short: Shortfall | None) -> Solver:
        """`accuracy` is the relative residual to refine to. With None, nothing is refined."""


class Cholesky(Factorisation):
    """Of the Schur complement, which `NormalEquations` holds dense or sparse."""

    name = "Cholesky"

    @cached_property
    def normal(self) -> NormalEquations:
        return NormalEquations(self.problem)

    @property
    def work(self) -> float:
        return self.normal.work

    def solver(self, scaling: Scaling, accuracy: float | None, short: Shortfall | None) -> Solver:
        problem, cone = self.problem, self.problem.cone
        middle = cone.push(scaling, cone.identity)
        try:
            factor = self.normal.factorised(middle, middle)
        except np.linalg.LinAlgError:
            if short:
                short()
            raise
        if short and not factor.is_sound():
            short()

        def solve(v: Array, p: Array) -> tuple[Array, Array]:
            u, w = np.zeros(problem.m), np.zeros_like(v)
            for done in range(REFINEMENTS + 2):
                missing = p - problem.A @ cone.push(scaling, v + w)
                correction, step = factor.solve(missing), np.sqrt(v @ v + w @ w)
                allowed = max(accuracy or 0, AS_GOOD_AS_QR) * step * factor.lengths
                is_harmless = correction @ missing <= (HARMLESS_ERROR * step) ** 2  # the error in w
                if done and is_harmless and (np.abs(missing) <= allowed).all():
                    return u, w
                u, w = u + correction, w + cone.pull(scaling, problem.At @ correction)
                if accuracy is None:
                    break
            if short:
                short()
            return u, w

        return solve


class Qr(Factorisation):
    """Of the scaled constraints, as a dense matrix. It is backward stable."""

    name = "QR"

    @cached_property
    def _rows(self) -> Callable[[Scaling], Array]:
        return self.problem.cone.row_scaler(self.problem.A)

    @property
    def work(self) -> float:
        return float(self.problem.m) ** 2 * self.problem.cone.dim

    @cached_property
    def fits_in_memory(self) -> bool:
        return 8 * QR_COPIES * self.problem.m * self.problem.cone.dim < memory_limit()

    def solver(self, scaling: Scaling, accuracy: float | None, short: Shortfall | None) -> Solver:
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


class KktSolver:
    """For a problem with independent rows and no free variables. Its work is charged to the run."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self.problem, self._run = problem, run
        self._usual, self._fallback = Cholesky(problem), Qr(problem)
        self._defers = False
        self.missed_fallback = False  # whether a solve has wanted it while it was deferred

    def restart(self, *, may_defer: bool) -> None:
        """For a new attempt, which at first goes without a very dear fallback if it `may_defer`."""
        self._defers = self.missed_fallback = False
        self._defers = may_defer and self.has_fallback and self._costs_over(DEFERRED_FALLBACK)

    def resume(self) -> None:
        self._usual.normal.restart()

    def name(self, *, fallback: bool) -> str:
        """Of the factorisation that such a request gets."""
        return self._chosen(fallback).name

    @property
    def has_fallback(self) -> bool:
        in_time = self._fallback.work <= RATE * self._run.clock.remaining
        return in_time and self._fallback.fits_in_memory and not self._defers

    @property
    def fallback_is_dear(self) -> bool:
        return self._costs_over(DEAR_FALLBACK)

    @property
    def fallback_is_slight(self) -> bool:
        return self._fallback.work < SLIGHT_WORK

    def fall_back(self) -> None:
        """Raises `TooIllConditioned` if the fallback is on offer. Otherwise the caller goes on."""
        if self.has_fallback:
            raise TooIllConditioned
        self.missed_fallback |= self._defers

    def schur_complement(self, x: Array, z_inverse: Array) -> Factor:
        """For the HKM direction."""
        self._begin(self._usual.work, HKM_PRODUCTS)
        return self._usual.normal.factorised(x, z_inverse)

    def for_step(self, scaling: Scaling, accuracy: float, *, fallback: bool) -> Solver:
        """Where there is a fallback, the usual factorisation raises rather than be inaccurate."""
        short = _refuse if self.has_fallback else self.fall_back if self._defers else None
        return self._solver(self._chosen(fallback), scaling, accuracy, short)

    def for_jacobian(self, scaling: Scaling, *, fallback: bool) -> Solver:
        """Without refinement, which the caller's own iteration supplies."""
        return self._solver(self._chosen(fallback), scaling, None, None)

    def reliable(self, scaling: Scaling, accuracy: float) -> Solver:
        """This, or the solver, raises `LinAlgError` rather than be inaccurate."""
        return self._solver(self._chosen(True), scaling, accuracy, _refuse)

    def projector(self) -> Solver:
        """Onto the constraints as they stand."""
        scaling, accuracy = self.problem.cone.unit_scaling(), HARMLESS_ERROR**2
        try:
            return self.for_step(scaling, accuracy, fallback=False)
        except TooIllConditioned:
            return self.for_step(scaling, accuracy, fallback=True)

    def _chosen(self, fallback: bool) -> Factorisation:
        return self._fallback if fallback and self.has_fallback else self._usual

    def _solver(
        self, how: Factorisation, scaling: Scaling, accuracy: float | None, short: Shortfall | None
    ) -> Solver:
        self._begin(how.work, NT_PRODUCTS)
        return how.solver(scaling, accuracy, short)

    @cached_property
    def _product_work(self) -> float:
        cones = (batch.cone for batch in self.problem.cone.batches)
        return float(sum(cone.count * cone.size * cone.rank for cone in cones))

    def _step_work(self, factorisation: float, products: int) -> float:
        return factorisation + products * self._product_work + LEAST_STEP

    def _costs_over(self, steps: float) -> bool:
        """The fallback against so many usual steps, and by enough to be noticed."""
        usual = self._step_work(self._usual.work, NT_PRODUCTS)
        return self._fallback.work > max(steps * usual, SLIGHT_WORK)

    def _begin(self, factorisation: float, products: int) -> None:
        """A factorisation cannot be interrupted, so it is not begun unless it can end in time."""
        work = self._step_work(factorisation, products)
        if work + CLOSING_PRODUCTS * self._product_work > RATE * self._run.clock.remaining:
            raise OutOfTime
        self._run.spend(work, factorisations=1)
