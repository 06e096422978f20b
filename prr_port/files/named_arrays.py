"""A point among named arrays, as each program holds it.

Ours and SeDuMi's are the vectors x, y and z. SDPT3's X and Z have a cell for each vector of
variables and each block-diagonal group of blocks. MOSEK's, for the problem (P), are scalar
variables and then packed lower triangles.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array
from prr_port.cones import Layout
from prr_port.errors import InputError
from prr_port.files.matlab import mat
from prr_port.files.messages import ANOTHER_PROBLEM
from prr_port.model import Problem, Solution, validate
from prr_port.model.solution import fitted
from prr_port.model.start import require_unswapped

# SDPT3's readers move blocks of at least this order to the front: read_sdpa at 100, and
# read_sedumi at 51, or 41 in version 3. Infinity stands for cells in the problem's own order.
LARGE_ORDERS = (math.inf, 100, 51, 41)
PARTS = ("xx", "barx", "y", "slx", "bars")


def read_named(variables: Mapping[str, Any], problem: Problem, prefix: str = "") -> Solution | None:
    """None if there is no part of a point. `prefix` names the struct that holds the variables."""
    x, y = _part(variables, "x", problem, prefix), _part(variables, "y", problem, prefix)
    require_unswapped(problem, _length(x), _length(y))
    # In a whole workspace z can be anything, and y determines the slack.
    workspace = not prefix and not set(variables) <= {*"xyzfs", mat.FORMAT_NAME}
    stray = workspace and y is not None and "Z" not in variables and "z" in variables
    if stray and not isinstance(z := variables["z"], list) and _length(z) != problem.d:
        return Solution(x, y)
    z = _part(variables, "z", problem, prefix)
    return None if x is None and y is None and z is None else Solution(x, y, z)


def _part(variables: Mapping[str, Any], name: str, problem: Problem, prefix: str) -> Any:
    if name != "y" and name not in variables and name.upper() in variables:
        name = name.upper()
    if name not in variables:
        return None
    value = variables[name]
    if name != "y" and (isinstance(value, list) or _is_square(value)):
        cells = value if isinstance(value, list) else [value]
        return _from_sdpt3(prefix + name, cells, problem.K)
    # [] is MATLAB's "not given", except as the y of a problem without constraints.
    given = 0 not in mat.numbers(prefix + name, value).shape or (name == "y" and not problem.m)
    return value if given else None


def _is_square(value: Any) -> bool:
    shape: tuple[int, ...] = getattr(value, "shape", ())
    return len(shape) == 2 and shape[0] == shape[1] > 1


def _length(value: Any) -> int | None:
    return math.prod(value.shape) if hasattr(value, "shape") else None


def _from_sdpt3(name: str, cells: list[Any], K: Layout) -> Array:
    """The cells as a vector like x. Vectors come in the order of K, wherever their cells are."""
    missing = K.size - sum(order**2 for order in K.s)
    vectors, matrices = [], []
    for index, cell in enumerate(cells, 1):
        label = f"{name}{{{index}}}"
        shape = mat.numbers(label, cell).shape
        if len(shape) == 2 and shape[0] == shape[1] > (1 if missing > 0 else 0):
            matrices.append(mat.matrix(label, cell))
        else:
            vectors.append(mat.vector(label, cell))
            missing -= len(vectors[-1])

    orders = {tuple(np.argsort(np.less(K.s, large), kind="stable")) for large in LARGE_ORDERS}
    splits = [] if missing else [_blocks(matrices, K.s, order) for order in orders]
    fits = [mat.joined([*vectors, *blocks]) for blocks in splits if blocks is not None]
    if not fits:
        raise InputError(
            f"the cells of {name} do not match the problem's blocks: {ANOTHER_PROBLEM}"
        )
    if any(not np.array_equal(fit, fits[0]) for fit in fits):
        raise InputError(
            f"the cells of {name} fit the problem's blocks in more than one order, as SDPT3 "
            "moves large blocks to the front: save them as one vector in the problem's layout"
        )
    return fits[0]


def _blocks(
    matrices: list[Any], sizes: tuple[int, ...], order: tuple[Any, ...]
) -> list[Array] | None:
    """The blocks of K.s, if the matrices hold them in that order and hold nothing else."""
    if sum(matrix.shape[0] for matrix in matrices) != sum(sizes):
        return None
    blocks, waiting = {}, iter(order)
    for matrix in map(sp.csr_array, matrices):
        start, outside = 0, matrix.count_nonzero()
        while start < matrix.shape[0]:
            index = next(waiting)
            end = start + sizes[index]
            if end > matrix.shape[0]:
                return None
            blocks[index] = matrix[start:end, start:end].toarray().ravel(order="F")
            start, outside = end, outside - np.count_nonzero(blocks[index])
        if outside:
            return None
    return [blocks[index] for index in range(len(sizes))]


def solution_from_mosek(
    problem: Problem,
    xx: Any = None,
    barx: Any = None,
    y: Any = None,
    slx: Any = None,
    bars: Any = None,
) -> Solution:
    """x from `xx` and `barx`, and z from `slx` and `bars`. A part that is None counts as empty.

    `barx` and `bars` hold the lower triangle of one block after another, by columns and unscaled.
    """
    K = problem.K
    if K.scomplex:
        raise InputError("a MOSEK result is real, and this problem has Hermitian blocks")
    x = _unpacked(K, "xx", xx, "barx", barx)
    # `slx` leaves out the multipliers of quadratic cones, so there the slack stands for z.
    z = None if K.q or K.r else _unpacked(K, "slx", slx, "bars", bars)
    return fitted(problem, Solution(x, y, z))


def saved_mosek_result(variables: Mapping[str, Any], problem: Problem) -> Solution:
    """The point in the struct `res` that `mosekopt` returns, checked against `prob` if saved."""
    if "prob" in variables:
        prob = mat.fields("prob", variables["prob"])
        orders = validate.vector("prob.bardim", prob.get("bardim", ()))
        if tuple(orders.tolist()) != problem.K.s:
            raise InputError(
                f"prob.bardim differs from the problem's semidefinite blocks: {ANOTHER_PROBLEM}"
            )
    solutions = mat.fields("res.sol", mat.fields("res", variables["res"]).get("sol", {}))
    kind = next((kind for kind in ("itr", "bas") if kind in solutions), None)
    if kind is None:
        raise InputError("the MOSEK result holds no solution: there is no res.sol.itr")
    found = mat.fields(f"res.sol.{kind}", solutions[kind])
    parts = {name: mat.numbers(name, found[name]) for name in PARTS if name in found}
    solution = solution_from_mosek(problem, **parts)
    if solution.x is None and solution.y is None:
        raise InputError(f"res.sol.{kind} has no xx, barx or y")
    return solution


def _unpacked(K: Layout, scalar_name: str, scalars: Any, bar_name: str, bars: Any) -> Array | None:
    scalars = mat.vector(scalar_name, () if scalars is None else scalars)
    bars = mat.vector(bar_name, () if bars is None else bars)
    if not len(scalars) and not len(bars):
        return None
    packed = sum(order * (order + 1) // 2 for order in K.s)
    for name, part, length in ((scalar_name, scalars, K.vector_size), (bar_name, bars, packed)):
        if len(part) != length:
            cause = f"{name} has {len(part)} entries where the problem needs {length}"
            raise InputError(f"{cause}: {ANOTHER_PROBLEM}")
    pieces, start = [scalars], 0
    for order in K.s:
        i, j = np.triu_indices(order)  # the upper triangle by rows is the lower one by columns
        block = np.empty((order, order), bars.dtype)
        block[i, j] = block[j, i] = bars[start : start + len(i)]
        pieces.append(block.ravel())
        start += len(i)
    return mat.joined(pieces)
