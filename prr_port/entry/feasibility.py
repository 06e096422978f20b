"""`feasibility`: whether each side of a problem is well-posed."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from prr_port.driver.auxiliary import by_path, finished
from prr_port.driver.intervals import interval_bounds
from prr_port.driver.paper import run_algorithm_6
from prr_port.driver.results import History
from prr_port.entry.arguments import METHODS, check_choice, check_limits
from prr_port.entry.guard import entry_point
from prr_port.errors import TooLargeError
from prr_port.limits import Clock, OutOfTime
from prr_port.linalg.memory import require_working_memory
from prr_port.methods.facial.feasibility_test import Solve
from prr_port.methods.rescaling.options import Options
from prr_port.model import Problem, Result, Solution
from prr_port.model.bounds import Proof
from prr_port.model.sides import Side
from prr_port.presolve.pipelines import as_given
from prr_port.proofs.verdicts import Feasibility, Verdict, judge

PAPER_TOLERANCE = 1e-14  # the usual 1e-12 would leave a zero margin in doubt


@dataclass(frozen=True)
class FeasibilityReport:
    primal: Verdict
    dual: Verdict
    proof: Proof | None = None  # of the verdicts that hold exactly, if it was asked for

    @property
    def timed_out(self) -> bool:
        return self.primal.timed_out or self.dual.timed_out


def _by_paper(clock: Clock) -> Solve:
    def solve(problem: Problem, rough: Result | None) -> Result:
        if rough is None:
            return by_path(clock)(problem, None)
        start, options = Solution(rough.x, rough.y), Options(PAPER_TOLERANCE)
        result = run_algorithm_6(as_given(problem), start, "auto", options, clock, History(None))
        return finished(result, clock)

    return solve


def _is_certified(problem: Problem, side: Side, clock: Clock) -> bool:
    bounds = interval_bounds(problem, None, clock, History(None))
    if bounds.status == "interrupted":
        raise KeyboardInterrupt
    if bounds.status == "time_limit":
        raise OutOfTime
    return (bounds.upper if side == "primal" else bounds.lower) is not None


@entry_point
def feasibility(
    problem: Problem,
    method: str = "refine",
    time_limit: float | None = None,
    *,
    proof: bool = False,
) -> FeasibilityReport:
    """Call each side strongly feasible, weak, strongly infeasible or undecided, with evidence.

    Args:
        method: what solves the auxiliary problems, "refine" or "postprocess".
        time_limit: seconds for the whole call. A side that it cuts short is undecided.
        proof: also return a `Proof` of the verdicts, as far as they hold exactly.
    """
    check_limits(None, time_limit)
    check_choice("method", method, METHODS)
    require_working_memory(problem, with_qr=method == "postprocess")
    clock = Clock.lasting(time_limit)

    def verdict(side: Side, share: float) -> Verdict:
        own = clock.share(share)
        solve = by_path(own) if method == "refine" else _by_paper(own)
        is_certified = partial(_is_certified, problem, side, own)
        try:
            return judge(problem.real, side, solve, own, is_certified)
        except OutOfTime:
            return Verdict(side, Feasibility.UNDECIDED, timed_out=True)

    verdicts = verdict("primal", 1 / 2), verdict("dual", 1)
    primal, dual = (_in_user_variables(problem, found) for found in verdicts)
    return FeasibilityReport(primal, dual, _proof(problem, verdicts, clock) if proof else None)


def _proof(problem: Problem, verdicts: tuple[Verdict, Verdict], clock: Clock) -> Proof | None:
    from prr_port.driver.verdict_proof import with_verdict  # doubles need none of it

    proof = nothing = Proof()
    with suppress(OutOfTime, TooLargeError):
        for verdict in verdicts:
            proof = with_verdict(proof, problem, verdict, clock)
    return None if proof is nothing else proof


def _in_user_variables(problem: Problem, verdict: Verdict) -> Verdict:
    if not problem.is_complex:
        return verdict
    own, other = (problem.columns, problem.rows)[:: 1 if verdict.side == "primal" else -1]
    point = None if verdict.point is None else own.join(verdict.point)
    certificate = None if verdict.certificate is None else other.join(verdict.certificate)
    return replace(verdict, point=point, certificate=certificate)
