"""A verdict on one side of a problem, with evidence that holds on the user's data.

Undecided is better than wrong.
"""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

import numpy as np

from prr_port.arith.rational import Rationals
from prr_port.arrays import Array
from prr_port.limits import Clock
from prr_port.methods.certificates.directions import CheckedDirection, staged
from prr_port.methods.certificates.exact import are_proved
from prr_port.methods.certificates.rays import certificate_of, verified_on_original
from prr_port.methods.facial.auxiliary import AuxiliarySolver
from prr_port.methods.facial.feasibility_test import FeasibilityOutcome, FeasibilityTest
from prr_port.methods.facial.partial import structural_directions
from prr_port.methods.facial.reduction import Infeasibility
from prr_port.model import Certificate, CertificateKind, Problem
from prr_port.model.bounds import Proof
from prr_port.model.certificate import measured_certificate
from prr_port.model.sides import Side
from prr_port.presolve.step import ExactProblem, Presolved
from prr_port.proofs.interval_bounds import proved_bound
from prr_port.proofs.interval_search import interval_bounds
from prr_port.proofs.rays import exact_certificate, with_proof
from prr_port.proofs.rounding import FeasibleSet
from prr_port.proofs.verify import verify
from prr_port.run import Run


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


def judge(problem: Problem, side: Side, solve: AuxiliarySolver, run: Run) -> Verdict:
    clock = run.clock
    stage = staged(Presolved(problem), side)
    known = next(structural_directions(stage, side, run), None)
    if known is not None and known.is_ray:
        found = FeasibilityOutcome(direction=known, margin=0.0, value=float(side == "primal"))
    else:
        found = FeasibilityTest(stage, side, run, solve).outcome(known)
    verdict = Verdict(side, Feasibility.UNDECIDED, margin=found.margin, value=found.value)

    if found.point is not None:
        point = stage.postsolve_point(side, found.point)
        return _strongly_feasible(verdict, problem, point, clock)
    against = _evidence_against(stage, side, found, clock)
    if against is not None and against.kind.is_ray:
        against = with_proof(problem, Infeasibility.shown_by(against), run).certificate
    if against is None:
        return verdict
    # Infeasibility needs a proof. A direction that holds only to a rounding gives way to one.
    if not against.proved and (against.kind.is_ray or _has_proved_point(problem, side, run)):
        return verdict
    status = Feasibility.STRONGLY_INFEASIBLE if against.kind.is_ray else Feasibility.WEAK
    return replace(
        verdict,
        status=status,
        certificate=against.vector,
        residuals=against.residuals,
        proved=against.proved,
    )


def _has_proved_point(problem: Problem, side: Side, run: Run) -> bool:
    bounds = interval_bounds(problem, None, part := run.part())
    part.require_unstopped()
    return (bounds.upper if side == "primal" else bounds.lower) is not None


def _evidence_against(
    stage: Presolved, side: Side, found: FeasibilityOutcome, clock: Clock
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
    residuals = {"equations": float(np.linalg.norm(equations))}
    if len(lowest):
        residuals["least_eigenvalue"] = float(lowest.min())
    proved = proved_bound(problem, side, point, clock) is not None
    status = Feasibility.STRONGLY_FEASIBLE
    return replace(verdict, status=status, point=point, residuals=residuals, proved=proved)


def with_verdict(proof: Proof, problem: Problem, verdict: Verdict, run: Run) -> Proof:
    """The verdict is in the variables of `problem.real`. One that does not hold is left out."""
    side, parts = verdict.side, dict[str, Any]()
    if verdict.point is not None:
        name, near = "x" if side == "primal" else "y", Rationals.of_doubles(verdict.point)
        feasible = FeasibleSet(ExactProblem.of(problem), side, near, None)
        if (short := feasible.any_member_near(near, run.clock, strictly=True)) is not None:
            parts = {name: short, "interior": (*proof.interior, name)}
    elif verdict.certificate is not None:
        ray = verdict.status == Feasibility.STRONGLY_INFEASIBLE
        found = exact_certificate(problem.real, side, verdict.certificate, run, ray=ray)
        parts = {} if found is None else {"f" if side == "primal" else "s": found}
    longer = replace(proof, **parts)
    return longer if parts and verify(problem, longer).holds else proof
