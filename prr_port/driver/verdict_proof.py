"""The verdicts of `feasibility` that hold exactly, as a proof."""

from dataclasses import replace
from typing import Any

from prr_port.arith.rational import Rationals
from prr_port.limits import Clock
from prr_port.model import Problem
from prr_port.model.bounds import Proof
from prr_port.presolve.step import ExactProblem
from prr_port.proofs.rays import exact_certificate
from prr_port.proofs.rounding import FeasibleSet
from prr_port.proofs.verdicts import Feasibility, Verdict
from prr_port.proofs.verify import verify


def with_verdict(proof: Proof, problem: Problem, verdict: Verdict, clock: Clock) -> Proof:
    """The verdict is in the variables of `problem.real`. One that does not hold is left out."""
    side, parts = verdict.side, dict[str, Any]()
    if verdict.point is not None:
        name, near = "x" if side == "primal" else "y", Rationals.of_doubles(verdict.point)
        feasible = FeasibleSet(ExactProblem.of(problem), side, near, None)
        if (short := feasible.any_member_near(near, clock, strictly=True)) is not None:
            parts = {name: short, "interior": (*proof.interior, name)}
    elif verdict.certificate is not None:
        ray = verdict.status == Feasibility.STRONGLY_INFEASIBLE
        found = exact_certificate(problem.real, side, verdict.certificate, clock, ray=ray)
        parts = {} if found is None else {"f" if side == "primal" else "s": found}
    longer = replace(proof, **parts)
    return longer if parts and verify(problem, longer).holds else proof
