"""One predictor-corrector step (Mehrotra), from an iterate in either of its two forms.

A direction solves

    A dx = t rp,     A'dy + dz = t rd,     dx + H dz = h,

where rp and rd are the residuals, t is the share of them to remove, H is a scaling that takes z to
x, and h stands for the wanted change in complementarity.

The homogeneous self-dual embedding also finds rays. Its direction is dtau times the iterate
plus the above, and its iterate is divided by tau after each step. Then b and c enter only through
the residuals, and nothing large cancels near the optimum.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from prr_port.arith.double_double import DoubleDouble
from prr_port.arrays import Array
from prr_port.methods.certificates.slater import LocalNorm
from prr_port.methods.ipm.settings import (
    BACKTRACKS,
    BOLD,
    CAUTIOUS,
    LEAST_SIGMA,
    SIGMA_WHILE_INFEASIBLE,
)


class Direction(NamedTuple):
    x: Array
    y: Array
    z: Array
    tau: float = 0.0
    kappa: float = 0.0


class Iterate(ABC):
    """An interior point. `x`, `z` and the directions are in coordinates of its own choice."""

    x: Array
    z: Array
    y: DoubleDouble
    stored_x: DoubleDouble
    primal: Array  # b - A x
    dual: Array  # c - A'y - z
    rank: int
    kappa: float = 0.0  # of the embedding, with tau scaled to 1; zero where it is not used
    feasible: tuple[bool, bool]  # whether x, and whether y, has had a full step
    uses_fallback: bool = False  # the stabler factorisation, where there is one

    @property
    @abstractmethod
    def factorisation(self) -> str: ...

    @property
    def complementarity(self) -> float:
        return float(self.x @ self.z)

    @property
    def mu(self) -> float:
        return (self.complementarity + self.kappa) / (self.rank + bool(self.kappa))

    @abstractmethod
    def direction(self, share: float, h: Array, *, unrefined: bool = False) -> Direction:
        """Raises `TooIllConditioned` if a `stabilised` form is needed."""

    @abstractmethod
    def complementarity_rhs(self, mu: float, predictor: Direction | None) -> Array:
        """The h that leads to the central path at this mu, with the predictor's second order."""

    @abstractmethod
    def inverse_max_steps(
        self, direction: Direction, *, affine: bool = False
    ) -> tuple[float, float]:
        """The reciprocals of the steps at which x and z leave the cone."""

    @abstractmethod
    def moved(
        self, x: Array, y: DoubleDouble, z: Array, kappa: float, feasible: tuple[bool, bool]
    ) -> "Iterate":
        """Raises `LinAlgError` if that is outside the cone."""

    @abstractmethod
    def local_norm(self) -> LocalNorm | None:
        """None if its solves are not accurate enough to show Slater's condition."""

    @abstractmethod
    def stabilised(self) -> "Iterate":
        """The same point in a form that bears worse conditioning, at a higher cost."""


def _gap_change(point: Iterate, direction: Direction, share: float) -> float:
    """Of c'x - b'y, leaving out terms in y'rp, which cancel in the embedding."""
    w = share * point.dual - direction.z
    return (point.z + point.dual) @ direction.x - point.x @ w - point.primal @ direction.y


def _homogeneous(
    point: Iterate, plain: Direction, per_tau: Direction | None, share: float, h_kappa: float
) -> Direction:
    """`h_kappa` is the wanted change in tau * kappa."""
    if per_tau is None:
        return plain
    gap, kappa = (point.z + point.dual) @ point.x, point.kappa
    dtau = (share * (kappa + gap) + h_kappa + _gap_change(point, plain, share)) / (
        kappa - gap - _gap_change(point, per_tau, 1.0)
    )
    dx, dz = plain.x + dtau * (per_tau.x + point.x), plain.z + dtau * (per_tau.z + point.z)
    return Direction(dx, plain.y + dtau * per_tau.y, dz, dtau, h_kappa - kappa * dtau)


def _max_steps(point: Iterate, direction: Direction, *, affine: bool = False) -> list[float]:
    inverse_max_steps = point.inverse_max_steps(direction, affine=affine)
    if point.kappa:
        inverse_max_steps = (
            max(*inverse_max_steps, -direction.tau, -direction.kappa / point.kappa),
        ) * 2
    return [1 / max(inverse_max_step, BOLD / 2) for inverse_max_step in inverse_max_steps]


def step(point: Iterate, floor: float) -> tuple[Iterate, float]:
    """The next iterate, with mu no lower than the floor, and the shorter step length."""
    x, z, kappa, mu = point.x, point.z, point.kappa, point.mu
    per_tau = point.direction(1.0, -2 * x) if kappa else None
    predictor = _homogeneous(point, point.direction(1.0, -x, unrefined=True), per_tau, 1.0, -kappa)
    a, b = (min(max_step, 1) for max_step in _max_steps(point, predictor, affine=True))
    left = (
        x @ z + a * (predictor.x @ z) + b * (x @ predictor.z) + a * b * (predictor.x @ predictor.z)
    )
    left += (1 + a * predictor.tau) * (kappa + a * predictor.kappa)
    sigma = (max(left, 0) / (x @ z + kappa)) ** max(1, 3 * min(a, b) ** 2)
    least = LEAST_SIGMA if kappa or all(point.feasible) else SIGMA_WHILE_INFEASIBLE
    target = min(max(sigma, least, floor / mu), 1) * mu

    share = 1 - target / mu if kappa else 1.0
    h_kappa = target - kappa - predictor.tau * predictor.kappa
    corrector = point.direction(share, point.complementarity_rhs(target, predictor))
    return _advance(point, _homogeneous(point, corrector, per_tau, share, h_kappa))


def centring_step(point: Iterate) -> tuple[Iterate, float]:
    """Toward the central point with the same gap. Also says how far off that was."""
    direction = point.direction(1.0, point.complementarity_rhs(point.mu, None))
    inverse_max_steps = point.inverse_max_steps(direction)
    return _advance(
        point,
        direction,
        [1 / max(inverse_max_step, BOLD / 2) for inverse_max_step in inverse_max_steps],
    )[0], max(inverse_max_steps)


def _advance(
    point: Iterate, direction: Direction, max_steps: list[float] | None = None
) -> tuple[Iterate, float]:
    max_steps = max_steps or _max_steps(point, direction)
    share = CAUTIOUS + (BOLD - CAUTIOUS) * min(*max_steps, 1)
    for back in BACKTRACKS:
        a, b = (back * min(share * max_step, 1) for max_step in max_steps)
        x, y, z = point.x + a * direction.x, b * direction.y, point.z + b * direction.z
        feasible, kappa = (point.feasible[0] or a == 1, point.feasible[1] or b == 1), point.kappa
        if kappa:
            tau = 1 + a * direction.tau
            x, y, z, feasible = x / tau, y / tau, z / tau, (False, False)
            kappa = (kappa + a * direction.kappa) / tau
        try:
            return point.moved(x, point.y.plus(y), z, kappa, feasible), min(a, b)
        except np.linalg.LinAlgError:
            continue
    raise np.linalg.LinAlgError("no step stays inside the cone")
