"""Any problem in the checker's terms, in which a cone is a list of semidefinite matrices.

The kernels of a proof's singular matrices are hints, which spare the checker an exact elimination.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from prr_port import checker
from prr_port.arith.linear import kernel
from prr_port.arith.rational import Rationals
from prr_port.checker import Vector
from prr_port.cones import Layout
from prr_port.model import Problem
from prr_port.model.bounds import Proof
from prr_port.model.sides import LABELS

HINTED_FROM = 13  # below this order, exact elimination is quick even with hundreds of digits
LONGEST_BITS = 3 * checker.MAX_LENGTH  # a digit holds more than three bits


def posed(problem: Problem) -> checker.ConicProgram:
    (A, b, c), K = problem.exact, problem.real.K
    rows: list[dict[int, Fraction]] = [{} for _ in range(len(b))]
    for i, j, value in zip(A.rows.tolist(), A.columns.tolist(), A.values.fractions(), strict=True):
        rows[i][j] = value
    data = c.fractions().tolist(), rows, b.fractions().tolist()
    form, side = problem.objective_form, LABELS[problem.stated_side]
    return checker.ConicProgram(*data, partial(blocks, K), K.f, form, side)


def blocks(K: Layout, v: Vector) -> Iterator[tuple[int, list[Vector]]]:
    """All are semidefinite just if v is in the cone, and definite just if it is strictly inside."""
    K.require_kinds("flqrs", "the checker")
    at = K.f + K.l
    yield from ((j, [[v[j]]]) for j in range(K.f, at))
    for length in K.q:
        t, *rest = v[at : at + length]
        yield from ((at, [[value]]) for value in (t, t * t - sum(a * a for a in rest)))
        at += length
    for length in K.r:
        p, q, *rest = v[at : at + length]
        yield from ((at, [[value]]) for value in (p + q, 2 * p * q - sum(a * a for a in rest)))
        at += length
    for number, n in enumerate(K.s, 1):
        hermitian = number in K.scomplex
        entries = v[at : at + n * n * (2 if hermitian else 1)]
        yield at, _real_form(entries, n) if hermitian else _rows(entries, n)
        at += len(entries)


def _rows(entries: Vector, n: int) -> list[Vector]:
    return [entries[i::n] for i in range(n)]


def _real_form(entries: Vector, n: int) -> list[Vector]:
    """[[R, -S], [S, R]] is symmetric just if R + iS is Hermitian, and has the same eigenvalues."""
    pairs = list(zip(_rows(entries[::2], n), _rows(entries[1::2], n), strict=True))
    return [r + [-a for a in s] for r, s in pairs] + [s + r for r, s in pairs]


def kernels(problem: Problem, proof: Proof) -> dict[str, list[list[int]]]:
    """By the name of the vector and the entry at which the matrix starts, as in "x@12"."""
    found = {}
    for name, v in _cone_vectors(problem, proof):
        for start, matrix in blocks(problem.real.K, v.numerators.tolist()):
            if len(matrix) >= HINTED_FROM and (basis := _kernel(matrix)):
                found[f"{name}@{start}"] = basis
    return found


def _cone_vectors(problem: Problem, proof: Proof) -> Iterator[tuple[str, Rationals]]:
    """Those of the wrong length are left for the checker to refuse."""
    data = problem.exact
    for name, v in (("x", proof.x), ("s", proof.s)):
        if v is not None and len(v) == len(data.c):
            yield name, v
    for name, v in (("y", proof.y), ("f", proof.f)):
        if v is not None and len(v) == len(data.b):
            yield name, data.slack(v) if name == "y" else data.A.T @ v


def _kernel(matrix: list[list[Any]]) -> list[list[int]]:
    """A basis whose vectors end at different entries, less those that a row of zeros gives."""
    entries = np.array(matrix, object)
    used = np.flatnonzero((entries != 0).any(axis=1))
    within = kernel(entries[np.ix_(used, used)])
    basis = np.zeros((len(within), len(matrix)), object)
    basis[:, used] = within
    return [v for v in basis.tolist() if max(a.bit_length() for a in v) <= LONGEST_BITS]
