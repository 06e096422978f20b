"""`refine` with facial reduction: reduce, solve what is left, and map the answer back."""

from dataclasses import replace
from typing import Any

from prr_port.entry.path_run import ILL_POSED, follow_path
from prr_port.entry.reduce import Outcome, reduce
from prr_port.entry.results import History, measured_result
from prr_port.limits import Clock
from prr_port.linalg.presolve import Presolved
from prr_port.methods.path.strategy import DEFAULT_TOLERANCE
from prr_port.model import Result, Solution, Status
from prr_port.model.solution import both_sides

ON_FACE = 1e-9  # the errors that the reduced side may have on the original data


def follow_reduced_path(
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
        # If the other side's optimum is attained after all, the problem as it stands may show it.
        plain = follow_path(presolved, None, tol, clock, history, persist=False)
        if plain.status == Status.SOLVED and ILL_POSED not in plain.warnings:
            return replace(plain, start_errors=result.start_errors, start_score=result.start_score)
        # Only the side that was reduced first maps back exactly, and only that is vouched for.
        primal = reduction.steps[0].side == "primal"
        missed = max(result.errors[:2] if primal else result.errors[2:4])
        holds = missed <= max(tol or 0, ON_FACE)
        result = replace(result, status=Status.SOLVED_ON_FACE if holds else Status.STALLED)
    return replace(result, reductions=reduction.steps, warnings=point.warnings)
