"""The kernels of a proof's singular matrices, which spare the checker an exact elimination."""

import math
from collections.abc import Iterator
from typing import Any

from prr_port import checker
from prr_port.arith.rational import Rationals
from prr_port.model import Problem
from prr_port.model.proof import Proof
from prr_port.proofs.posed import blocks

HINTED_FROM = 13  # below this order, exact elimination is quick even with hundreds of digits
PRIME = 2**61 - 1  # full rank modulo a prime shows cheaply that there is no kernel
LONGEST_BITS = 3 * checker.MAX_LENGTH  # a digit holds more than three bits


def kernels(problem: Problem, proof: Proof) -> dict[str, list[list[int]]]:
    """By the name of the vector and the entry at which the matrix starts, as in "x@12"."""
    found = {}
    for name, v in _cone_vectors(problem, proof):
        for start, matrix in blocks(problem.real.K, v.numerators.tolist()):
            if len(matrix) >= HINTED_FROM and (kernel := _kernel(matrix)):
                found[f"{name}@{start}"] = kernel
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
    from flint import fmpz_mat, nmod_mat  # slow to import

    used = [i for i, row in enumerate(matrix) if any(row)]
    if not used:
        return []
    whole = fmpz_mat([[matrix[i][j] for j in used] for i in used])
    if nmod_mat(whole, PRIME).rank() == len(used):
        return []
    echelon, unit, rank = whole.rref()
    rows = [list(map(int, row)) for row in echelon.tolist()[:rank]]
    pivots = [next(j for j, a in enumerate(row) if a) for row in rows]
    kernel = []
    for free in sorted(set(range(len(used))) - set(pivots)):
        v = [0] * len(matrix)
        v[used[free]] = int(unit)
        for pivot, row in zip(pivots, rows, strict=True):
            v[used[pivot]] = -row[free]
        common = math.gcd(*v)
        kernel.append([a // common for a in v])
    return [v for v in kernel if max(a.bit_length() for a in v) <= LONGEST_BITS]
