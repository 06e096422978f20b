"""A problem rewritten for a solver that lacks some kinds of cone.

Such a block of x becomes the image x = T X of a real semidefinite block, under a map T that takes
the one cone onto the other. Then T'z is semidefinite exactly when z is in its cone: it is the arrow
matrix of a second-order z, or the real form [[Re, -Im], [Im, Re]] of a Hermitian one.
"""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array, Sparse
from prr_port.cones import Layout
from prr_port.limits import require_memory
from prr_port.model import Problem, Solution
from prr_port.model.problem import VECTORS_HELD
from prr_port.solvers.conic_form import as_second_order


def _map(rows: Array, columns: Array, values: Array, shape: tuple[int, int]) -> Sparse:
    return sp.coo_array((values, (rows, columns)), shape=shape)


def _arrow(size: int) -> Sparse:
    index, rest = np.arange(size), np.arange(1, size)
    columns = np.concatenate([index * (size + 1), rest, rest * size])
    rows = np.concatenate([0 * index, rest, rest])
    return _map(rows, columns, np.ones(len(rows)), (size, size**2))


def _turned_arrow(size: int) -> Sparse:
    return as_second_order(size) @ _arrow(size)


def _real_form(n: int) -> Sparse:
    i, j = np.divmod(np.arange(n * n), n)
    real, at = 2 * (i * n + j), i * 2 * n + j
    rows = np.concatenate([real, real, real + 1, real + 1])
    columns = np.concatenate([at, at + 2 * n * n + n, at + 2 * n * n, at + n])
    return _map(rows, columns, np.repeat([1.0, 1, 1, -1], n * n), (2 * n * n, 4 * n * n))


def _blocks(K: Layout, keep: str) -> Iterator[tuple[Sparse, int]]:
    """T for each block, and the order of its matrix, or 0 if it stays a vector."""
    yield sp.eye_array(K.f + K.l), 0
    for kind, sizes, embed in (("q", K.q, _arrow), ("r", K.r, _turned_arrow)):
        for size in sizes:
            yield (sp.eye_array(size), 0) if kind in keep else (embed(size), size)
    for number, n in enumerate(K.s, 1):
        yield (_real_form(n), 2 * n) if number in K.scomplex else (sp.eye_array(n * n), n)


class Embedding:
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
