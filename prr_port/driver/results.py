"""Measure an answer on the user's data, and put it in a `Result`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from prr_port.arrays import Array
from prr_port.model import Certificate, Problem, Result, Solution, Status
from prr_port.model.dimacs import measure, objectives


class History(list[Any]):
    """An observer that keeps each step, and passes it on."""

    def __init__(self, observer: Callable[[Any], None] | None) -> None:
        self._observer = observer

    def __call__(self, step: Any) -> None:
        self.append(step)
        if self._observer is not None:
            self._observer(step)


def uninterrupted(result: Result) -> Result:
    """A run answers Ctrl-C with its best point. One that is part of another passes Ctrl-C on."""
    if result.status == Status.INTERRUPTED:
        raise KeyboardInterrupt
    return result


def _user_certificate(problem: Problem, found: Certificate | None) -> Certificate | None:
    if found is None:
        return found
    parts = problem.rows if found.kind.side == "primal" else problem.columns
    return replace(found, vector=parts.join(found.vector))


def user_result(problem: Problem, result: Result) -> Result:
    """From one of `problem.real`."""
    if not problem.is_complex:
        return result
    return replace(
        result,
        x=problem.columns.join(result.x),
        y=problem.rows.join(result.y),
        z=problem.columns.join(result.z),
        certificate=_user_certificate(problem, result.certificate),
    )


def measured_result(
    problem: Problem, x: Array, y: Array, status: Status, start: Solution | None, **rest: Any
) -> Result:
    z = problem.dual_point(y)
    if start is not None and start.x is not None and start.y is not None:
        rest["start_errors"] = measure(problem, start.x, start.y, start.z)
        if "start_score" not in rest:
            rest["start_score"] = measure(problem, start.x, start.y).worst
    primal, dual = objectives(problem, x, y)
    errors = rest.pop("errors", None) or measure(problem, x, y)
    return Result(x, y, z, status, errors, errors.worst, primal, dual, **rest)
