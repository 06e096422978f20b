"""Algorithm 1: project, run the basic procedure, and stretch the directions that it cuts.

Each cut adds to a counter of its block: the length of the cut directions, measured before all the
stretching. A large counter bounds the least eigenvalue of every solution with 0 <= x <= e, which is
the epsilon test of Kanoh and Yoshise, "A new extension of Chubanov's method to symmetric cones".
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from prr_port.arrays import Array
from prr_port.cones import ProductCone, Scaling
from prr_port.limits import Clock
from prr_port.linalg.row_space import RowSpace
from prr_port.methods.rescaling import basic_procedure as basic
from prr_port.methods.rescaling.models import Homogeneous, Model
from prr_port.model.sides import Side

EPSILON = 1e-16  # a solution with an eigenvalue below this is not sought (Appendix C.2)


class Rescaling(NamedTuple):
    """The scaling of a feasibility problem, with all that is needed to go on from it."""

    columns: Scaling  # of A(theta): by the start, and then by every cut
    stretch: Scaling  # of the model's own subspace, by the cuts alone
    counters: Array  # for each block

    @classmethod
    def before_cuts(cls, cone: ProductCone, columns: Scaling) -> "Rescaling":
        return cls(columns, cone.unit_scaling(), np.ones(len(cone.block_ranks)))


class Answer(NamedTuple):
    """A point of the cone in one of the two subspaces, without its scaling."""

    side: Side | None  # None: there is no epsilon-feasible solution
    vector: Array  # (tau, rho, x) on the primal side, (y, gamma) on the dual side
    rescaling: Rescaling


def rescale(model: Model, cone: ProductCone, before: Rescaling, cut: basic.Cut) -> Rescaling:
    is_cut, linear = cut.bounds < 1, slice(cone.layout.l)
    bounds = cut.bounds
    if model.fixed_matrix_cuts:
        bounds = np.where(is_cut, basic.XI, 1.0)
        bounds[linear] = cut.bounds[linear]
    # As in the authors' code, a linear entry is measured after this cut, and a matrix before it.
    weights = is_cut.astype(float)
    weights[linear] /= bounds[linear]
    lengths = cone.pack(cone.push(before.stretch, cone.compose(cut.frame, weights)))
    return Rescaling(
        columns=cone.stretch(before.columns, cut.frame, bounds**model.power),
        stretch=cone.stretch(before.stretch, cut.frame, 1 / bounds),
        counters=before.counters + cone.block_traces(lengths),
    )


def counter_limits(cone: ProductCone) -> Array:
    """At its limit, a block has an eigenvalue below EPSILON in every solution.

    That is proved for cuts of XI, and is a heuristic after the weaker cuts of Appendix C.4.
    """
    return cone.block_ranks * basic.XI * (1 - EPSILON) / ((1 - basic.XI) * EPSILON)


def complement_projector(model: Model, space: RowSpace) -> basic.Projector:
    """Onto the complement of the subspace in which the model seeks its point."""
    return space.project if model.side == "primal" else lambda v: v - space.project(v)


def unscale(cone: ProductCone, columns: Scaling, space: RowSpace, side: Side, v: Array) -> Array:
    """Appendix C.3. Scaling the columns does not change the multipliers of the rows."""
    return cone.push(columns, v) if side == "primal" else space.multipliers(v)


def project_and_rescale(
    model: Model,
    system: Homogeneous,
    theta: float,
    rescaling: Rescaling,
    clock: Clock,
    weakest_cut: float,
    observer: Callable[[basic.Finding], None],
) -> Answer:
    cone = system.cone
    while True:
        clock.check()
        space = system.row_space(theta, rescaling.columns)
        complement = complement_projector(model, space)
        finding = basic.basic_procedure(cone, complement, clock, weakest_cut)
        observer(finding)
        if finding.cut is None:
            side = model.side if finding.kind == "solution" else model.other_side
            vector = unscale(cone, rescaling.columns, space, side, finding.vector)
            return Answer(side, vector, rescaling)
        rescaling = rescale(model, cone, rescaling, finding.cut)
        if (rescaling.counters >= counter_limits(cone)).any():
            return Answer(None, np.empty(0), rescaling)
