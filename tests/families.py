"""Problems of every cone with a known truth, in whole numbers, so that no disguise rounds them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

import prr_port as prr
from prr_port.cones import Layout, ProductCone

KINDS = ("solvable", "primal_infeasible", "dual_infeasible", "primal_face", "dual_face", "gap")
CONES = [
    {"l": 7},
    {"s": [4]},
    {"s": [3, 2, 2]},
    {"q": [3, 4, 5]},
    {"r": [3, 4, 5]},
    {"s": [3, 2], "scomplex": [1, 2]},
    {"f": 2, "l": 3, "s": [4]},
    {"f": 1, "l": 2, "q": [4], "r": [3], "s": [3, 2], "scomplex": [2]},
]


class Case(NamedTuple):
    problem: prr.Problem
    kind: str
    value: float | None = None  # of (P)


def random_frame(cone, rng):
    """Pairs (u, v) of extreme elements, where the u of one pair meets only its own v."""
    pairs = []
    for block in cone.axes.blocks:
        n, own = block.order, []
        if block.kind == "l":
            own = [(row, row) for row in np.eye(n)]
        elif block.is_matrix:
            unit = 1j if block.kind == "h" else 0
            T = np.eye(n) + np.tril(rng.integers(-1, 2, (n, n)) * unit ** rng.integers(0, 2), -1)
            T = T[rng.permutation(n)]
            own = [
                (block.flat(np.outer(u, u.conj())), block.flat(np.outer(v.conj(), v)))
                for u, v in zip(T.T, np.round(np.linalg.inv(T)), strict=True)
            ]
        elif block.kind in "qr":
            w = rng.integers(-1, 2, n - 2)
            rays = np.r_[2, w @ w, 2 * w], np.r_[w @ w, 2, -2 * w]
            if block.kind == "q":
                rays = np.r_[1 + w @ w, 1 - w @ w, 2 * w], np.r_[1 + w @ w, w @ w - 1, -2 * w]
            own = [(ray, ray) for ray in rays]
        for pair in own:
            stored = np.zeros((2, cone.size))
            stored[:, block.entries] = pair
            pairs.append(stored)
    return np.array(pairs)[rng.permutation(len(pairs))].swapaxes(0, 1)


def random_rows(cone, rng, m):
    position, sign = cone.mirror()
    rows = rng.integers(-2, 3, (m, cone.size)).astype(float)
    return rows + sign * rows[:, position]


def _orthogonal(rows, v):
    """Whole combinations with one entry of v, that v sends to zero."""
    return rows * (v @ v) - np.outer(rows @ v, v)


def with_interiors(A, x, U, V):
    """Rows with which x can move into the cone along `inward`, and z along the first of them."""
    first = V.sum(axis=0)
    inward = U.sum(axis=0) * (first @ x) - x * (first @ U.sum(axis=0))
    return np.vstack([first, _orthogonal(A[1:], inward / np.gcd.reduce(inward.astype(int)))])


def planted(kind, K, seed, m=4):
    rng, layout = np.random.default_rng(seed), Layout.of(K)
    layout = replace(layout, split=bool(layout.scomplex))
    if kind == "gap":
        return _with_gap(planted("solvable", K, seed, m), rng)
    cone, f = ProductCone(layout), layout.f
    (U, V), free = random_frame(cone, rng), np.zeros(cone.size)
    free[:f] = rng.integers(-3, 4, f)
    half, weights = len(U) // 2, rng.integers(1, 4, len(U))
    x, z = weights[:half] @ U[:half] + free, weights[half:] @ V[half:]
    A, y = random_rows(cone, rng, m + f), rng.integers(-3, 4, m + f)
    if kind == "primal_infeasible":  # -A'f is in the cone, and b'f is positive
        A[0], b = -V[:half].sum(axis=0), A @ U.sum(axis=0)
        b[0] = 1
        return Case(prr.Problem(A, b, A.T @ y + V.sum(axis=0), layout), kind)
    if kind == "dual_infeasible":
        A, c = _orthogonal(A, x), _orthogonal(random_rows(cone, rng, 1), x)[0] - x
        return Case(prr.Problem(A, A @ U.sum(axis=0), c, layout), kind)

    A = with_interiors(A, x, U, V)
    if kind == "primal_face":
        A[1] = V[-1]
    elif kind == "dual_face":
        A = _orthogonal(A, U[0])
    c = A.T @ y + z
    return Case(prr.Problem(A, A @ x, c, layout), kind, float(c @ x))


def _with_gap(case, rng):
    """Beside it, x11 = 0 and 2 x13 + x22 = size, where (P) pays x22 = size and (D) gains 0."""
    problem, size = case.problem, int(rng.integers(1, 5))
    extra = np.array([[1, 0, 0, 0, 0, 0, 0, 0, 0], [0, 0, 1, 0, 1, 0, 1, 0, 0]])
    A = np.block(
        [[problem.A.toarray(), np.zeros((problem.m, 9))], [np.zeros((2, problem.d)), extra]]
    )
    size *= 2.0 ** np.frexp(1 + abs(case.value))[1]
    c, K = np.r_[problem.c, np.eye(9)[4]], replace(problem.K, s=(*problem.K.s, 3))
    return Case(prr.Problem(A, np.r_[problem.b, 0, size], c, K), "gap", case.value + size)


def disguised(problem, rng, *, bits=30, mix=True):
    """With its rows mixed by a whole matrix of determinant 1, and each variable in other units."""
    m, axes = problem.m, problem.cone.axes
    A, b = problem.A.toarray(), problem.b
    if mix:
        lower, upper = (np.eye(m) + np.tril(rng.integers(-1, 2, (m, m)), -1) for _ in range(2))
        mixing = (lower @ upper.T)[rng.permutation(m)]
        A, b = mixing @ A, mixing @ b
    units = axes.outer(2.0 ** rng.integers(-bits // 2, bits // 2 + 1, axes.count))
    return prr.Problem(A * units, b, problem.c * units, problem.K)
