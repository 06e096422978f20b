"""Run a method on a form, and say what its result means for the model."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

from cvxpy import settings

from prr_port.arrays import Array
from prr_port.cvxpy.forms import Form
from prr_port.cvxpy.options import Options
from prr_port.driver.reduction import Outcome as ReductionOutcome
from prr_port.driver.reduction import Reduction
from prr_port.driver.results import measured_result
from prr_port.entry.postprocess import postprocess
from prr_port.entry.reduce import reduce
from prr_port.entry.refine import refine_side
from prr_port.limits import Clock
from prr_port.methods.rescaling.options import Options as PaperOptions
from prr_port.model import Problem, Result, Status
from prr_port.model.result import INFEASIBLE, SOLVED
from prr_port.model.solution import both_sides
from prr_port.progress import Progress

OPTIMAL = 1e-9  # the E that `optimal` needs by default; CVXPY's usual solvers stop at 1e-8
USABLE = 1e-5  # the largest E of a point that counts as inaccurate, and not as a failure
CUT_SHORT = (Status.TIME_LIMIT, Status.INTERRUPTED)
HAS_VALUE = (settings.OPTIMAL, settings.OPTIMAL_INACCURATE)
INFINITE_GAP = (
    "The model has this value, but its dual is infeasible or nearly so: there may be a duality "
    "gap, and the dual values mean nothing."
)


@dataclass(frozen=True, eq=False)
class Outcome:
    status: str  # CVXPY's
    result: Result  # the one that shows it
    variables: Array | None = None
    multipliers: Array | None = None


def solve(form: Form, options: Options, clock: Clock, progress: Progress | None) -> Outcome:
    observer = _counting(progress, options.max_iters)

    def refined(
        problem: Problem, tol: float | None, solver: str, digits: int | None = None
    ) -> Result:
        seconds, unchecked = clock.remaining, options.facial_reduction
        return refine_side(
            problem, form.side, None, tol, seconds, solver, unchecked, observer, digits
        )

    if options.method == "refine":
        result = refined(form.problem, options.tol, options.start_solver, options.digits)
    else:
        tol, solver = options.tol or PaperOptions.tol, options.start_solver
        result = postprocess(
            form.problem, None, tol, clock.remaining, solver=solver, observer=observer
        )

    if infeasible := _infeasible(form, result):
        return infeasible
    if not _dual_is_infeasible(form, result):
        return _at_point(form, result, options.tol)
    # An infeasible model can have an improving ray too. Without its objective it has none.
    search = refined(form.without_objective(), None, Options.start_solver)
    if infeasible := _infeasible(form, search):
        return infeasible
    feasible = _at_point(form, search, None).status
    if feasible not in HAS_VALUE:
        return Outcome(settings.INFEASIBLE_OR_UNBOUNDED, result)

    sure = feasible == settings.OPTIMAL and result.status in INFEASIBLE
    if result.certificate is None:
        # With no ray, an infeasible dual makes a model unbounded only if that has an interior.
        reduction = reduce(form.problem, form.side, clock.remaining)
        has_interior = reduction.status == ReductionOutcome.STRONGLY_FEASIBLE
        sure &= has_interior
        if reduction.steps and has_interior:
            on_face = refined(reduction.problem, options.tol, Options.start_solver)
            if point_status(on_face, options.tol) in HAS_VALUE:
                return _at_point(form, _across_gap(reduction, on_face), options.tol)
            sure &= _dual_is_infeasible(form, on_face) and on_face.status in INFEASIBLE
    return Outcome(settings.UNBOUNDED if sure else settings.UNBOUNDED_INACCURATE, result)


def _dual_is_infeasible(form: Form, result: Result) -> bool:
    """The model's dual, surely or almost."""
    return any(
        result.status == Status.infeasible(form.side != "primal", sure=sure)
        for sure in (True, False)
    )


def _across_gap(reduction: Reduction, on_face: Result) -> Result:
    x, y = both_sides(reduction.recover(on_face))
    return measured_result(
        reduction.original,
        x,
        y,
        Status.SOLVED_ON_FACE,
        None,
        seconds=on_face.seconds,
        factorisations=on_face.factorisations,
        history=on_face.history,
        reductions=reduction.steps,
        reduced_score=on_face.score,
        warnings=(INFINITE_GAP,),
        in_doubt=True,
    )


def _at_point(form: Form, result: Result, tol: float | None) -> Outcome:
    """A reduction of the model's dual relaxes the model, whose variables may not come back."""
    status, missed = point_status(result, tol), result.errors.infeasibility(form.side)
    if (result.reductions or result.precise) and status in HAS_VALUE and missed > (tol or OPTIMAL):
        note = (
            f"The variables miss the constraints by a relative {missed:.0e}: the model's optimum "
            "seems to be reached only in the limit."
        )
        result = replace(result, warnings=(*result.warnings, note))
        if missed > USABLE:
            status = settings.OPTIMAL_INACCURATE
    return Outcome(status, result, form.variables(result), form.multipliers(result))


def _counting(progress: Progress | None, most: int | None) -> Callable[[Any], None]:
    steps = count(1)

    def observe(step: Any) -> None:
        if progress is not None:
            progress(step)
        if most is not None and next(steps) >= most:
            raise KeyboardInterrupt  # which every method answers with its best point

    return observe


def point_status(result: Result, tol: float | None = None) -> str:
    if result.status in CUT_SHORT:
        return settings.USER_LIMIT
    score = result.score
    if result.reduced_score is not None:
        score = min(score, result.reduced_score)
    if result.precise is not None:  # the doubles are only its rounding
        sure = result.status == Status.SOLVED and not result.in_doubt
        score = 0.0 if sure else max(10.0**-result.precise.digits, USABLE)
    if score <= (tol or OPTIMAL) and not result.in_doubt and result.certificate is None:
        return settings.OPTIMAL
    if result.status in (*SOLVED, Status.ALMOST_SOLVED):
        return settings.OPTIMAL_INACCURATE
    return settings.OPTIMAL_INACCURATE if score <= USABLE else settings.SOLVER_ERROR


def _infeasible(form: Form, result: Result) -> Outcome | None:
    for sure, status in ((True, settings.INFEASIBLE), (False, settings.INFEASIBLE_INACCURATE)):
        if result.status == Status.infeasible(form.side == "primal", sure=sure):
            ray = result.certificate  # what only facial reduction shows has none
            return Outcome(status, result, None, None if ray is None else form.farkas(ray.vector))
    return None
