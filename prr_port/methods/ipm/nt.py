"""An iterate held by its Nesterov-Todd scaling, which keeps its digits at any gap.

With G the Nesterov-Todd scaling and L a diagonal element, X = G L G' and Z = G^-T L G^-1. Near the
central path L is about sqrt(mu) times the identity, so all the ill-conditioning is in G, which is
only ever multiplied. Eigenvalues of X and Z far below a rounding of the largest keep their digits.
Z is never formed: only the slack c - A'y is, and G' Z G = L is compared with it in scaled form.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from prr_port.arith.double_double import DoubleDouble
from prr_port.arrays import Array
from prr_port.cones import ProductCone, Scaling
from prr_port.linalg.kkt import KktSolver, Solver, TooIllConditioned
from prr_port.methods.certificates.slater import ScaledLocalNorm
from prr_port.methods.ipm.settings import HOMOGENEOUS_SIZE, NT_ACCURACY, PRECISE_RESIDUALS
from prr_port.methods.ipm.step import Direction, Iterate


class Centre(NamedTuple):
    """A pair with x z = mu, whose common frame is that of the scaling."""

    scaling: Scaling
    x_values: Array
    mu: float

    @classmethod
    def near(cls, cone: ProductCone, x: Array, z: Array, mu: float) -> "Centre":
        """The one that has the same difference as x and z, once they are balanced.

        A point of the central path at this mu is left where it is. Any other, inside the cone or
        not, trades its lack of centring for residuals, which Newton's method removes more easily.
        """
        sizes = np.linalg.norm(x), np.linalg.norm(z)
        balance = np.sqrt(sizes[0] / sizes[1]) if all(sizes) else 1.0
        difference, frame = cone.spectral(cone.pack(x / balance - z * balance))
        larger = (np.abs(difference) + np.sqrt(difference**2 + 4 * mu)) / 2
        values = np.where(difference > 0, larger, mu / larger) * balance
        return cls(
            cone.stretch(cone.unit_scaling(), frame, values / mu**0.5, align=True), values, mu
        )


@dataclass(eq=False)
class NtIterate(Iterate):
    kkt: KktSolver
    scaling: Scaling
    values: Array  # of L
    y: DoubleDouble
    kappa: float = 0.0
    feasible: tuple[bool, bool] = False, False
    uses_fallback: bool = False

    def __post_init__(self) -> None:
        problem, cone, y = self.kkt.problem, self.kkt.problem.cone, self.y
        self.cone, self.rank = cone, cone.rank
        self.x = self.z = centre = cone.diagonal(self.values)
        # On the way to a ray the gap stays large, and it is tau / kappa that falls.
        gap = self.complementarity / (1 + abs(float(problem.b @ y.high)))
        self._scaled_gap = min(gap, 1 / max(self.kappa, 1))
        if self._scaled_gap < PRECISE_RESIDUALS or not self.kappa:
            self.stored_x = cone.push_diagonal(self.scaling, self.values)
            self.primal = problem.residual(self.stored_x)
            self.dual = cone.pull_extended(self.scaling, problem.slack(y)) - centre
        else:
            self.stored_x = DoubleDouble.of(cone.push(self.scaling, centre))
            self.primal = problem.b - problem.A @ self.stored_x.high
            self.dual = cone.pull(self.scaling, problem.c - problem.At @ y.high) - centre

    @classmethod
    def homogeneous(cls, kkt: KktSolver) -> "NtIterate":
        cone, y = kkt.problem.cone, DoubleDouble.of(np.zeros(kkt.problem.m))
        return cls(
            kkt, cone.unit_scaling(), np.full(cone.rank, HOMOGENEOUS_SIZE), y, HOMOGENEOUS_SIZE**2
        )

    @classmethod
    def centred(cls, kkt: KktSolver, x: Array, y: Array, mu: float) -> "NtIterate":
        problem = kkt.problem
        centre = Centre.near(problem.cone, x, problem.slack(y).high, mu)
        return cls(kkt, centre.scaling, np.full(problem.cone.rank, mu**0.5), DoubleDouble.of(y))

    @property
    def factorisation(self) -> str:
        return self.kkt.name(fallback=self.uses_fallback)

    @cached_property
    def _solve(self) -> Solver:
        accuracy = NT_ACCURACY * self._scaled_gap
        return self.kkt.for_step(self.scaling, accuracy, fallback=self.uses_fallback)

    @cached_property
    def _near(self) -> ScaledLocalNorm:
        problem = self.kkt.problem
        return ScaledLocalNorm(
            problem, self.scaling, self.values, self._solve, self.primal, self.dual
        )

    def direction(self, share: float, h: Array, *, unrefined: bool = False) -> Direction:
        dual = share * self.dual
        dy, w = self._solve(h - dual, share * self.primal)
        return Direction(h - dual + w, dy, dual - w)

    def complementarity_rhs(self, mu: float, predictor: Direction | None) -> Array:
        wanted = mu * self.cone.identity
        if predictor is not None:
            wanted -= self.cone.product(predictor.x, predictor.z)
        return wanted / self.cone.lyapunov_eigenvalues(self.values) - self.x

    def inverse_max_steps(
        self, direction: Direction, *, affine: bool = False
    ) -> tuple[float, float]:
        in_x = self._near.relative_eigenvalues(direction.x)
        # The predictor has dx + dz = -L.
        in_z = -1 - in_x if affine else self._near.relative_eigenvalues(direction.z)
        return -float(in_x.min()), -float(in_z.min())

    def moved(
        self, x: Array, y: DoubleDouble, z: Array, kappa: float, feasible: tuple[bool, bool]
    ) -> "NtIterate":
        scaling, values = self.cone.nesterov_todd(x, z, self.scaling)
        return replace(self, scaling=scaling, values=values, y=y, kappa=kappa, feasible=feasible)

    def local_norm(self) -> ScaledLocalNorm | None:
        near = self._near
        if self.kkt.has_fallback:  # then the step's own solver refuses to be inaccurate
            return near
        try:
            return replace(near, solve=self.kkt.reliable(self.scaling, 1.0))
        except TooIllConditioned:
            return None

    def stabilised(self) -> "NtIterate":
        return replace(self, uses_fallback=True)
