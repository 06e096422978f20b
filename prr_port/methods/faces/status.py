"""A verdict on one side of a problem. Undecided is better than wrong.

The auxiliary problem only proposes: a verdict needs its evidence to hold on the user's data. That
is checked with rows and blocks scaled by powers of two, which is exact, so that no block can hide
behind its scale and the verdict does not depend on the user's scaling.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TypeAlias

import numpy as np

from prr_port.arrays import Array
from prr_port.linalg.equilibrate import equilibrate
from prr_port.linalg.least_change import LeastChange
from prr_port.linalg.presolve import Presolved
from prr_port.methods.faces.auxiliary import DualAuxiliary, PrimalAuxiliary, Reading
from prr_port.methods.rescaling.models import Side
from prr_port.model import CertificateKind, Problem, Result, checked_certificate
from prr_port.model.certificate import measured_certificate

# Solves an auxiliary problem: roughly if it gets no earlier result, else as well as it can.
Solve: TypeAlias = Callable[[Problem, Result | None], Result]

CLEAR_MARGIN = 1e-4  # a rough solve gives this to a few digits, so it need not go on
POSITIVE_MARGIN = 1e-10  # a smaller margin could be made or unmade by rounding the data
ZERO_MARGIN = 1e-12
# A weakly infeasible problem has vectors that are nearly rays, whose gain falls with their error.
# A true ray's gain is sizeable, and stays as the rough solution is refined, unless it is so far
# inside the cone that there is no doubt. A large gain that does neither leaves the side undecided.
LEAST_GAIN, STEADY_GAIN, LARGE_GAIN = 1e-6, 0.5, 1e-3
RESIDUAL = 1e-11  # of an interior point's equations, relative to their terms


class Feasibility(StrEnum):
    STRONGLY_FEASIBLE = "strongly_feasible"
    WEAK = "weak"
    STRONGLY_INFEASIBLE = "strongly_infeasible"
    UNDECIDED = "undecided"


@dataclass(frozen=True, eq=False)
class Verdict:
    side: Side
    status: Feasibility
    certificate: Array | None = None  # f for (P) or s for (D), if it is weak or infeasible
    point: Array | None = None  # an interior x or y, if it is strongly feasible
    residuals: dict[str, float] = field(default_factory=dict)  # of either, on the user's data
    margin: float | None = None  # zero unless the side is strongly feasible
    value: float | None = None  # of the auxiliary problem: 1 - margin for (P)
    timed_out: bool = False

    @property
    def explanation(self) -> str:
        if self.timed_out:
            return "Time ran out before there was a verdict."
        name = "x" if self.side == "primal" else "y"
        return {
            Feasibility.STRONGLY_FEASIBLE: f"Some {name} meets the constraints with room to spare.",
            Feasibility.WEAK: f"No {name} meets the constraints with room to spare: they hold only "
            "on the cone's boundary, or only in the limit, so solvers will be inaccurate and a "
            "tiny change in the data can change the answer.",
            Feasibility.STRONGLY_INFEASIBLE: f"No {name} meets the constraints, even nearly: the "
            "certificate combines them into a contradiction.",
            Feasibility.UNDECIDED: "The evidence is not clear enough for a verdict.",
        }[self.status]


def one_side(problem: Problem, side: Side) -> Problem:
    """Without the objective, which has no bearing on that side's feasibility."""
    ones = np.ones(problem.m), np.ones(problem.d)
    return problem.rescaled(*ones, float(side == "primal"), float(side == "dual"))


def judge(problem: Problem, side: Side, solve: Solve) -> Verdict:
    return _Inquiry(problem, side).verdict(solve)


def proposed_direction(problem: Problem, side: Side, solve: Callable[[Problem], Result]) -> Array:
    """For a side that is known to be weak: the auxiliary problem's direction, unchecked."""
    inquiry = _Inquiry(problem, side)
    auxiliary = inquiry.build(inquiry.inner.problem)
    return inquiry.outer_vector(auxiliary.read(solve(auxiliary.problem))) * inquiry.scale


