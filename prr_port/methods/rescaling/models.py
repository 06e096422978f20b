"""The primal and the dual model (section 3.1), and everything in which they differ.

Both concern the homogeneous matrix, with columns in the order (tau, rho, x):

    A(theta) = [ -b      0   A  ]
               [ -theta  1   c' ]

The primal model seeks an interior point in its kernel, which gives an x with c'x < theta. The dual
model seeks one in its row space, which gives a y with b'y > theta. Either may instead find a point
of the cone in the other subspace. So each has its own side, and its own bound: UB or LB.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array
from prr_port.cones import ProductCone, Scaling
from prr_port.linalg.householder import BorderedQR, HouseholderQR
from prr_port.linalg.row_space import RowSpace
from prr_port.model import Problem
from prr_port.model.sides import Side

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


def bordered_space(border: Array, body: HouseholderQR) -> RowSpace:
    """The row space of A(theta), from its first columns and the factorisation of the rest."""
    if body.width == len(border):
        return RowSpace(BorderedQR(border.T, body))
    rest = np.array([body.combine(column) for column in body.triangle.T])  # more rows than entries
    return RowSpace.of(np.hstack([border, rest]))


class Homogeneous:
    """The cone R+ x R+ x K, and A(theta) with scaled columns."""

    def __init__(self, problem: Problem) -> None:
        self.cone, self._b = ProductCone(replace(problem.K, l=problem.K.l + EXTRA)), problem.b
        self._scale = problem.cone.row_scaler(
            sp.vstack([problem.A, sp.csr_array(problem.c[None])], format="csr")
        )
        self._last: tuple[Scaling, HouseholderQR] | None = None

    def _border(self, theta: float, scaling: Scaling) -> Array:
        border = np.zeros((len(self._b) + 1, EXTRA))
        border[:, TAU], border[-1, RHO] = -np.append(self._b, theta), 1
        return border * scaling[0][:EXTRA, 0]

    def _of_x(self, scaling: Scaling) -> Scaling:
        linear = scaling[0][EXTRA:]
        return (linear, *scaling[1:]) if len(linear) else scaling[1:]

    def row_space(self, theta: float, scaling: Scaling) -> RowSpace:
        """A new theta, or a cut on tau or rho alone, leaves the columns of x as they were."""
        of_x = self._of_x(scaling)
        if self._last is None or not all(map(np.array_equal, of_x, self._last[0])):
            self._last = of_x, HouseholderQR(self._scale(of_x).T)
        return bordered_space(self._border(theta, scaling), self._last[1])
