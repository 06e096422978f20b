"""`feasibility`: whether each side of a problem is well-posed."""

from dataclasses import dataclass, replace

from prr_port import solvers
from prr_port.entry.guard import entry_point
from prr_port.entry.inputs import check_limits
from prr_port.entry.path_run import builtin_start, follow_path
from prr_port.entry.postprocess import run_algorithm_6
from prr_port.entry.results import History
from prr_port.errors import InputError
from prr_port.limits import Clock, OutOfTime
from prr_port.linalg.presolve import Presolved
from prr_port.methods.faces.status import Feasibility, Solve, Verdict, judge
from prr_port.methods.path.follow import Aim
from prr_port.methods.rescaling.models import Side
from prr_port.methods.rescaling.options import Options
from prr_port.model import Problem, Result, Solution, Status

METHODS = ("refine", "postprocess")
PAPER_TOLERANCE = 1e-14  # the usual 1e-12 would leave a zero margin in doubt


@dataclass(frozen=True)
class FeasibilityReport:
    primal: Verdict
    dual: Verdict

    @property
    def timed_out(self) -> bool:
        return self.primal.timed_out or self.dual.timed_out


def _finished(result: Result, clock: Clock) -> Result:
    if result.status == Status.INTERRUPTED:
        raise KeyboardInterrupt
    clock.check()
    return result


def on_central_path(problem: Problem, tol: float | None, clock: Clock) -> Result:
    """Cold, as only the central path's own limit gives a direction of the largest rank."""
    quiet = History(None)
    result = follow_path(
        Presolved(problem), None, tol, clock, quiet, persist=False, aim=Aim.CENTRED
    )
    return _finished(result, clock)


def auxiliary_solver(method: str, clock: Clock) -> Solve:
    def solve(problem: Problem, rough: Result | None) -> Result:
        if rough is None:
            return _finished(builtin_start(Presolved(problem), solvers.BUILTIN, clock), clock)
        if method == "refine":
            return on_central_path(problem, None, clock)
        start, options = Solution(rough.x, rough.y), Options(PAPER_TOLERANCE)
        result = run_algorithm_6(Presolved(problem), start, "auto", options, clock, History(None))
        return _finished(result, clock)

    return solve


@entry_point
def feasibility(
    problem: Problem, method: str = "refine", time_limit: float | None = None
) -> FeasibilityReport:
    """Call each side strongly feasible, weak, strongly infeasible or undecided, with evidence.

    Args:
        method: what solves the auxiliary problems, "refine" or "postprocess".
        time_limit: seconds for the whole call. A side that it cuts short is undecided.
    """
    check_limits(None, time_limit)
    if method not in METHODS:
        raise InputError(f"the method must be one of {', '.join(METHODS)}, not {method!r}")
    clock = Clock.lasting(time_limit)

    def verdict(side: Side, share: float) -> Verdict:
        try:
            found = judge(problem.real, side, auxiliary_solver(method, clock.share(share)))
        except OutOfTime:
            return Verdict(side, Feasibility.UNDECIDED, timed_out=True)
        return _in_user_variables(problem, found)

    return FeasibilityReport(verdict("primal", 1 / 2), verdict("dual", 1))


def _in_user_variables(problem: Problem, verdict: Verdict) -> Verdict:
    if not problem.is_complex:
        return verdict
    own, other = (problem.columns, problem.rows)[:: 1 if verdict.side == "primal" else -1]
    point = None if verdict.point is None else own.join(verdict.point)
    certificate = None if verdict.certificate is None else other.join(verdict.certificate)
    return replace(verdict, point=point, certificate=certificate)