class _Inquiry:
    def __init__(self, user: Problem, side: Side) -> None:
        self.user, self.side, self.primal = user, side, side == "primal"
        self.outer = equilibrate(one_side(user, side))
        self.presolved = Presolved(self.outer.problem)
        self.inner = equilibrate(self.presolved.problem)
        self.scale = self.outer.y_scale if self.primal else self.outer.x_scale  # of a certificate
        self.build: type[PrimalAuxiliary | DualAuxiliary] = (
            PrimalAuxiliary if self.primal else DualAuxiliary
        )
        kinds = CertificateKind
        self.ray = kinds.DUAL_IMPROVING_RAY if self.primal else kinds.PRIMAL_IMPROVING_RAY
        self.reducing = (
            kinds.PRIMAL_REDUCING_DIRECTION if self.primal else kinds.DUAL_REDUCING_DIRECTION
        )

    def verdict(self, solve: Solve) -> Verdict:
        if (found := self.presolved.certificate) is not None:
            return self._with_certificate(found.kind, found.vector, None)
        auxiliary = self.build(self.inner.problem)
        first = solve(auxiliary.problem, None)
        rough = auxiliary.read(first)
        if rough.margin > CLEAR_MARGIN and (verdict := self._interior(rough)):
            return verdict
        solved = solve(auxiliary.problem, first)
        fine = auxiliary.read(solved)
        undecided = Verdict(self.side, Feasibility.UNDECIDED, margin=fine.margin, value=fine.value)
        if fine.margin > POSITIVE_MARGIN:
            return self._interior(fine) or undecided
        if max(abs(fine.margin), solved.score) > ZERO_MARGIN:
            return undecided
        steady = fine.gain > max(STEADY_GAIN * rough.gain, POSITIVE_MARGIN)
        proof = fine.gain > LEAST_GAIN and (steady or self._well_inside(fine))
        if proof and (verdict := self._evidence(self.ray, fine, fine)):
            return verdict
        if steady or fine.gain > LARGE_GAIN:
            return undecided
        if verdict := self._evidence(self.reducing, fine, fine):
            return verdict
        level = self.build(self.inner.problem, level=True)
        flat = level.read(solve(level.problem, solve(level.problem, None)))
        return self._evidence(self.reducing, flat, fine) or undecided

    def _well_inside(self, found: Reading) -> bool:
        problem = self.inner.problem
        element = -(problem.At @ found.direction) if self.primal else found.direction
        return problem.cone.min_eigenvalue(element) > LEAST_GAIN * float(np.linalg.norm(element))

    def outer_vector(self, found: Reading) -> Array:
        if self.primal:
            return self.presolved.user_y(found.direction * self.inner.y_scale, ray=True)
        return self.presolved.user_x(found.direction * self.inner.x_scale, ray=True)

    def _evidence(self, kind: CertificateKind, found: Reading, main: Reading) -> Verdict | None:
        vector = self.outer_vector(found)
        if checked_certificate(self.outer.problem, kind, vector) is None:
            return None
        return self._with_certificate(kind, vector, main)

    def _with_certificate(
        self, kind: CertificateKind, vector: Array, main: Reading | None
    ) -> Verdict:
        found = measured_certificate(self.user, kind, vector * self.scale)
        if found is None:
            return Verdict(self.side, Feasibility.UNDECIDED)
        status = Feasibility.STRONGLY_INFEASIBLE if kind.is_ray else Feasibility.WEAK
        margin, value = (main.margin, main.value) if main else (0.0, float(self.primal))
        return Verdict(self.side, status, found.vector, None, found.residuals, margin, value)

    def _interior(self, found: Reading) -> Verdict | None:
        user, scaled = self.user, self.outer.problem
        if self.primal:
            point = self._onto_constraints(found.interior)
            if point is None:
                return None
            point = self.presolved.user_x(point * self.inner.x_scale)
            terms = abs(scaled.A) @ np.abs(point) + np.abs(scaled.b)
            missed, point = scaled.residual(point), point * self.outer.x_scale
            lowest, equations = user.cone.lowest(point), user.residual(point) / user.b_scale
        else:
            point = self.presolved.user_y(found.interior * self.inner.y_scale)
            terms = abs(scaled.At) @ np.abs(point) + np.abs(scaled.c)
            missed, point = scaled.slack(point).high[: user.K.f], point * self.outer.y_scale
            slack = user.slack(point)
            lowest, equations = user.cone.lowest(slack), slack.high[: user.K.f] / user.c_scale
        if not ((lowest > 0).all() and np.linalg.norm(missed) <= RESIDUAL * np.linalg.norm(terms)):
            return None
        residuals = {"equations": float(np.linalg.norm(equations))}
        if len(lowest):
            residuals["least_eigenvalue"] = float(lowest.min())
        status = Feasibility.STRONGLY_FEASIBLE
        return Verdict(self.side, status, None, point, residuals, found.margin, found.value)

    def _onto_constraints(self, x: Array) -> Array | None:
        """The nearest x with A x = b in the cone's own metric, if that is still inside."""
        problem, cone = self.inner.problem, self.inner.problem.cone
        values, frame = cone.spectral(cone.pack(x))
        if not values.min() > 0:
            return None
        scaling = cone.stretch(cone.unit_scaling(), frame, values, align=True)
        try:
            _, change = LeastChange(problem).by_qr(scaling)(np.zeros(cone.dim), problem.residual(x))
        except np.linalg.LinAlgError:
            return None
        return x + cone.push(scaling, change) if np.linalg.norm(change) < 1 / 2 else None
