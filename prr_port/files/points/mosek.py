"""MOSEK's results for the problem (P): scalar variables, then packed lower triangles."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from prr_port.arrays import Array
from prr_port.cones import Layout
from prr_port.errors import InputError
from prr_port.files.matlab import mat
from prr_port.files.messages import ANOTHER_PROBLEM
from prr_port.model import Problem, Solution, validate
from prr_port.model.solution import fitted

PARTS = ("xx", "barx", "y", "slx", "bars")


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


def saved_result(variables: Mapping[str, Any], problem: Problem) -> Solution:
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
    scalars = validate.vector(scalar_name, () if scalars is None else scalars)
    bars = validate.vector(bar_name, () if bars is None else bars)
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
        block = np.empty((order, order))
        block[i, j] = block[j, i] = bars[start : start + len(i)]
        pieces.append(block.ravel())
        start += len(i)
    return np.concatenate(pieces)
