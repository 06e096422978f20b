"""What single rows and columns show."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from prr_port.methods.certificates.entrywise import element, is_nearly_inside, touched_axes
from prr_port.methods.certificates.supports import Pivoted, Support
from prr_port.methods.facial.structure.offers import ProposedDirection, read_off
from prr_port.model import Problem


def single_rows(problem: Problem) -> Iterator[ProposedDirection]:
    """Rows that say that a semidefinite form of x is zero or less, such as x11 = 0 or e'X e = 0."""
    axes, cone = problem.cone.axes, problem.cone
    on_axes = sp.csr_array(problem.A[:, axes.diagonal[~axes.is_free]])
    signs = np.sign(on_axes.sum(axis=1))
    possible = (
        (np.abs(on_axes.sign().sum(axis=1)) == np.diff(on_axes.indptr))
        & (signs != 0)
        & (signs * problem.b <= 0)
        & (np.diff(sp.csr_array(problem.A[:, : problem.K.f]).indptr) == 0)
    )
    diagonal = possible & (np.diff(on_axes.indptr) == np.diff(problem.A.indptr))
    negative = diagonal & (problem.b != 0)
    if diagonal.any():
        f = -signs * (np.arange(problem.m) == negative.argmax() if negative.any() else diagonal)
        yield ProposedDirection(f, [Support(touched_axes(cone, element(problem, "primal", f)), {})])

    each = []
    for row in np.flatnonzero(possible & ~diagonal).tolist():
        if _has_diagonal_for_each_entry(problem, row):
            f = -signs * (np.arange(problem.m) == row)
            found = element(problem, "primal", f)
            if is_nearly_inside(cone, found, touched_axes(cone, found)):
                each.append(f)
    for f in [np.sum(each, axis=0), *each] if len(each) > 1 else each:
        pivoted = Pivoted(axes, element(problem, "primal", f).value, unit_diagonal=True)
        yield ProposedDirection(f, read_off(pivoted.support()))


def _has_diagonal_for_each_entry(problem: Problem, row: int) -> bool:
    """A test that most indefinite rows fail, at no cost."""
    axes, A = problem.cone.axes, problem.A
    entries = A.indices[A.indptr[row] : A.indptr[row + 1]]
    first, second = axes.first[entries], axes.second[entries]
    return bool(np.isin([first, second], first[first == second]).all())


def untouched_diagonal(problem: Problem) -> Iterator[ProposedDirection]:
    """Diagonal entries of z that are zero or less for every y."""
    axes = problem.cone.axes
    fixed = (np.diff(problem.At.indptr)[axes.diagonal] == 0) & ~axes.is_free
    if (in_range := fixed & (problem.c[axes.diagonal] <= 0)).any():
        s = np.zeros(problem.d)
        s[axes.diagonal[in_range]] = 1
        yield ProposedDirection(s, [Support(in_range, {})])
