"""`refine`: the most accurate answer, soonest."""

from collections.abc import Callable
from typing import Any

from prr_port import solvers
from prr_port.driver.results import History, user_result
from prr_port.driver.solve import solve
from prr_port.driver.solver_start import solver_start
from prr_port.entry.arguments import check_digits, check_limits
from prr_port.entry.guard import entry_point
from prr_port.errors import InputError
from prr_port.limits import Clock
from prr_port.model import Problem, Result, Solution
from prr_port.model.sides import Side
from prr_port.model.start import given_start
from prr_port.presolve.pipelines import as_given


def refine(
    problem: Problem,
    start: Solution | Result | None = None,
    tol: float | None = None,
    time_limit: float | None = None,
    *,
    solver: str = solvers.BUILTIN,
    facial_reduction: bool = False,
    digits: int | None = None,
    observer: Callable[[Any], None] | None = None,
) -> Result:
    """Solve to the limit of double precision, by path following.

    Args:
        start: any point, however rough. The answer never scores worse, unless the start's
            objective is shown to be wrong. With only x or only y, or with none, it begins cold.
        tol: stop once E is this small. By default the run goes as far as rounding allows, and
            counts as solved if E <= 1e-12.
        time_limit: seconds for the whole call.
        solver: where a start comes from if none is given.
        facial_reduction: where the objective stays in doubt, also use reducing directions that
            cannot be checked. Those that can are always used.
        digits: go on until E <= 10^-digits on the exact data, and return that point in `precise`.
        observer: called after each step.

    Ctrl-C and the time limit end the run with the best point so far, and a status that says so.

    Raises:
        InputError: a `ValueError`, for input that cannot be used or would not fit in memory.
    """
    return refine_side(
        problem, "primal", start, tol, time_limit, solver, facial_reduction, observer, digits
    )


@entry_point
def refine_side(
    problem: Problem,
    side: Side,
    start: Solution | Result | None,
    tol: float | None,
    time_limit: float | None,
    solver: str,
    facial_reduction: bool,
    observer: Callable[[Any], None] | None,
    digits: int | None,
) -> Result:
    """`refine`, with the side whose value is wanted if there is a duality gap."""
    check_limits(tol, time_limit)
    if digits is not None:
        check_digits(problem, digits)
        if tol is not None:
            raise InputError("give either a tolerance or a number of digits, not both")
    clock = Clock.lasting(time_limit)
    given = None if start is None else given_start(problem, start)
    if given is None and solver not in solvers.BUILTINS:
        presolved = as_given(problem.real)
        if not presolved.contradictions:
            given, clock = solver_start(presolved, solver, clock), Clock(clock.deadline)
    history = History(observer)
    result = solve(problem.real, given, tol, clock, history, unchecked=facial_reduction, first=side)
    if digits is not None:
        from prr_port.driver.digits import with_digits  # work in doubles imports none of it

        result = with_digits(problem, result, start, int(digits), clock, history)
    return user_result(problem, result)
