"""The kernels of a proof's singular matrices, which spare the checker an exact elimination."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from prr_port import checker
from prr_port.arith.linear import kernel
from prr_port.arith.rational import Rationals
from prr_port.model import Problem
from prr_port.model.proof import Proof
from prr_port.proofs.posed import blocks

HINTED_FROM = 13  # below this order, exact elimination is quick even with hundreds of digits
LONGEST_BITS = 3 * checker.MAX_LENGTH  # a digit holds more than three bits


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
