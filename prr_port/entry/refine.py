"""`refine`: the most accurate answer, soonest."""

from collections.abc import Callable

import numpy as np

from prr_port import solvers
from prr_port.entry.inputs import check_limits, check_problem
from prr_port.entry.results import History, measured_result, user_result
from prr_port.entry.starts import given_start, solver_start
from prr_port.limits import Clock
from prr_port.linalg.memory import require_working_memory
from prr_port.linalg.presolve import Presolved
from prr_port.methods.path.follow import PathStep, Stop
from prr_port.methods.path.rounding import Candidate, Inside
from prr_port.methods.path.strategy import DEFAULT_TOLERANCE, Refinement
from prr_port.methods.path.view import View
from prr_port.methods.rescaling.bisection import ThetaStep
from prr_port.model import Problem, Result, Solution, Status

BUILTIN_TOLERANCES = {"builtin": 1e-8, "builtin-tight": 1e-12}  # where it stops as a solver

ILL_POSED = (
    "The iterates grow without bound, so the problem looks ill-posed. "
    "The objective may be much less accurate than the errors suggest."
)
NOT_IMPROVED = "The start could not be improved on, and is returned as it came."
OUTSIDE = "The point is outside the cone: no point inside it was as accurate."


def refine(
    problem: Problem,
    start: Solution | Result | None = None,
    tol: float | None = None,
    time_limit: float | None = None,
    *,
    solver: str = solvers.BUILTIN,
    observer: Callable[[PathStep | ThetaStep], None] | None = None,
) -> Result:
    """Solve to the limit of double precision, by path following.

    Args:
        start: any point, however rough. The answer never scores worse. With only x or only y, or
            with no start, the run begins cold.
        tol: stop once E is this small. By default the run goes as far as rounding allows, and
            counts as solved if E <= 1e-12.
        time_limit: seconds for the whole call.
        solver: where a start comes from if none is given.
        observer: called after each step.

    Ctrl-C and the time limit end the run with the best point so far, and a status that says so.

    Raises:
        InputError: a `ValueError`, for input that cannot be used or would not fit in memory.
    """
    check_problem(problem)
    check_limits(tol, time_limit)
    require_working_memory(problem)
    clock, given = Clock.lasting(time_limit), None if start is None else given_start(problem, start)
    presolved = Presolved(problem.real)
    if given is None and solver not in BUILTIN_TOLERANCES and not presolved.certificate:
        given, clock = solver_start(presolved, solver, clock), Clock(clock.deadline)
    return user_result(problem, follow_path(presolved, given, tol, clock, History(observer)))


def builtin_start(presolved: Presolved, name: str, clock: Clock) -> Result:
    tol = BUILTIN_TOLERANCES[name]
    return follow_path(presolved, None, tol, Clock(clock.deadline), History(None), persist=False)


def follow_path(
    presolved: Presolved,
    start: Solution | None,
    tol: float | None,
    clock: Clock,
    history: History,
    *,
    persist: bool = True,
) -> Result:
    """`refine`, for arguments that have been checked."""
    problem, first = presolved.user, None
    if start is not None and start.x is not None and start.y is not None:
        first = Candidate.of(problem, start.x, start.y)
    run = Refinement(View(presolved), tol, clock, history, first)
    run.run(persist=persist)
    answer = run.answer() or Candidate.of(problem, np.zeros(problem.d), np.zeros(problem.m))

    stops = {attempt.stop for attempt in run.attempts}
    if run.certificate is not None:
        status = Status.shown_by(run.certificate)
    elif Stop.INTERRUPTED in stops:
        status = Status.INTERRUPTED
    elif answer.score <= (tol or DEFAULT_TOLERANCE):
        status = Status.SOLVED
    else:
        status = Status.TIME_LIMIT if Stop.TIME_LIMIT in stops else Status.STALLED
    notes = {
        ILL_POSED: run.looks_ill_posed,
        NOT_IMPROVED: answer is first and bool(run.attempts),
        OUTSIDE: answer.inside == Inside.NO and _is_outside(problem, answer),
    }
    return measured_result(
        problem,
        answer.x,
        answer.y,
        status,
        start,
        score=answer.score,
        seconds=clock.elapsed,
        factorisations=run.factorisations,
        history=tuple(history),
        phases=tuple(run.attempts),
        certificate=run.certificate,
        warnings=tuple(note for note, holds in notes.items() if holds and not run.certificate),
    )


def _is_outside(problem: Problem, point: Candidate) -> bool:
    return bool(problem.cone.violation(point.x) or problem.cone.violation(problem.slack(point.y)))
