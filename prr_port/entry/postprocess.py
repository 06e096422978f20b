"""`postprocess`: the paper's Algorithm 6."""

from collections.abc import Callable
from numbers import Integral, Real

from prr_port import solvers
from prr_port.driver.postprocess import postprocessed
from prr_port.driver.results import History, user_result
from prr_port.entry.arguments import check_choice, check_limits
from prr_port.entry.guard import entry_point
from prr_port.errors import InputError
from prr_port.limits import Clock
from prr_port.linalg.memory import require_working_memory
from prr_port.methods.rescaling.basic_procedure import XI
from prr_port.methods.rescaling.bisection import ThetaStep
from prr_port.methods.rescaling.options import Options
from prr_port.methods.rescaling.phases import ORDERS
from prr_port.model import Problem, Result, Solution
from prr_port.model.start import given_start


@entry_point
def postprocess(
    problem: Problem,
    start: Solution | Result | None = None,
    tol: float = Options.tol,
    time_limit: float | None = None,
    *,
    solver: str = solvers.BUILTIN,
    order: str = "auto",
    patience: int = Options.patience,
    raise_lower_bound: bool = True,
    keep_dual_point: bool = True,
    reuse_scaling: bool = True,
    scale_by_start: bool = True,
    select_best: bool = True,
    weakest_cut: float = Options.weakest_cut,
    observer: Callable[[ThetaStep], None] | None = None,
) -> Result:
    """Make an approximate solution accurate, by Kanoh and Yoshise's projection and rescaling.

    Args:
        start: needs x and y. Without it, `solver` supplies one.
        tol: a phase ends when its bracket on the objective is this narrow.
        time_limit: seconds for the whole call. The first phase gets half of what the solver left.
        order: "auto", "dual-first" or "primal-first"; "primal" or "dual" run one phase alone
            (Algorithm 4 or 5).
        patience: how many useless outcomes in a row end a phase.
        raise_lower_bound, keep_dual_point, reuse_scaling, scale_by_start, select_best:
            the strategies of sections 3.3.1 to 3.3.5.
        weakest_cut: from 1/4 to 1. After 100 iterations the basic procedure settles for a cut with
            a bound below this. The original's 1 can stall, which a warning then says; try 0.9.
        observer: called after each value of theta.

    Ctrl-C and the time limit end the run with the best point so far, and a status that says so.

    Raises:
        InputError: a `ValueError`, for input that cannot be used or would not fit in memory.
    """
    check_limits(tol, time_limit)
    require_working_memory(problem, with_qr=True)
    check_choice("order", order, ("auto", *ORDERS))
    if not (isinstance(patience, Integral) and patience > 0):
        raise InputError(f"the patience must be a positive whole number, not {patience!r}")
    if not (isinstance(weakest_cut, Real) and XI <= weakest_cut <= 1):
        raise InputError(f"the weakest cut must be a number from {XI} to 1, not {weakest_cut!r}")
    options = Options(
        tol=Options.tol if tol is None else tol,
        patience=patience,
        raise_lower_bound=raise_lower_bound,
        keep_dual_point=keep_dual_point,
        reuse_scaling=reuse_scaling,
        scale_by_start=scale_by_start,
        select_best=select_best,
        weakest_cut=weakest_cut,
    )
    clock = Clock.lasting(time_limit)
    given = None if start is None else given_start(problem, start)
    result = postprocessed(problem.real, given, solver, order, options, clock, History(observer))
    return user_result(problem, result)
