"""Path following on one problem, as a `Result`. Several entry points rest on it."""

import numpy as np

from prr_port import solvers
from prr_port.arith.double_double import CANCELLED
from prr_port.driver import notes
from prr_port.driver.results import History, measured_result
from prr_port.limits import Clock, OutOfTime
from prr_port.methods.ipm.candidate import MeasuredPoint
from prr_port.methods.ipm.goal import Goal, Purpose
from prr_port.methods.ipm.strategy import Refinement
from prr_port.methods.ipm.view import View
from prr_port.model import Problem, Result, Solution, Status
from prr_port.model.certificate import measured_certificate
from prr_port.model.sides import SIDES
from prr_port.presolve.pipelines import balanced, equilibrated
from prr_port.presolve.step import Presolved


def cold_run(presolved: Presolved, tol: float | None, clock: Clock, purpose: Purpose) -> Result:
    """It vouches for nothing."""
    run = Refinement(View(equilibrated(presolved), clock), Goal(tol, purpose), History(None))
    run.run()
    return result_of(run, None)


def builtin_start(presolved: Presolved, name: str, clock: Clock) -> Result:
    return cold_run(presolved, solvers.BUILTINS[name], Clock(clock.deadline), Purpose.START)


def refinement(
    presolved: Presolved, start: Solution | None, tol: float | None, clock: Clock, history: History
) -> Refinement:
    """Raises `OutOfTime` if presolve cannot end in time."""
    first = _as_candidate(presolved.original, start)
    return Refinement(View(balanced(presolved, clock), clock), Goal(tol), history, first)


def _as_candidate(problem: Problem, start: Solution | None) -> MeasuredPoint | None:
    if start is None or start.x is None or start.y is None:
        return None
    return MeasuredPoint.of(problem, start.x, start.y)


def _origin(problem: Problem) -> MeasuredPoint:
    return MeasuredPoint.of(problem, np.zeros(problem.d), np.zeros(problem.m))


def not_begun(problem: Problem, start: Solution | None, clock: Clock) -> Result:
    """For a run that had no time for its presolve."""
    first = _as_candidate(problem, start)
    x, y, errors, _ = first or _origin(problem)
    return measured_result(
        problem,
        x,
        y,
        Status.TIME_LIMIT,
        start,
        errors=errors,
        start_score=first and first.score,
        seconds=clock.elapsed,
        factorisations=0,
        warnings=(notes.NOT_IMPROVED,) if first else (),
    )


def follow_path(problem: Problem, start: Solution | None, clock: Clock, history: History) -> Result:
    """Every attempt, on the problem as it stands."""
    try:
        run = refinement(Presolved(problem), start, None, clock, history)
    except OutOfTime:
        return not_begun(problem, start, clock)
    run.run()
    return result_of(run, start)


def _balanced_score(run: Refinement, answer: MeasuredPoint) -> float | None:
    """Where no x in doubles meets the rows better: E, with the rows in balanced units.

    x'z is left out, as it differs from the gap only by that rounding, times y.
    """
    problem, presolved, errors = run.view.user, run.view.presolved, answer.errors
    residual, terms = problem.residual(answer.x), problem.terms.A @ np.abs(answer.x)
    by_rounding = answer.score <= max(errors.err1, abs(errors.err6))
    if not (by_rounding and (np.abs(residual) <= CANCELLED * terms).all()):
        return None
    balanced_err1 = np.linalg.norm(presolved.presolve_b(residual)) / presolved.problem.b_scale
    return errors._replace(err1=float(balanced_err1), err6=0.0).worst


def result_of(run: Refinement, start: Solution | None) -> Result:
    problem, first, certificate = run.view.user, run.start, run.ray
    answer = run.pool.answer() or _origin(problem)
    solved, near = answer.score <= run.goal.tolerance, run.near_ray
    if certificate is not None:
        status = Status.shown_by(certificate)
    elif run.cut_short and not (solved and run.cut_short == Status.TIME_LIMIT):
        status = Status(run.cut_short)
    elif solved:
        status = Status.SOLVED
    elif near and not run.interior[SIDES.index(near.kind.side)]:
        status = Status.of_infeasible(near.kind.side, sure=False)
        certificate = measured_certificate(problem, *near)
    else:
        status = Status.STALLED

    warnings = []
    claims = status in (Status.SOLVED, Status.STALLED)
    if in_doubt := claims and run.goal.is_answer and not run.pool.is_trusted(answer):
        warnings.append(notes.doubt(run.interior, run.drift, bool(run.cut_short)))
    if certificate is None:
        if first is not None and answer.score > first.score:
            warnings.append(notes.wrong_start(problem, first))
        if answer is first and run.attempts:
            warnings.append(notes.NOT_IMPROVED)
        if answer.errors.err2 or answer.errors.err4:
            warnings.append(notes.OUTSIDE)
    return measured_result(
        problem,
        answer.x,
        answer.y,
        status,
        start,
        errors=answer.errors,
        start_score=first and first.score,
        seconds=run.view.clock.elapsed,
        factorisations=run.factorisations,
        history=tuple(run.observer),  # type: ignore[arg-type]
        phases=tuple(run.attempts),
        certificate=certificate,
        warnings=tuple(warnings),
        in_doubt=in_doubt,
        reduced_score=_balanced_score(run, answer) if status == Status.STALLED else None,
        proved=certificate is not None and certificate.proved,
    )
