"""Round x so that A x = b holds better than rounding each entry on its own allows.

Large entries have coarse last digits, and their rounding sets a floor on err1. So the coarsest are
fixed first, and the rest take up their error by a least-squares correction; then the coarsest of
those, and so on. This is Babai's nearest-plane rounding, done in a few large groups. Each entry
moves in proportion to what its block can spare without leaving the cone.
"""

from collections.abc import Iterator

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from prr_port.arrays import Array
from prr_port.extended import EPS
from prr_port.model import Problem

NOISE_LEFT = (1, 1e-1, 1e-2, 1e-3)  # at each stage, the free entries' share of the squared noise
DENSE_ABOVE = 0.05  # the density from which BLAS beats a sparse product


def _room(problem: Problem, x: Array) -> Array:
    """How far each entry can move: its size, times the least eigenvalue at unit diagonal."""
    cone = problem.cone
    envelope = cone.envelope(x)
    unit = np.divide(x, envelope, out=np.zeros_like(x), where=envelope > 0)
    spare = np.maximum(cone.lowest(unit), EPS) / np.sqrt(cone.block_ranks)
    return envelope * np.append(spare, np.zeros(problem.K.f))[cone.owners]


def polished(problem: Problem, x: Array, aim: float) -> Iterator[Array]:
    """Points near x, with ever more entries fixed. A residual of length `aim` is good enough."""
    lengths = np.sqrt(problem.A.power(2).sum(axis=0))
    noise = (np.spacing(x) * lengths) ** 2
    ascending = np.sort(noise)
    total = np.cumsum(ascending)
    # No entry needs to move further than would remove the whole residual by itself.
    enough = np.linalg.norm(problem.residual(x)) / np.where(lengths > 0, lengths, np.inf)
    room = np.minimum(_room(problem, x), enough)
    for share in NOISE_LEFT:
        weights = room * (noise <= ascending[np.searchsorted(total, share * total[-1])])
        weighted = problem.A @ sp.diags_array(weights / aim)
        if weighted.nnz > DENSE_ABOVE * problem.m * problem.d:
            weighted = weighted.toarray()
        gram = weighted @ weighted.T
        gram = gram.toarray() if sp.issparse(gram) else gram
        # Using all of its room costs an entry as much as a row that misses by its share of `aim`.
        gram[np.diag_indices(problem.m)] += 1 / problem.m + EPS * gram.trace()
        factor = scipy.linalg.cho_factor(gram, overwrite_a=True, check_finite=False)
        multipliers = scipy.linalg.cho_solve(factor, problem.residual(x) / aim)
        x = problem.symmetric(x + weights * (multipliers @ weighted))
        yield x
