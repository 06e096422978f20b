"""One change of a real problem, and a list of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from prr_port.arrays import Array
from prr_port.model import CertificateKind, Problem
from prr_port.model.sides import Side


class UnverifiedCertificate(NamedTuple):
    """What may be a certificate. Nothing has checked it yet."""

    kind: CertificateKind
    vector: Array


class Step:
    """As it stands, this changes nothing. A step overrides the maps that it affects.

    The objective of `before` is `offset` plus `unit` times that of `problem`. A `ray` is a
    direction, such as a certificate, to which no particular solution is added.
    """

    offset, unit = 0.0, 1.0
    contradiction: UnverifiedCertificate | None = (
        None  # a ray of `before` that the step came across
    )

    def __init__(self, before: Problem) -> None:
        self.before = self.problem = before

    def back_x(self, x: Array, *, ray: bool = False) -> Array:
        return x

    def back_y(self, y: Array, *, ray: bool = False) -> Array:
        return y

    def forward_x(self, x: Array) -> Array:
        return x

    def forward_y(self, y: Array) -> Array:
        return y

    def forward_b(self, change: Array) -> Array:
        """What a change of b, or a residual, becomes."""
        return change

    def forward_c(self, change: Array) -> Array:
        """What a change of c, or a slack, becomes."""
        return change


@dataclass(frozen=True, eq=False)
class Presolved:
    original: Problem
    steps: tuple[Step, ...] = ()

    @property
    def problem(self) -> Problem:
        return self.steps[-1].problem if self.steps else self.original

    def then(self, *steps: Step) -> "Presolved":
        return Presolved(self.original, (*self.steps, *steps))

    @cached_property
    def unit(self) -> float:
        """The user's objective is `offset` plus this times that of `problem`."""
        unit = 1.0
        for step in self.steps:
            unit *= step.unit
        return unit

    @property
    def offset(self) -> float:
        offset = 0.0
        for step in reversed(self.steps):
            offset = step.offset + step.unit * offset
        return offset

    @cached_property
    def contradictions(self) -> list[UnverifiedCertificate]:
        """From rows that disagree, or free variables that improve the objective at no cost."""
        return [
            Presolved(self.original, self.steps[:done]).postsolve_certificate(step.contradiction)
            for done, step in enumerate(self.steps)
            if step.contradiction is not None
        ]

    def postsolve_x(self, x: Array, *, ray: bool = False) -> Array:
        for step in reversed(self.steps):
            x = step.back_x(x, ray=ray)
        return x

    def postsolve_y(self, y: Array, *, ray: bool = False) -> Array:
        for step in reversed(self.steps):
            y = step.back_y(y, ray=ray)
        return y

    def postsolve_point(self, side: Side, point: Array) -> Array:
        """An x of (P), or a y of (D)."""
        return self.postsolve_x(point) if side == "primal" else self.postsolve_y(point)

    def postsolve_ray(self, side: Side, ray: Array) -> Array:
        """A certificate about (P) is like y, and one about (D) is like x."""
        return (
            self.postsolve_y(ray, ray=True) if side == "primal" else self.postsolve_x(ray, ray=True)
        )

    def postsolve_certificate(self, found: UnverifiedCertificate) -> UnverifiedCertificate:
        return UnverifiedCertificate(found.kind, self.postsolve_ray(found.kind.side, found.vector))

    def presolve_x(self, x: Array) -> Array:
        for step in self.steps:
            x = step.forward_x(x)
        return x

    def presolve_y(self, y: Array) -> Array:
        for step in self.steps:
            y = step.forward_y(y)
        return y

    def presolve_ray(self, side: Side, ray: Array) -> Array:
        return self.presolve_y(ray) if side == "primal" else self.presolve_x(ray)

    def presolve_b(self, change: Array) -> Array:
        for step in self.steps:
            change = step.forward_b(change)
        return change

    def presolve_c(self, change: Array) -> Array:
        for step in self.steps:
            change = step.forward_c(change)
        return change
