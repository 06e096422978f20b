"""`refine`: the most accurate answer, soonest."""

from collections.abc import Callable

from prr_port import solvers
from prr_port.entry.guard import entry_point
from prr_port.entry.inputs import check_limits
from prr_port.entry.path_run import follow_path
from prr_port.entry.reduced_run import follow_reduced_path
from prr_port.entry.results import History, user_result
from prr_port.entry.starts import given_start, solver_start
from prr_port.limits import Clock
from prr_port.linalg.presolve import Presolved
from prr_port.methods.path.follow import PathStep
from prr_port.methods.rescaling.bisection import ThetaStep
from prr_port.model import Problem, Result, Solution


@entry_point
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
    check_limits(tol, time_limit)
    clock, given = Clock.lasting(time_limit), None if start is None else given_start(problem, start)
    presolved = Presolved(problem.real)
    if given is None and solver not in solvers.BUILTINS and not presolved.certificate:
        given, clock = solver_start(presolved, solver, clock), Clock(clock.deadline)
    run = follow_reduced_path if facial_reduction else follow_path
    return user_result(problem, run(presolved, given, tol, clock, History(observer)))
