"""The form that Clarabel and SCS solve: minimise q'u subject to M u + s = h, s in a cone.

That is (D), with u = y and s = z. Their multiplier of the constraint is x.
"""

import math
from typing import Any, Literal

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Sparse
from prr_port.model import Problem, Solution
from prr_port.solvers.adapter import finite

Triangle = Literal["upper", "lower"]


class ConicForm:
    """The cone is the orthant, those in `second_order`, then a triangle of each block."""

    def __init__(self, problem: Problem, triangle: Triangle) -> None:
        K = problem.K
        blocks = [sp.eye_array(n) for n in (K.l, *K.q) if n]
        blocks += [as_second_order(n) for n in K.r]
        blocks += [_packing(n, triangle) for n in K.s]
        self._pack = sp.block_diag(blocks, format="csr")  # an isometry, so its transpose undoes it
        self.second_order = [*K.q, *K.r]
        self.q, self.h = -problem.b, self._pack @ problem.c
        self.M = sp.csc_matrix(self._pack @ problem.At).sorted_indices()

    def solution(self, u: Any, s: Any, multiplier: Any) -> Solution:
        x, z = (finite(self._pack.T @ np.asarray(v)) for v in (multiplier, s))
        return Solution(x, finite(u), z)


def as_second_order(n: int) -> Sparse:
    """From 2 x0 x1 >= |rest|^2 to the second-order cone. It is its own inverse."""
    rotation = sp.eye_array(n, format="lil")
    rotation[:2, :2] = math.sqrt(0.5) * np.array([[1, 1], [1, -1]])
    return rotation.tocsr()


def _packing(n: int, triangle: Triangle) -> Sparse:
    """From a full matrix to that triangle by columns, with sqrt(2) off the diagonal."""
    j, i = np.tril_indices(n) if triangle == "upper" else np.triu_indices(n)
    weight, row = np.where(i == j, 0.5, math.sqrt(0.5)), np.arange(len(i))
    where = np.tile(row, 2), np.concatenate([i * n + j, j * n + i])
    return sp.csr_array((np.tile(weight, 2), where), shape=(len(i), n * n))
