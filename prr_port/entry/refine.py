"""`refine`: the most accurate answer, soonest."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from prr_port import solvers
from prr_port.entry.inputs import check_limits, check_problem
from prr_port.entry.path_run import follow_path
from prr_port.entry.reduce import Outcome, reduce
from prr_port.entry.results import History, measured_result, user_result
from prr_port.entry.starts import given_start, solver_start
from prr_port.limits import Clock
from prr_port.linalg.memory import require_working_memory
from prr_port.linalg.presolve import Presolved
from prr_port.methods.path.follow import PathStep
from prr_port.methods.path.strategy import DEFAULT_TOLERANCE
from prr_port.methods.rescaling.bisection import ThetaStep
from prr_port.model import Problem, Result, Solution, Status
from prr_port.model.solution import both_sides

ON_FACE = 1e-9  # the errors that the reduced side may have on the original data


def refine(
    problem: Problem,
    start: Solution | Result | None = None,
    tol: float | None = None,
    time_limit: float | None = None,
    *,
    solver: str = solvers.BUILTIN,
    facial_reduction: bool = False,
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
        facial_reduction: first `reduce` the problem, solve that, and map the answer back.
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
    if given is None and solver not in solvers.BUILTINS and not presolved.certificate:
        given, clock = solver_start(presolved, solver, clock), Clock(clock.deadline)
    run = _with_reduction if facial_reduction else follow_path
    return user_result(problem, run(presolved, given, tol, clock, History(observer)))


def _with_reduction(
    presolved: Presolved, start: Solution | None, tol: float | None, clock: Clock, history: History
) -> Result:
    problem = presolved.user
    try:
        reduction = reduce(problem, time_limit=clock.remaining)
    except KeyboardInterrupt:
        stopped = follow_path(presolved, start, tol, Clock(0, clock.started), history)
        return replace(stopped, status=Status.INTERRUPTED)
    infeasible = reduction.status in (Outcome.PRIMAL_INFEASIBLE, Outcome.DUAL_INFEASIBLE)
    if not reduction.steps or reduction.status != Outcome.STRONGLY_FEASIBLE:
        plain = follow_path(presolved, start, tol, clock, history)
        if plain.certificate or reduction.status == Outcome.STRONGLY_FEASIBLE:
            return plain
        if infeasible:
            note = f"Facial reduction shows that the problem is infeasible: {reduction.reason}."
            status = Status(reduction.status)
            return replace(plain, status=status, reductions=reduction.steps, warnings=(note,))
        note = f"Facial reduction was given up, as {reduction.reason}."
        return replace(plain, warnings=(note, *plain.warnings))

    solved = follow_path(Presolved(reduction.problem), None, tol, clock, history)
    point = reduction.recover(solved)
    rest: dict[str, Any] = {
        "factorisations": solved.factorisations,
        "history": solved.history,
        "phases": solved.phases,
    }
    result = measured_result(
        problem, *both_sides(point), solved.status, start, seconds=clock.elapsed, **rest
    )
    if solved.status == Status.SOLVED and result.score > (tol or DEFAULT_TOLERANCE):
        # Only the side that was reduced first maps back exactly, and only that is vouched for.
        primal = reduction.steps[0].side == "primal"
        missed = max(result.errors[:2] if primal else result.errors[2:4])
        holds = missed <= max(tol or 0, ON_FACE)
        result = replace(result, status=Status.SOLVED_ON_FACE if holds else Status.STALLED)
    return replace(result, reductions=reduction.steps, warnings=point.warnings)
