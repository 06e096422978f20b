"""`certify` and `feasibility`: the searches of `proofs`, with the solves that they ask for."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from prr_port.driver.paper import run_algorithm_6
from prr_port.driver.solve import SolvedProblem
from prr_port.errors import TooLargeError
from prr_port.methods.facial.auxiliary import by_interior_point
from prr_port.methods.ipm.workspace import MeasuredPoint
from prr_port.methods.rescaling.options import Options
from prr_port.model import Problem, Solution, Status
from prr_port.model.bounds import Bounds, Proof
from prr_port.model.sides import Side
from prr_port.presolve.pipelines import as_given
from prr_port.proofs.bounds import checking_time, rational_bounds
from prr_port.proofs.interval_search import ending_of, interval_bounds
from prr_port.proofs.search import ProofSearch
from prr_port.proofs.verdicts import Feasibility, Verdict, judge, with_verdict
from prr_port.run import Halted, Run

PAPER_TOLERANCE = 1e-14  # the usual 1e-12 would leave a zero margin in doubt


def certified(
    problem: Problem, start: Solution | None, digits: int | None, exact: bool, proof: bool, run: Run
) -> Bounds:
    """Intervals are quick, but need Slater points and leave no proof. Fractions do the rest."""
    real, clock = problem.real, run.clock
    rough = None if digits or exact or proof else interval_bounds(real, start, run)
    if rough is not None and (rough.status != "finished" or None not in (rough.lower, rough.upper)):
        return rough
    search = ProofSearch(real, start, SolvedProblem, run.part(time_kept=checking_time(real)))
    found = rational_bounds(problem, search, digits, exact, rough)
    if rough is None and found.status == "time_limit" and found.proof is None and clock.remaining:
        # There was nothing to check, and the time that was kept for it may do for intervals.
        rough = interval_bounds(real, start, run.part())
        return replace(rough, status=ending_of(run))
    return found


@dataclass(frozen=True)
class FeasibilityReport:
    primal: Verdict
    dual: Verdict
    proof: Proof | None = None  # of the verdicts that hold exactly, if it was asked for

    @property
    def timed_out(self) -> bool:
        return self.primal.timed_out or self.dual.timed_out


def feasibility_report(
    problem: Problem, by_paper: bool, proof: bool, run: Run
) -> FeasibilityReport:
    def verdict(side: Side, part: Run) -> Verdict:
        with part.until_stopped():
            return judge(problem.real, side, _by_paper if by_paper else by_interior_point, part)
        if run.ledger.interrupted:
            raise KeyboardInterrupt  # a verdict has no status for that
        return Verdict(side, Feasibility.UNDECIDED, timed_out=True)

    verdicts = verdict("primal", run.part(time_share=1 / 2)), verdict("dual", run.part())
    made = nothing = Proof()
    with run.until_stopped(), suppress(TooLargeError):
        for found in verdicts if proof else ():
            made = with_verdict(made, problem, found, run)
    primal, dual = (_in_user_variables(problem, found) for found in verdicts)
    return FeasibilityReport(primal, dual, None if made is nothing else made)


def _by_paper(problem: Problem, run: Run) -> Iterator[MeasuredPoint]:
    yield (rough := next(by_interior_point(problem, run)))
    start, options = Solution(rough.x, rough.y), Options(PAPER_TOLERANCE)
    fine = run_algorithm_6(as_given(problem), start, "auto", options, run)
    if fine.status == Status.INTERRUPTED:
        raise Halted
    run.check()
    yield MeasuredPoint(fine.x, fine.y, fine.errors, False)


def _in_user_variables(problem: Problem, verdict: Verdict) -> Verdict:
    if not problem.is_complex:
        return verdict
    own, other = (problem.columns, problem.rows)[:: 1 if verdict.side == "primal" else -1]
    point = None if verdict.point is None else own.join(verdict.point)
    certificate = None if verdict.certificate is None else other.join(verdict.certificate)
    return replace(verdict, point=point, certificate=certificate)
