"""Bring a real problem to the form that the methods need: independent rows and no free variables.

A problem that has this form already is left exactly as it is.
"""

from prr_port.arrays import Array
from prr_port.linalg.presolve.free import FreeElimination
from prr_port.linalg.presolve.rows import RowSelection
from prr_port.model import Certificate, Problem, checked_certificate


class Presolved:
    def __init__(self, user: Problem) -> None:
        self.user, self._rows = user, RowSelection(user)
        self._free = FreeElimination(self._rows.problem)
        self.problem: Problem = self._free.problem
        self.offset = self._free.offset  # the user's objective less this problem's
        # Rows that contradict one another, or free variables that improve the objective at no cost.
        self.certificate = self._rows.certificate or self._free.certificate(user)

    def user_x(self, x: Array, *, ray: bool = False) -> Array:
        return self._free.restore_x(x, ray=ray)

    def user_y(self, y: Array, *, ray: bool = False) -> Array:
        return self._rows.restore_y(self._free.restore_y(y, ray=ray))

    def own_x(self, x: Array) -> Array:
        return self._free.restrict_x(x)

    def own_y(self, y: Array) -> Array:
        return self._free.restrict_y(self._rows.restrict_y(y))

    def own_z(self, z: Array) -> Array:
        return self._free.restrict_x(z)

    def user_certificate(self, found: Certificate) -> Certificate | None:
        """Checked again, on the user's data."""
        restore = self.user_y if found.kind.about_primal else self.user_x
        return checked_certificate(self.user, found.kind, restore(found.vector, ray=True))
