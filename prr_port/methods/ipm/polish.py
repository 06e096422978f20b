"""Round x so that A x = b holds better than rounding each entry on its own allows.

Large entries have coarse last digits, and their rounding sets a floor on err1. So the coarsest are
fixed first, and the rest take up their error by a least-squares correction; then the coarsest of
those, and so on. This is Babai's nearest-plane rounding, done in a few large groups. Each entry
moves in proportion to what its block can spare without leaving the cone.
"""

import math
from collections.abc import Iterator

import numpy as np

from prr_port.arith.double_double import EPS
from prr_port.arrays import Array
from prr_port.limits import Clock
from prr_port.linalg.normal import weighted_normal
from prr_port.model import Problem

LEAST_STAGES = 4
STAGE_RATIO = 100  # the most by which a stage lowers the free entries' squared noise


def _room(problem: Problem, x: Array) -> Array:
    """How far each entry can move: its size, times the least eigenvalue at unit diagonal."""
    cone = problem.cone
    entry_bounds = cone.entry_bounds(x)
    unit = np.divide(x, entry_bounds, out=np.zeros_like(x), where=entry_bounds > 0)
    spare = np.maximum(cone.lowest(unit), EPS) / np.sqrt(cone.block_ranks)
    return entry_bounds * np.append(spare, np.zeros(problem.K.f))[cone.owners]


def polished(problem: Problem, x: Array, aim: float, clock: Clock) -> Iterator[Array]:
    """Points near x, with ever more entries fixed. A residual of length `aim` is good enough."""
    clock.check()
    lengths = np.sqrt(problem.A.power(2).sum(axis=0))
    noise = (np.spacing(x) * lengths) ** 2
    ascending = np.sort(noise)
    total = np.cumsum(ascending)
    # No entry needs to move further than would remove the whole residual by itself.
    enough = np.linalg.norm(problem.residual(x)) / np.where(lengths > 0, lengths, np.inf)
    room = np.minimum(_room(problem, x), enough)
    last = np.clip((aim**2 / total[-1]) if total[-1] else 1, EPS**2, 1 / STAGE_RATIO)
    for share in np.geomspace(1, last, max(LEAST_STAGES, int(-math.log(last, STAGE_RATIO)) + 2)):
        clock.check()
        weights = room * (noise <= ascending[np.searchsorted(total, share * total[-1])])
        # Using all of its room costs an entry as much as a row that misses by its share of `aim`.
        solve = weighted_normal(problem.A, (weights / aim) ** 2, 1 / problem.m)
        x = problem.symmetric(x + (weights / aim) ** 2 * (problem.At @ solve(problem.residual(x))))
        yield x
