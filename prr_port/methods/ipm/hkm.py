"""An iterate as solvers hold it: x and z themselves, with the scaling H v = {x, v, z^-1}.

That is the HKM direction. It needs no eigenvalue and keeps the sparsity of z, so it is cheap, but
rounding spoils it below a gap of about 1e-9.
"""

from functools import cached_property

import numpy as np

from prr_port.arith.double_double import DoubleDouble
from prr_port.arrays import Array
from prr_port.linalg.kkt import KktSolver, TooIllConditioned
from prr_port.linalg.normal import Factor
from prr_port.methods.ipm.nt import NtIterate
from prr_port.methods.ipm.settings import COLD_X, COLD_Z, HKM_ERROR, HKM_REFINEMENTS
from prr_port.methods.ipm.step import Direction, Iterate
from prr_port.model.sides import Side


class HkmIterate(Iterate):
    def __init__(
        self, kkt: KktSolver, x: Array, y: DoubleDouble, z: Array, feasible: tuple[bool, bool]
    ) -> None:
        problem = kkt.problem
        self.kkt, self.cone, self.rank = kkt, problem.cone, problem.cone.rank
        self.x, self.y, self.z, self.feasible = x, y, z, feasible
        self._at_x, self._at_z = self.cone.factorised(x), self.cone.factorised(z)
        self.stored_x, self.primal = DoubleDouble.of(x), problem.b - problem.A @ x
        if not feasible[1]:
            self.dual = problem.c - problem.At @ y.high - z

    @classmethod
    def cold(cls, kkt: KktSolver) -> "HkmIterate":
        problem, cone = kkt.problem, kkt.problem.cone
        e = cone.stored_identity
        return cls(
            kkt, COLD_X * e, DoubleDouble.of(np.zeros(problem.m)), COLD_Z * e, (False, False)
        )

    @property
    def factorisation(self) -> str:
        return self.kkt.name(fallback=False)

    @cached_property
    def _inverse(self) -> Array:
        return self._at_z.inverse()

    @cached_property
    def _factor(self) -> Factor:
        try:
            return self.kkt.schur_complement(self.x, self._inverse)
        except np.linalg.LinAlgError:
            raise TooIllConditioned from None

    def _scaled(self, v: Array) -> Array:
        return self.cone.triple_product(self.x, v, self._inverse)

    @cached_property
    def _image_of_dual(self) -> Array | float:
        return 0.0 if self.feasible[1] else self.kkt.problem.A @ self._scaled(self.dual)

    def direction(self, share: float, h: Array, *, unrefined: bool = False) -> Direction:
        problem, solve = self.kkt.problem, self._factor.solve
        dy = solve(share * (self.primal + self._image_of_dual) - problem.A @ h)
        dz = problem.At @ -dy
        if not self.feasible[1]:
            dz += share * self.dual
        dx = h - self._scaled(dz)
        for _ in range(0 if unrefined else HKM_REFINEMENTS + 1):
            missing = share * self.primal - problem.A @ dx
            more = solve(missing)
            if more @ missing <= HKM_ERROR**2 * self.mu:
                break
            along = problem.At @ more
            dx, dy, dz = dx + self._scaled(along), dy + more, dz - along
        else:
            if not unrefined:
                raise TooIllConditioned
        return Direction(dx, dy, dz)

    def complementarity_rhs(self, mu: float, predictor: Direction | None) -> Array:
        h = mu * self._inverse - self.x
        if predictor is not None:
            h -= self.cone.triple_product(predictor.x, predictor.z, self._inverse)
        return h

    def inverse_max_step(self, change: Array, side: Side) -> float:
        return (self._at_x if side == "primal" else self._at_z).inverse_max_step(change)

    def inverse_max_steps(
        self, direction: Direction, *, affine: bool = False
    ) -> tuple[float, float]:
        return self._at_x.inverse_max_step(direction.x), self._at_z.inverse_max_step(direction.z)

    def moved(
        self, x: Array, y: DoubleDouble, z: Array, kappa: float, feasible: tuple[bool, bool]
    ) -> "HkmIterate":
        if feasible[1]:  # a sum of steps would keep the rounding of the first and largest
            z = self.kkt.problem.c - self.kkt.problem.At @ y.high
        return HkmIterate(self.kkt, x, y, z, feasible)

    def local_norm(self) -> "HkmIterate | None":
        return self if self._factor.is_sound() else None

    def primal_change(self, disturbance: Array) -> Array:
        problem = self.kkt.problem
        return self._scaled(problem.At @ self._factor.solve(self._true_primal + disturbance))

    @cached_property
    def _true_primal(self) -> Array:
        return self.kkt.problem.residual(self.x)

    def dual_change(self, disturbance: Array) -> Array:
        problem = self.kkt.problem
        v = problem.c - problem.At @ self.y.high - self.z + disturbance
        return v - problem.At @ self._factor.solve(problem.A @ self._scaled(v))

    def stabilised(self) -> NtIterate:
        scaling, values = self.cone.nesterov_todd(self.cone.pack(self.x), self.cone.pack(self.z))
        return NtIterate(self.kkt, scaling, values, self.y)
