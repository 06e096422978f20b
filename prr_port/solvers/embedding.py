"""A problem rewritten for another solver: in its kinds of cone, and in its form."""

import math
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Sparse
from prr_port.cones import Layout
from prr_port.limits import require_memory
from prr_port.model import Problem, Solution
from prr_port.model.problem import VECTORS_HELD
from prr_port.solvers.adapter import finite

Triangle = Literal["upper", "lower"]


class ConicForm:
    """The form that Clarabel and SCS solve: minimise q'u subject to M u + s = h, s in a cone.

    That is (D), with u = y and s = z. Their multiplier of the constraint is x.

    The cone is the orthant, those in `second_order`, then a triangle of each block.
    """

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


def _arrow(size: int) -> Sparse:
    index, rest = np.arange(size), np.arange(1, size)
    columns = np.concatenate([index * (size + 1), rest, rest * size])
    rows = np.concatenate([0 * index, rest, rest])
    return sp.coo_array((np.ones(len(rows)), (rows, columns)), shape=(size, size**2))


def _rotated_arrow(size: int) -> Sparse:
    return as_second_order(size) @ _arrow(size)


def _real_form(n: int) -> Sparse:
    i, j = np.divmod(np.arange(n * n), n)
    real, at = 2 * (i * n + j), i * 2 * n + j
    rows = np.concatenate([real, real, real + 1, real + 1])
    columns = np.concatenate([at, at + 2 * n * n + n, at + 2 * n * n, at + n])
    signs = np.repeat([1.0, 1, 1, -1], n * n)
    return sp.coo_array((signs, (rows, columns)), shape=(2 * n * n, 4 * n * n))


def _blocks(K: Layout, keep: str) -> Iterator[tuple[Sparse, int]]:
    """T for each block, and the order of its matrix, or 0 if it stays a vector."""
    yield sp.eye_array(K.f + K.l), 0
    for kind, sizes, embed in (("q", K.q, _arrow), ("r", K.r, _rotated_arrow)):
        for size in sizes:
            yield (sp.eye_array(size), 0) if kind in keep else (embed(size), size)
    for number, n in enumerate(K.s, 1):
        yield (_real_form(n), 2 * n) if number in K.scomplex else (sp.eye_array(n * n), n)


class Embedding:
    """For a solver that lacks some kinds of cone.

    Such a block of x becomes the image x = T X of a real semidefinite block, under a map T that
    takes the one cone onto the other. Then T'z is semidefinite exactly when z is in its cone: it is
    the arrow matrix of a second-order z, or the real form [[Re, -Im], [Im, Re]] of a Hermitian one.
    """

    def __init__(self, problem: Problem, keep: str = "") -> None:
        """`keep` names the kinds that the solver has, of "q" and "r"."""
        K, self.problem, self._map = problem.K, problem, None
        K.require_kinds("flqrs", "the other solvers")
        dropped = [*(() if "q" in keep else K.q), *(() if "r" in keep else K.r)]
        if not (dropped or K.scomplex):
            return
        entries = sum(size**2 for size in dropped)
        require_memory(VECTORS_HELD * entries, "second-order cones as matrices")
        blocks = list(_blocks(K, keep))
        whole = sp.block_diag([T for T, _ in blocks], format="csc")
        is_matrix = np.repeat([order > 0 for _, order in blocks], [T.shape[1] for T, _ in blocks])
        self._map = sp.csr_array(whole[:, np.argsort(is_matrix, kind="stable")])
        orders = tuple(order for _, order in blocks if order)
        layout = Layout(K.l, orders, K.f, K.q * ("q" in keep), K.r * ("r" in keep))
        self.problem = Problem(problem.A @ self._map, problem.b, problem.c @ self._map, layout)

    def restore(self, solution: Solution) -> Solution:
        if self._map is None:
            return solution
        return Solution(None if solution.x is None else self._map @ solution.x, solution.y)
