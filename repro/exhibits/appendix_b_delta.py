"""Appendix B's delta by direct optimisation, which knows nothing of its tables.

delta is the largest x1 x2 tau rho over the positive vectors, with largest entry 1, in the kernel of

    [ alpha/4  beta  -1      0 ]
    [ alpha    0     -theta  1 ].

The kernel is a plane, so its rays are those with (x1, x2) = (t, 1 - t). Along t the geometric mean
is concave and the largest entry is convex. Their ratio then has one peak, and a search finds it.
"""

import numpy as np
from numpy.typing import ArrayLike

from prr_port.arrays import Array

STEPS = 100  # each keeps two thirds of the interval, so these reach rounding


def maximiser(alpha: ArrayLike, beta: ArrayLike, theta: ArrayLike) -> Array:
    """(x1, x2, tau, rho) along the first axis. The arguments are positive, and broadcast."""
    a, b, th = np.broadcast_arrays(alpha, beta, theta)

    def ray(t: Array) -> Array:
        tau = a / 4 * t + b * (1 - t)
        point = np.array([t, 1 - t, tau, np.maximum(th * tau - a * t, 0)])
        return point / point.max(axis=0)

    low, high = np.zeros(a.shape), np.ones(a.shape)
    for _ in range(STEPS):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        # A tie goes left: rho is positive at t = 0, and the product is 0 once it is not.
        rising = ray(left).prod(axis=0) < ray(right).prod(axis=0)
        low, high = np.where(rising, left, low), np.where(rising, high, right)
    return ray(low)


def delta(alpha: ArrayLike, beta: ArrayLike, theta: ArrayLike) -> Array:
    return maximiser(alpha, beta, theta).prod(axis=0)


# The values at which the appendix evaluates it.
THETAS, ALPHAS, BETAS = (np.arange(1, count + 1) / 10 for count in (40, 42, 13))
