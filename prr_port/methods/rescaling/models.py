"""The primal and the dual model (section 3.1), and everything in which they differ.

Both concern the homogeneous matrix, with columns in the order (tau, rho, x):

    A(theta) = [ -b      0   A  ]
               [ -theta  1   c' ]

The primal model seeks an interior point in its kernel, which gives an x with c'x < theta. The dual
model seeks one in its row space, which gives a y with b'y > theta. Either may instead find a point
of the cone in the other subspace. So each has its own side, and its own bound: UB or LB.
"""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array
from prr_port.cones import ProductCone, Scaling
from prr_port.model import Problem

Side: TypeAlias = Literal["primal", "dual"]
TAU, RHO, EXTRA = 0, 1, 2  # the two added entries come first, in stored and in packed form


@dataclass(frozen=True)
class Model:
    side: Side
    other_side: Side
    power: int  # to stretch its subspace by s, the columns of A(theta) are scaled by s ** -power
    # The remaining differences have no ground in the theory, but they made the published numbers.
    fixed_matrix_cuts: bool  # a cut in a matrix block counts as XI, whatever its own bound
    wary_after_unstable: bool  # after an unstable outcome, try the quarter point, not the middle
    extra_patience: int  # more unstable outcomes that it bears once both bounds are finite


PRIMAL = Model("primal", "dual", 1, True, wary_after_unstable=False, extra_patience=0)
DUAL = Model("dual", "primal", -1, False, wary_after_unstable=True, extra_patience=1)


class Homogeneous:
    """The cone R+ x R+ x K, and A(theta) with scaled columns."""

    def __init__(self, problem: Problem) -> None:
        self.cone = ProductCone(replace(problem.K, l=problem.K.l + EXTRA))
        border = np.zeros((problem.m + 1, EXTRA))
        border[:-1, TAU], border[-1, RHO] = -problem.b, 1
        body = sp.vstack([problem.A, sp.csr_array(problem.c[None, :])])
        self._scale = self.cone.row_scaler(sp.hstack([sp.csr_array(border), body], format="csr"))

    def matrix(self, theta: float, scaling: Scaling) -> Array:
        rows = self._scale(scaling)
        rows[-1, TAU] = -theta * scaling[0][TAU, 0]
        return rows
