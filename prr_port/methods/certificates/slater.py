"""Whether a point shows that a side has an interior, by more than rounding could account for.

Take the least change, in the point's own metric, that removes its residual together with a
disturbance of the user's data. The side has an interior if that change stays well inside the cone,
for both signs of the disturbance. No unit enters. Where there is no interior, a reducing direction
shows that one of the two reaches the boundary.

An entry of 1e-15 that no choice of units explains is taken for the remains of a cancelled sum, and
is disturbed by a rounding of that sum. An interior that rests on it does not count.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from prr_port.arith.double_double import EPS
from prr_port.arrays import Array, Sparse
from prr_port.cones import Scaling
from prr_port.linalg.kkt import KktSolver, Solver
from prr_port.model import Problem
from prr_port.model.sides import Side
from prr_port.presolve.scaling import cancelled_terms
from prr_port.presolve.step import Presolved

# Relative to the terms of each equation. Well above what presolve leaves when it cancels an entry.
DISTURBANCE = 128 * EPS
REACH = 0.95  # of the way to the boundary. The rest is left for the error of the solves


class LocalNorm(Protocol):
    """Those of a primal-dual point. A change is in coordinates of their own choice."""

    def primal_change(self, disturbance: Array) -> Array:
        """The least change of x that meets the constraints once this is added to b."""

    def dual_change(self, disturbance: Array) -> Array:
        """The same for z and c."""

    def inverse_max_step(self, change: Array, side: Side) -> float:
        """The change leaves the cone if this is 1 or more."""


@dataclass
class ScaledLocalNorm:
    """The surroundings of a point that is diagonal under a scaling, but for its residuals."""

    problem: Problem
    scaling: Scaling
    values: Array
    solve: Solver
    primal: Array
    dual: Array

    def primal_change(self, disturbance: Array) -> Array:
        return self.solve(np.zeros(self.problem.cone.dim), self.primal + disturbance)[1]

    def dual_change(self, disturbance: Array) -> Array:
        cone, v = self.problem.cone, self.dual + self.problem.cone.pull(self.scaling, disturbance)
        # From dy, since a QR of nearly dependent rows also spans changes that no dy can make.
        dy = self.solve(v, np.zeros_like(self.primal))[0]
        return v + cone.pull(self.scaling, self.problem.At @ dy)

    @cached_property
    def _to_unit(self) -> Array:
        return np.exp(
            -self.problem.cone.lyapunov_eigenvalues(np.log(self.values))
        )  # L^-1/2 . L^-1/2

    def relative_eigenvalues(self, change: Array) -> Array:
        return self.problem.cone.eigenvalues(change * self._to_unit)

    def inverse_max_step(self, change: Array, side: Side) -> float:
        return -float(self.relative_eigenvalues(change).min())


class SlaterTest:
    """For points of `presolved.problem`, which has independent rows and no free variables."""

    def __init__(self, presolved: Presolved) -> None:
        self.presolved, self._user, self._cone = (
            presolved,
            presolved.original,
            presolved.problem.cone,
        )

    def _disturbed(self, terms: Array) -> Array:
        """By amounts of unequal sizes, so that no pattern of the data cancels them."""
        filled, noise = np.flatnonzero(terms), np.zeros(len(terms))
        noise[filled] = np.random.default_rng(0).standard_normal(len(filled)) * terms[filled]
        return DISTURBANCE * noise

    @cached_property
    def _cancelled(self) -> Sparse:
        return cancelled_terms(self._user)

    def primal(self, x: Array, near: LocalNorm) -> bool:
        user, x = self._user, self.presolved.postsolve_x(x)
        sizes = np.maximum(user.cone.entry_bounds(x), np.abs(x))
        terms = user.terms.A @ sizes + np.abs(user.b) + (self._cancelled @ np.append(sizes, 1))[:-1]
        noise = self.presolved.presolve_b(self._disturbed(terms))
        return all(
            near.inverse_max_step(near.primal_change(v), "primal") < REACH for v in (noise, -noise)
        )

    def dual(self, y: Array, near: LocalNorm) -> bool:
        user, sizes = self._user, np.abs(self.presolved.postsolve_y(y))
        terms = sizes @ user.terms.A + user.terms.c + (np.append(sizes, 1) @ self._cancelled)[:-1]
        noise = self.presolved.presolve_c(user.symmetric(self._disturbed(terms)))
        return all(
            near.inverse_max_step(near.dual_change(v), "dual") < REACH for v in (noise, -noise)
        )

    def inner_point(self, side: Side, point: Array) -> Array | None:
        """An x on the constraints near this one, or this y, if it passes the test."""
        problem, cone = self.presolved.problem, self._cone
        stored = point if side == "primal" else problem.slack(point).high
        if not np.isfinite(stored).all():
            return None
        values, frame = cone.spectral(cone.pack(stored))
        if not values.min() > 0:
            return None
        scaling = cone.stretch(
            cone.unit_scaling(), frame, values ** (1 if side == "primal" else -1), align=True
        )
        system = KktSolver(problem)
        try:
            if system.affords_qr:
                return self._tested(side, point, scaling, system.by_qr(scaling))
            return self._tested(side, point, scaling, system.by_cholesky(scaling, 0, strict=True))
        except np.linalg.LinAlgError:
            return None

    def _tested(self, side: Side, point: Array, scaling: Scaling, solve: Solver) -> Array | None:
        problem, cone, ones = self.presolved.problem, self._cone, np.ones(self._cone.rank)
        if side == "dual":
            residual = cone.pull_extended(scaling, problem.slack(point)) - cone.identity
            near = ScaledLocalNorm(problem, scaling, ones, solve, np.zeros(problem.m), residual)
            return point if self.dual(point, near) else None
        point = cone.push(scaling, cone.identity)
        near = ScaledLocalNorm(
            problem, scaling, ones, solve, problem.residual(point), np.zeros(cone.dim)
        )
        if not self.primal(point, near):
            return None
        for _ in range(2):  # a solve, and a step of refinement
            point = point + cone.push(
                scaling, solve(np.zeros(cone.dim), problem.residual(point))[1]
            )
        return point
