"""One Nesterov-Todd predictor-corrector step (Mehrotra; Todd, Toh and Tutuncu).

In scaled coordinates, with M the scaled constraints and L the iterate, a direction solves

    M dx = t rp,     M'dy + dz = t rd,     dx + dz = h,

where rp and rd are the residuals, t is the share of them to remove, and L o h is the wanted change
in complementarity.

A cold start follows the homogeneous self-dual model instead, which also finds rays. Its direction
is written as dtau times the iterate plus the above, and its iterate is divided by tau after each
step. Then b and c enter only through the residuals, and nothing large cancels near the optimum.
"""

from typing import NamedTuple

import numpy as np

from prr_port.arrays import Array
from prr_port.cones import ProductCone
from prr_port.linalg.least_change import Solver
from prr_port.methods.path.iterate import Iterate, Residuals, rescaled

# The share of the way to the boundary that is taken: the first after a blocked step, rising to the
# second after a full one.
CAUTIOUS, BOLD = 0.9, 0.99
LEAST_SIGMA = 1e-3  # aiming lower than the boldest step can reach only loses centring
# Only a full step removes the residuals, and while they last the point is not in the cone as the
# user will compute it. This much centring makes room for a full step.
SIGMA_WHILE_INFEASIBLE = 0.1


class Direction(NamedTuple):
    x: Array
    y: Array
    z: Array
    tau: float = 0.0
    kappa: float = 0.0


class Newton:
    def __init__(self, cone: ProductCone, point: Iterate, now: Residuals, solve: Solver) -> None:
        self.cone, self.point, self.now, self.solve = cone, point, now, solve
        self.centre = cone.diagonal(point.values)
        self._to_unit = np.exp(-cone.pair_means(np.log(point.values)))  # L^-1/2 . L^-1/2
        self._per_tau = self._plain(1.0, -2 * self.centre) if point.kappa else None

    def _plain(self, share: float, h: Array) -> Direction:
        dual = share * self.now.dual
        dy, w = self.solve(h - dual, share * self.now.primal)
        return Direction(h - dual + w, dy, dual - w)

    def _gap_change(self, direction: Direction, share: float) -> float:
        """Of c'x - b'y, leaving out terms in y'rp, which cancel in the homogeneous model."""
        dual, w = self.now.dual, share * self.now.dual - direction.z
        return (self.centre + dual) @ direction.x - self.centre @ w - self.now.primal @ direction.y

    def direction(self, share: float, h: Array, h_kappa: float) -> Direction:
        """`h_kappa` is the wanted change in tau * kappa."""
        plain, per_tau, kappa = self._plain(share, h), self._per_tau, self.point.kappa
        if per_tau is None:
            return plain
        gap = (self.centre + self.now.dual) @ self.centre
        dtau = (share * (kappa + gap) + h_kappa + self._gap_change(plain, share)) / (
            kappa - gap - self._gap_change(per_tau, 1.0)
        )
        along = dtau * self.centre
        dx, dz = plain.x + dtau * per_tau.x + along, plain.z + dtau * per_tau.z + along
        return Direction(dx, plain.y + dtau * per_tau.y, dz, dtau, h_kappa - kappa * dtau)

    def reach(self, direction: Direction, *, affine: bool = False) -> tuple[float, float]:
        """How far x and z can go before they leave the cone."""
        in_x = self.cone.eigenvalues(direction.x * self._to_unit)
        # The predictor has dx + dz = -L.
        in_z = -1 - in_x if affine else self.cone.eigenvalues(direction.z * self._to_unit)
        rates = [-in_x.min(), -in_z.min()]
        if self.point.kappa:
            rates = [max(*rates, -direction.tau, -direction.kappa / self.point.kappa)] * 2
        return 1 / max(rates[0], BOLD / 2), 1 / max(rates[1], BOLD / 2)

    def step(self) -> tuple[Iterate, float]:
        """The next iterate, and the shorter of the two step lengths."""
        cone, point, centre, kappa = self.cone, self.point, self.centre, self.point.kappa
        predictor = self.direction(1.0, -centre, -kappa)
        a, b = (min(reach, 1) for reach in self.reach(predictor, affine=True))
        left = (centre + a * predictor.x) @ (centre + b * predictor.z)
        left += (1 + a * predictor.tau) * (kappa + a * predictor.kappa)
        sigma = (max(left, 0) / (centre @ centre + kappa)) ** max(1, 3 * min(a, b) ** 2)
        least = LEAST_SIGMA if kappa or all(point.feasible) else SIGMA_WHILE_INFEASIBLE
        target = min(max(sigma, least), 1) * point.mu

        wanted = target * cone.identity - cone.product(predictor.x, predictor.z)
        corrector = self.direction(
            1 - target / point.mu if kappa else 1.0,
            wanted / cone.pair_means(point.values) - centre,
            target - kappa - predictor.tau * predictor.kappa,
        )
        return self._advance(corrector)

    def centring_step(self) -> Iterate:
        """Toward the point of the central path that has the same gap."""
        wanted = self.cone.diagonal(self.point.mu / self.point.values)
        return self._advance(self.direction(1.0, wanted - self.centre, 0.0))[0]

    def _advance(self, direction: Direction) -> tuple[Iterate, float]:
        cone, point, centre, kappa = self.cone, self.point, self.centre, self.point.kappa
        reaches = self.reach(direction)
        share = CAUTIOUS + (BOLD - CAUTIOUS) * min(*reaches, 1)
        a, b = (min(share * reach, 1) for reach in reaches)

        tau = 1 + a * direction.tau
        x, z = (centre + a * direction.x) / tau, (centre + b * direction.z) / tau
        scaling, values = rescaled(cone, point.scaling, x, z)
        y = point.y.plus(b / tau * direction.y)
        if kappa:
            return Iterate(scaling, values, y, (kappa + a * direction.kappa) / tau), a
        feasible = point.feasible[0] or a == 1, point.feasible[1] or b == 1
        return Iterate(scaling, values, y, feasible=feasible), min(a, b)
