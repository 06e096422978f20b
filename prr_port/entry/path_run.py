"""One run of path following, as a `Result`. Several entry points rest on it."""

import numpy as np

from prr_port import solvers
from prr_port.entry.results import History, measured_result
from prr_port.limits import Clock
from prr_port.linalg.presolve import Presolved
from prr_port.methods.path.follow import Aim
from prr_port.methods.path.rounding import Candidate
from prr_port.methods.path.strategy import DEFAULT_TOLERANCE, Refinement
from prr_port.methods.path.trail import Stop
from prr_port.methods.path.view import View
from prr_port.model import Result, Solution, Status

ILL_POSED = (
    "The iterates grow without bound, so the problem looks ill-posed. "
    "The objective may be much less accurate than the errors suggest."
)
NOT_IMPROVED = "The start could not be improved on, and is returned as it came."
OUTSIDE = "The point is outside the cone: no point inside it was as accurate."


def builtin_start(presolved: Presolved, name: str, clock: Clock) -> Result:
    tol = solvers.BUILTINS[name]
    return follow_path(presolved, None, tol, Clock(clock.deadline), History(None), persist=False)


def follow_path(
    presolved: Presolved,
    start: Solution | None,
    tol: float | None,
    clock: Clock,
    history: History,
    *,
    persist: bool = True,
    aim: Aim = Aim.INSIDE,
) -> Result:
    """For arguments that have been checked."""
    problem, first = presolved.user, None
    if start is not None and start.x is not None and start.y is not None:
        first = Candidate.of(problem, start.x, start.y)
    run = Refinement(View(presolved), tol, clock, history, first, aim)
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
        OUTSIDE: bool(answer.errors.err2 or answer.errors.err4),
    }
    return measured_result(
        problem,
        answer.x,
        answer.y,
        status,
        start,
        start_score=first and first.score,
        seconds=clock.elapsed,
        factorisations=run.factorisations,
        history=tuple(history),
        phases=tuple(run.attempts),
        certificate=run.certificate,
        warnings=tuple(note for note, holds in notes.items() if holds and not run.certificate),
    )
