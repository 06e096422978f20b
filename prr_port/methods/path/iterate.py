"""An interior point in factored form.

With G the Nesterov-Todd scaling and L a diagonal element, X = G L G' and Z = G^-T L G^-1. Near the
central path L is about sqrt(mu) times the identity, so all the ill-conditioning is in G, which is
only ever multiplied. Eigenvalues of X and Z far below a rounding of the largest keep their digits.
Z is never formed: only the slack c - A'y is, and G' Z G = L is compared with it in scaled form.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from prr_port import extended
from prr_port.arrays import Array
from prr_port.cones import ProductCone, Scaling
from prr_port.extended import EPS, Pair
from prr_port.model import Problem

# A cold start is this many times the identity. Too large costs a step for each factor of ten; too
# small costs many.
COLD_SIZE = 10.0
# A margin is as many roundings as its side's share of the gap can pay for, within these limits.
# Cholesky's test mostly passes with the least; the most covers the worst of many small blocks.
LEAST_X_ROUNDINGS, LEAST_Z_ROUNDINGS, MOST_ROUNDINGS = 1.0, 0.4, 8.0


@dataclass(frozen=True)
class Iterate:
    scaling: Scaling
    values: Array  # of L
    y: Pair
    kappa: float = 0.0  # of the homogeneous model, with tau scaled to 1; zero where it is not used
    feasible: tuple[bool, bool] = False, False  # whether x, and whether y, has had a full step

    @property
    def mu(self) -> float:
        return float(self.values @ self.values + self.kappa) / (len(self.values) + bool(self.kappa))


class Margins(NamedTuple):
    """What the factored X and Z leave out of x and c - A'y, so that rounding stays in the cone.

    The iterates then solve a slightly tightened problem. That costs less of the gap than stopping
    early does, as each direction gets only the margin that its own rounding needs.
    """

    x: Array
    z: Array
    cost: float  # what they add to x'z

    @classmethod
    def at(cls, problem: Problem, x: Array, y: Array, budget: float, widening: float) -> "Margins":
        """`budget` is an x'z that each side may cost unnoticed. `widening` multiplies the least."""
        z, terms = problem.c - problem.At @ y, np.abs(problem.c) + abs(problem.At) @ np.abs(y)
        margins = []
        for size, other, least in (
            (np.abs(x), z, LEAST_X_ROUNDINGS),
            (terms, x, LEAST_Z_ROUNDINGS),
        ):
            one = EPS * problem.cone.cover(size, other if widening > 1 else None)
            affordable = budget / max(one @ other, budget / MOST_ROUNDINGS)
            margins.append(max(affordable, widening * least) * one)
        return cls(margins[0], margins[1], float(margins[0] @ z + margins[1] @ x))


class Residuals(NamedTuple):
    x: Pair
    primal: Array  # b - A x
    dual: Array  # G'(c - A'y) G - L


def residuals(
    problem: Problem, point: Iterate, margins: Margins | None, *, precise: bool
) -> Residuals:
    cone, centre = problem.cone, problem.cone.diagonal(point.values)
    if precise:
        x, z = cone.push_diagonal(point.scaling, point.values), problem.slack(point.y)
        if margins is not None:
            x, z = x.plus(margins.x), z.plus(-margins.z)
        slack = cone.pull_extended(point.scaling, z)
        return Residuals(x, extended.residual(problem.b, problem.A, x).high, slack - centre)
    rounded = cone.push(point.scaling, centre)
    slack = cone.pull(point.scaling, problem.c - problem.At @ point.y.high)
    return Residuals(Pair.of(rounded), problem.b - problem.A @ rounded, slack - centre)


def rescaled(cone: ProductCone, scaling: Scaling, x: Array, z: Array) -> tuple[Scaling, Array]:
    """The factored form of a pair that is given in the coordinates of an earlier scaling."""
    values, frame = cone.spectral(x)
    if not values.min() > 0:
        raise np.linalg.LinAlgError("x has left the cone")
    # Where x is the identity, z has the eigenvalues of L squared.
    to_x = cone.stretch(cone.unit_scaling(), frame, values, align=True)
    squares, axes = cone.spectral(cone.pull(to_x, cone.unpack(z)))
    if not squares.min() > 0:
        raise np.linalg.LinAlgError("z has left the cone")
    scaling, roots = cone.stretch(scaling, frame, values, align=True), np.sqrt(squares)
    return cone.stretch(scaling, axes, 1 / roots, align=True), roots


def cold(problem: Problem) -> Iterate:
    """For equilibrated data."""
    cone, y = problem.cone, Pair.of(np.zeros(problem.m))
    return Iterate(cone.unit_scaling(), np.full(cone.rank, COLD_SIZE), y, kappa=COLD_SIZE**2)


def centred(problem: Problem, x: Array, y: Array, z: Array, mu: float) -> Iterate:
    """The pair with X Z = mu I that has the same difference as x and z, once they are balanced.

    A point of the central path at this mu is left where it is. Any other, inside the cone or not,
    trades its lack of centring for residuals, which Newton's method removes more easily.
    """
    cone, sizes = problem.cone, (np.linalg.norm(x), np.linalg.norm(z))
    balance = np.sqrt(sizes[0] / sizes[1]) if all(sizes) else 1.0
    difference, frame = cone.spectral(cone.pack(x / balance - z * balance))
    larger = (np.abs(difference) + np.sqrt(difference**2 + 4 * mu)) / 2
    x_values, root = np.where(difference > 0, larger, mu / larger) * balance, np.sqrt(mu)
    scaling = cone.stretch(cone.unit_scaling(), frame, x_values / root, align=True)
    return Iterate(scaling, np.full(cone.rank, root), Pair.of(y))
