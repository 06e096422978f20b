"""Clarabel, which solves: minimise q'u subject to M u + s = h, s in a cone.

That is (D), with u = y and s = z. Its multiplier of the constraint is x.
"""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import clarabel
import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array, Sparse
from prr_port.limits import Clock, require_memory
from prr_port.model import Problem

# Clarabel holds a dense matrix of the order of a block's triangle. With its indices, its permuted
# copy and its factor, this many doubles were measured for each entry.
DOUBLES_PER_ENTRY = 7


def _triangles(problem: Problem) -> Sparse:
    """The isometry from our layout to Clarabel's: upper triangles, by columns."""
    blocks = [sp.eye_array(problem.K.l)] if problem.K.l else []
    for n in problem.K.s:
        j, i = np.tril_indices(n)
        weight, row = np.where(i == j, 0.5, math.sqrt(0.5)), np.arange(len(i))
        where = np.tile(row, 2), np.concatenate([i * n + j, j * n + i])
        blocks.append(sp.coo_array((np.tile(weight, 2), where), shape=(len(i), n * n)))
    return sp.block_diag(blocks, format="csr")


@contextmanager
def _noting_interrupts() -> Iterator[threading.Event]:
    """Hold Ctrl-C back until the solver has left its iteration, and raise it then."""
    noted = threading.Event()
    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if ours:
        signal.signal(signal.SIGINT, lambda *_: noted.set())
    try:
        yield noted
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if noted.is_set():
        raise KeyboardInterrupt


def solve(problem: Problem, clock: Clock) -> tuple[Array, Array, Array]:
    entries = sum((n * (n + 1) // 2) ** 2 for n in problem.K.s)
    require_memory(DOUBLES_PER_ENTRY * entries, "a start from Clarabel")
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    # With it, Clarabel calls control1 solved at a DIMACS error of 2e-2.
    settings.chordal_decomposition_enable = False

    pack = _triangles(problem)
    cones = [clarabel.NonnegativeConeT(problem.K.l)] if problem.K.l else []
    cones += [clarabel.PSDTriangleConeT(n) for n in problem.K.s]
    no_quadratic, rows = sp.csc_matrix((problem.m, problem.m)), sp.csc_matrix(pack @ problem.At)
    with _noting_interrupts() as interrupted:
        solver = clarabel.DefaultSolver(
            no_quadratic, -problem.b, rows, pack @ problem.c, cones, settings
        )
        solver.set_termination_callback(lambda _: interrupted.is_set() or not clock.remaining)
        found = solver.solve()
    return pack.T @ np.array(found.z), np.array(found.x), pack.T @ np.array(found.s)
