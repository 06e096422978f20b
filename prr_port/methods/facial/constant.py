"""What all the matrices that meet one side's equations have in common, seen in a few random ones.

They may all send some vector to zero, as where only differences of points matter. Or they may share
a principal block that is singular, such as a pure state. Either way, a semidefinite one is zero on
that null space.
"""

from collections.abc import Iterator

import numpy as np
import scipy.linalg

from prr_port.arrays import Array
from prr_port.cones.layout import Block
from prr_port.linalg.kkt import KktSolver
from prr_port.methods.certificates.supports import (
    LEAST_PIVOT,
    ProposedDirection,
    Support,
    matrix_range,
    null_space,
    oblique,
    pivot_order,
    read_off,
)
from prr_port.model.sides import Side
from prr_port.presolve.step import Presolved
from prr_port.presolve.substitution import Range
from prr_port.run import Run

SAMPLES = 4  # two would show what is constant; the others guard against a chance agreement
SAME = 1e-11  # beside the largest entry of the samples: above the error of projecting them


def constant_parts(regular: Presolved, side: Side, run: Run) -> Iterator[ProposedDirection]:
    """`regular` leads from the problem to one with independent rows and no free variables."""
    problem, inner = regular.original, regular.problem
    blocks = problem.cone.axes.blocks
    if not any(block.is_matrix and block.order > 1 for block in blocks):
        return
    rng, cone, zeros = np.random.default_rng(0), inner.cone, np.zeros(inner.m)
    if side == "primal":
        try:
            solve = KktSolver(inner, run).projector()
        except np.linalg.LinAlgError:  # in doubles, the rows are dependent after all
            return
        samples = [cone.unpack(rng.standard_normal(cone.dim)) for _ in range(SAMPLES)]
        for _ in range(2):  # a solve, and a step of refinement
            samples = [
                x + cone.unpack(solve(0 * cone.identity, inner.residual(x))[1]) for x in samples
            ]
        samples = [regular.postsolve_x(x) for x in samples]
    else:
        samples = [
            problem.slack(regular.postsolve_y(rng.standard_normal(inner.m))).high
            for _ in range(SAMPLES)
        ]
    noise = SAME * np.abs(np.array(samples)[:, problem.K.f :]).max()

    def offer(spans: dict[int, Range]) -> ProposedDirection:
        in_range, element = np.zeros(problem.cone.axes.count, bool), np.zeros(problem.d)
        for number, (pivots, slopes, _) in spans.items():
            block = blocks[number]
            basis = slopes + np.eye(block.order)[:, pivots]
            in_range[block.axes[pivots]] = True
            element[block.entries] = block.flat(basis @ basis.conj().T)
        element = regular.presolve_x(element)
        if side == "primal":
            vector = regular.postsolve_y(solve(cone.pack(element), zeros)[0], ray=True)
        else:
            vector = regular.postsolve_x(element, ray=True)
        return ProposedDirection(vector, read_off(Support(in_range, oblique(spans))))

    for find in (_common_kernel, _singular_constant_block):
        spans = {}
        for number, block in enumerate(blocks):
            if block.is_matrix and (span := find(_matrices(block, samples), noise)) is not None:
                spans[number] = span
        if len(spans) > 1:
            yield offer(spans)
        yield from (offer({number: span}) for number, span in spans.items())


def _matrices(block: Block, samples: list[Array]) -> Array:
    return np.array([block.matrix(sample) for sample in samples])


def _common_kernel(matrices: Array, noise: float) -> Range | None:
    stacked = matrices.reshape(-1, n := matrices.shape[-1])
    triangle, order = scipy.linalg.qr(stacked, mode="r", pivoting=True)
    rank = int((np.abs(triangle.diagonal()) > noise).sum())
    if rank == n:
        return None
    kept, pivots, slopes = order[:rank], order[rank:], np.zeros((n, n - rank), stacked.dtype)
    for _ in range(2 if rank else 0):  # a solve, and a step of refinement
        missing = stacked[:, pivots] + stacked @ slopes
        slopes[kept] -= scipy.linalg.lstsq(stacked[:, kept], missing)[0]
    return Range(pivots, slopes * (np.abs(slopes) > LEAST_PIVOT))


def _singular_constant_block(matrices: Array, noise: float) -> Range | None:
    constant, n = (np.abs(matrices - matrices[0]) <= noise).all(axis=0), matrices.shape[-1]
    for members in _cliques(constant):
        block = matrices[0][np.ix_(members, members)]
        order, values = pivot_order(block)
        if 0 < (rank := int((values > noise).sum())) < len(members):
            span = null_space(matrix_range(block, order[:rank]))
            slopes = np.zeros((n, len(span.pivots)), block.dtype)
            slopes[members] = span.slopes
            return Range(members[span.pivots], slopes)
    return None


def _cliques(joined: Array) -> Iterator[Array]:
    """Greedily, until every vertex that is joined to itself lies in one."""
    covered = ~joined.diagonal()
    while not covered.all():
        members, candidates, vertex = [], joined.diagonal().copy(), covered.argmin()
        while candidates.any():
            members.append(vertex)
            candidates &= joined[vertex]
            candidates[vertex] = False
            vertex = candidates.argmax()
        covered[members] = True
        yield np.array(members)
