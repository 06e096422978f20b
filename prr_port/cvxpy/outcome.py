"""Run a method on a form, and say what its result means for the model."""

from dataclasses import dataclass
from typing import Any

from cvxpy import settings

from prr_port.arrays import Array
from prr_port.cvxpy.forms import Form
from prr_port.cvxpy.options import Options
from prr_port.entry.path_run import ILL_POSED
from prr_port.entry.postprocess import postprocess
from prr_port.entry.refine import refine
from prr_port.limits import Clock
from prr_port.model import Result, Status
from prr_port.progress import Progress

USABLE = 1e-5  # the largest E of a point that counts as inaccurate, and not as a failure
CUT_SHORT = (Status.TIME_LIMIT, Status.INTERRUPTED)


@dataclass(frozen=True, eq=False)
class Outcome:
    status: str  # CVXPY's
    result: Result  # the one that shows it
    variables: Array | None = None
    multipliers: Array | None = None


def solve(form: Form, options: Options, clock: Clock, observer: Progress | None) -> Outcome:
    method = refine if options.method == "refine" else postprocess
    tol: dict[str, Any] = {} if options.tol is None else {"tol": options.tol}
    result = method(
        form.problem,
        time_limit=clock.remaining,
        solver=options.start_solver,
        observer=observer,
        **tol,
    )
    if result.status == form.infeasible:
        return _infeasible(form, result)
    if result.status == form.improving:
        return _unbounded_if_feasible(form, result, clock, observer)
    return Outcome(point_status(result), result, form.variables(result), form.multipliers(result))


def point_status(result: Result) -> str:
    if result.status in CUT_SHORT:
        return settings.USER_LIMIT
    if result.status == Status.SOLVED and ILL_POSED not in result.warnings:
        return settings.OPTIMAL
    if result.status in (Status.SOLVED, Status.ALMOST_SOLVED) or result.score <= USABLE:
        return settings.OPTIMAL_INACCURATE
    return settings.SOLVER_ERROR


def _infeasible(form: Form, result: Result) -> Outcome:
    assert result.certificate is not None
    return Outcome(settings.INFEASIBLE, result, multipliers=form.farkas(result.certificate.vector))


def _unbounded_if_feasible(
    form: Form, ray: Result, clock: Clock, observer: Progress | None
) -> Outcome:
    """An infeasible model can have an improving ray too. Without its objective it has none."""
    search = refine(form.without_objective(), time_limit=clock.remaining, observer=observer)
    if search.status == form.infeasible:
        return _infeasible(form, search)
    meaning = {
        settings.OPTIMAL: settings.UNBOUNDED,
        settings.OPTIMAL_INACCURATE: settings.UNBOUNDED_INACCURATE,
    }
    return Outcome(meaning.get(point_status(search), settings.INFEASIBLE_OR_UNBOUNDED), ray)
