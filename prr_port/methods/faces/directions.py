"""Reducing directions that can be read off the data, at no cost and with no error."""

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array
from prr_port.extended import EPS
from prr_port.methods.rescaling.models import Side
from prr_port.model import Problem


def plain_direction(problem: Problem, side: Side) -> Array | None:
    direction = _one_signed_rows(problem) if side == "primal" else _zero_diagonal(problem)
    return direction if direction.any() else None


def _diagonal(problem: Problem) -> Array:
    """The entries that must be nonnegative, and whose unit vectors lie in the cone."""
    mask = problem.cone.unpack(problem.cone.identity) == 1
    mask[problem.K.f + problem.K.l : problem.K.vector_size] = False
    return mask


def _zero_diagonal(problem: Problem) -> Array:
    """A diagonal entry of z that is zero for every y."""
    untouched = (np.diff(problem.At.indptr) == 0) & (problem.c == 0)
    return (_diagonal(problem) & untouched).astype(float)


def _one_signed_rows(problem: Problem) -> Array:
    """Rows that say that a semidefinite form of x is zero, such as x11 = 0 or e'X e = 0."""
    f, on_diagonal = np.zeros(problem.m), sp.csr_array(problem.A[:, _diagonal(problem)])
    traces, sizes = on_diagonal.sum(axis=1), abs(on_diagonal).sum(axis=1)
    # A semidefinite matrix is no longer than its trace.
    possible = (problem.b == 0) & (sizes > 0) & (np.abs(traces) == sizes)
    for i in np.flatnonzero(possible & (problem.row_norms <= sizes * (1 + problem.d * EPS))):
        row = np.sign(traces[i]) * problem.A[[i]].toarray()[0]
        lowest = problem.cone.lowest(row)
        sizes_by_block = np.bincount(problem.cone.owners, np.abs(row))[: len(lowest)]
        # The tolerance is that of the extended-precision eigenvalue, not of the data.
        if not row[: problem.K.f].any() and (lowest >= -EPS * 1e-3 * sizes_by_block).all():
            f[i] = -np.sign(traces[i]) / np.ldexp(1.0, np.frexp(sizes[i])[1])
    return f
