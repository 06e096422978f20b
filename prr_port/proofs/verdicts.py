"""A verdict on one side of a problem, with evidence that holds on the user's data.

Undecided is better than wrong.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np

from prr_port.arith.double_double import DoubleDouble
from prr_port.arith.interval import Unproved
from prr_port.arrays import Array
from prr_port.limits import Clock
from prr_port.methods.certificates.directions import CheckedDirection, staged
from prr_port.methods.certificates.exact import are_proved
from prr_port.methods.certificates.rays import certificate_of, verified_on_original
from prr_port.methods.facial.feasibility_test import FeasibilityTest, Solve, TestOutcome
from prr_port.methods.facial.structure import structural_directions
from prr_port.model import Certificate, CertificateKind, Problem
from prr_port.model.certificate import measured_certificate
from prr_port.model.sides import Side
from prr_port.presolve.step import Presolved
from prr_port.proofs.interval_bounds import IntervalProver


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
    proved: bool = False  # the evidence holds in exact arithmetic, for the problem's own numbers

    @property
    def explanation(self) -> str:
        if self.timed_out:
            return "Time ran out before there was a verdict."
        name = "x" if self.side == "primal" else "y"
        seen = "" if self.proved else ", as far as doubles can see"
        return {
            Feasibility.STRONGLY_FEASIBLE: f"Some {name} meets the constraints with room to spare.",
            Feasibility.WEAK: f"No {name} meets the constraints with room to spare{seen}: they "
            "hold only on the cone's boundary, or only in the limit, so solvers will be "
            "inaccurate and a tiny change in the data can change the answer.",
            Feasibility.STRONGLY_INFEASIBLE: f"No {name} meets the constraints, even nearly: the "
            "certificate combines them into a contradiction.",
            Feasibility.UNDECIDED: "The evidence is not clear enough for a verdict.",
        }[self.status]


def judge(
    problem: Problem, side: Side, solve: Solve, clock: Clock, is_certified: Callable[[], bool]
) -> Verdict:
    """`is_certified` says whether `certify` proves a point of this side feasible."""
    stage = staged(Presolved(problem), side)
    known = next(structural_directions(stage, side, clock), None)
    if known is not None and known.is_ray:
        found = TestOutcome(direction=known, margin=0.0, value=float(side == "primal"))
    else:
        found = FeasibilityTest(stage, side, solve, clock).finding(known)
    verdict = Verdict(side, Feasibility.UNDECIDED, margin=found.margin, value=found.value)

    if found.point is not None:
        point = stage.postsolve_point(side, found.point)
        return _strongly_feasible(verdict, problem, point, clock)
    against = _evidence_against(stage, side, found, clock)
    # What holds only to a rounding must give way to a proof.
    if against is None or (not against.proved and is_certified()):
        return verdict
    status = Feasibility.STRONGLY_INFEASIBLE if against.kind.is_ray else Feasibility.WEAK
    return replace(
        verdict,
        status=status,
        certificate=against.vector,
        residuals=against.residuals,
        proved=against.proved,
    )


def _evidence_against(
    stage: Presolved, side: Side, found: TestOutcome, clock: Clock
) -> Certificate | None:
    if found.ray is not None:
        return verified_on_original(stage, found.ray, clock)
    if found.direction is not None:
        return _certificate(found.direction)
    if found.guess is not None:
        kind = CertificateKind.reducing_direction(side)
        return measured_certificate(stage.original, kind, stage.postsolve_ray(side, found.guess))
    return None


def _certificate(found: CheckedDirection) -> Certificate | None:
    if found.is_ray:
        return certificate_of(found)
    kind = CertificateKind.reducing_direction(found.side)
    made = measured_certificate(found.stage.original, kind, found.user_vector)
    return made and replace(made, proved=are_proved(found))


def _strongly_feasible(verdict: Verdict, problem: Problem, point: Array, clock: Clock) -> Verdict:
    side = verdict.side
    if side == "primal":
        lowest, equations = problem.cone.lowest(point), problem.residual(point) / problem.b_scale
    else:
        slack = problem.slack(point)
        lowest, equations = problem.cone.lowest(slack), slack.high[: problem.K.f] / problem.c_scale
    if not (lowest > 0).all():
        return verdict
    residuals, proved = {"equations": float(np.linalg.norm(equations))}, False
    if len(lowest):
        residuals["least_eigenvalue"] = float(lowest.min())
    with suppress(Unproved), np.errstate(all="ignore"):
        prover = IntervalProver(problem, clock)
        proved = (prover.upper if side == "primal" else prover.lower)(
            DoubleDouble.of(point)
        ) is not None
    status = Feasibility.STRONGLY_FEASIBLE
    return replace(verdict, status=status, point=point, residuals=residuals, proved=proved)
