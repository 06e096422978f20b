"""Problems in fractions, built around an optimum that is known exactly."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

import prr_port as prr
from prr_port.cones import Layout, ProductCone
from tests.families import random_frame, random_rows, with_interiors

KINDS = ("strict", "degenerate", "not_strict", "on_face")


def planted_exactly(kind, K, seed):
    """The problem, and its optimal value. No double holds its data."""
    rng, layout = np.random.default_rng(seed), Layout.of(K)
    layout = replace(layout, split=bool(layout.scomplex))
    cone, f = ProductCone(layout), layout.f
    U, V = random_frame(cone, rng)
    half = len(U) // 2
    weights = rng.integers(1, 4, len(U))
    x, z = weights[:half] @ U[:half], weights[half:] @ V[half:]
    x[:f] = rng.integers(-3, 4, f)
    if kind == "not_strict":
        z -= weights[half] * V[half]
    A = random_rows(cone, rng, f + (cone.dim - 1 if kind == "degenerate" else 4))
    A = with_interiors(A, x, U, V)
    if kind == "on_face":
        A[1] = V[-1]
    A = np.vstack([A, A[1] + A[2]])
    A, x, z = (v.astype(int).astype(object) for v in (A, x, z))
    A, x, z = A * Fraction(1, 10), x * Fraction(1, 3), z * Fraction(1, 7)
    c = rng.integers(-3, 4, len(A)).astype(object) @ A + z
    return prr.Problem(A, A @ x, c, layout), c @ x
