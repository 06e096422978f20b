"""One change of a real problem, in doubles or on its exact data, and a list of such changes."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from prr_port.arith.rational import Rationals
from prr_port.arrays import Array
from prr_port.cones import ProductCone
from prr_port.cones.exact import ExactCone
from prr_port.model import CertificateKind, Problem
from prr_port.model.exact import ExactData
from prr_port.model.sides import Side


class UnverifiedCertificate(NamedTuple):
    """What may be a certificate. Nothing has checked it yet."""

    kind: CertificateKind
    vector: Array


class NotExact(Exception):
    """What holds for the doubles does not hold for the numbers that they stand for."""


@dataclass(eq=False)
class ExactProblem:
    """A problem with exact data, and the postsolve to the one that it came from."""

    data: ExactData
    cone: ProductCone
    before: "ExactProblem | None" = None
    exponent: int = 0  # a change of this objective, times 2^exponent, is one of that before

    @classmethod
    def of(cls, problem: Problem) -> "ExactProblem":
        exact = cls(problem.exact, problem.real.cone)
        exact.rounded = problem.real
        return exact

    @cached_property
    def rounded(self) -> Problem:
        A, b, c = self.data
        return Problem.derived(A.doubles(), b.doubles(), c.doubles(), self.cone)

    def as_problem(self) -> Problem:
        """`rounded`, knowing what it is the rounding of."""
        self.rounded.exact = self.data
        return self.rounded

    @cached_property
    def algebra(self) -> ExactCone:
        return ExactCone(self.cone)

    def back_x(self, x: Rationals, *, ray: bool = False) -> Rationals:
        return x

    def back_y(self, y: Rationals, *, ray: bool = False) -> Rationals:
        return y

    def forward(self, x: Rationals, y: Rationals) -> tuple[Rationals, Rationals] | None:
        """From a point of `before`. None if one that doubles found there is no guide here."""
        return None

    def since(self, first: "ExactProblem | None" = None) -> list["ExactProblem"]:
        """The problems after that one, or after the user's, down to this."""
        return [] if self is first or self.before is None else [*self.before.since(first), self]

    def postsolve_x(
        self, x: Rationals, first: "ExactProblem | None" = None, *, ray: bool = False
    ) -> Rationals:
        for step in reversed(self.since(first)):
            x = step.back_x(x, ray=ray)
        return x

    def postsolve_y(
        self, y: Rationals, first: "ExactProblem | None" = None, *, ray: bool = False
    ) -> Rationals:
        for step in reversed(self.since(first)):
            y = step.back_y(y, ray=ray)
        return y


class Step:
    """As it stands, this changes nothing. A step overrides the maps that it affects.

    The objective of `before` is `offset` plus `unit` times that of `problem`. A `ray` is a
    direction, such as a certificate, to which no particular solution is added.
    """

    offset, unit = 0.0, 1.0
    is_inexact = False  # whether it took something for exact that is off by more than rounding
    contradiction: UnverifiedCertificate | None = None  # a ray of `before` that it came across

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

    def exact(self, before: ExactProblem) -> ExactProblem:
        """The same step on the exact data of `self.before`. Doubles chose it, but nothing rounds.

        Raises `NotExact` if that cannot be done.
        """
        raise NotExact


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
        return math.prod((step.unit for step in self.steps), start=1.0)

    @property
    def offset(self) -> float:
        offset = 0.0
        for step in reversed(self.steps):
            offset = step.offset + step.unit * offset
        return offset

    @property
    def is_inexact(self) -> bool:
        return any(step.is_inexact for step in self.steps)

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
        postsolve = self.postsolve_y if side == "primal" else self.postsolve_x
        return postsolve(ray, ray=True)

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
