"""Run a method on a form, and say what its result means for the model."""

from dataclasses import dataclass, replace

from cvxpy import settings as statuses

from prr_port.arrays import Array
from prr_port.cvxpy.forms import Form
from prr_port.cvxpy.options import SolveOptions
from prr_port.driver.arguments import checked_digits, within_limits
from prr_port.driver.findings import Findings, Unbounded
from prr_port.driver.postprocess import postprocessed
from prr_port.driver.settings import USABLE, Settings, SideWords, Wording
from prr_port.driver.solve import refined
from prr_port.methods.ipm.incumbents import values_agree
from prr_port.methods.rescaling.options import Options as PaperOptions
from prr_port.model import Result, Status
from prr_port.model.dimacs import objectives
from prr_port.model.result import SOLVED
from prr_port.model.sides import SIDES, Side
from prr_port.run import Run

OPTIMAL = 1e-9  # the E that `optimal` needs by default; CVXPY's usual solvers stop at 1e-8
CUT_SHORT = (Status.TIME_LIMIT, Status.INTERRUPTED)
HAS_VALUE = (statuses.OPTIMAL, statuses.OPTIMAL_INACCURATE)


@dataclass(frozen=True, eq=False)
class ModelOutcome:
    status: str  # CVXPY's
    result: Result  # the one that shows it
    variables: Array | None = None
    multipliers: Array | None = None


def solve(form: Form, options: SolveOptions, run: Run) -> ModelOutcome:
    problem, good_enough = form.problem, options.tol or OPTIMAL
    digits = checked_digits(problem, options.digits, options.tol)
    settings = Settings(
        options.tol,
        digits,
        options.facial_reduction,
        model=form.side,
        seeks_unboundedness=True,
        good_enough=good_enough,
        rounded_data=True,  # CVXPY compiles in doubles
        wording=_wording(form.side),
    )
    with within_limits(problem, with_qr=options.method == "postprocess"):
        if options.method == "refine":
            result = refined(problem, None, options.start_solver, settings, run)
        else:
            paper = PaperOptions(options.tol or PaperOptions.tol)
            result = postprocessed(
                problem, None, options.start_solver, "auto", paper, settings, run
            )

    if (side := result.status.infeasible_side) is None:
        return _at_point(form, result, good_enough)
    if side == form.side:
        ray = result.certificate  # what only facial reduction shows has none
        status = statuses.INFEASIBLE if result.proved else statuses.INFEASIBLE_INACCURATE
        return ModelOutcome(status, result, None, None if ray is None else form.farkas(ray.vector))
    unbounded = Findings(run.findings).last(Unbounded)
    if unbounded is None and result.proved:
        return ModelOutcome(statuses.INFEASIBLE_OR_UNBOUNDED, result)
    proved = unbounded is not None and unbounded.proved
    return ModelOutcome(statuses.UNBOUNDED if proved else statuses.UNBOUNDED_INACCURATE, result)


def _wording(model: Side) -> Wording:
    """CVXPY adds the sign and the constant later, so no value can be shown."""
    own = SideWords("the model", "model's", "the point")
    other = SideWords("the model's dual", "dual", "the dual point")
    primal, dual = (own, other) if model == "primal" else (other, own)
    return Wording(primal, dual, None, "PRR(digits=30)", "`precise_value` has the value.")


def _at_point(form: Form, result: Result, good_enough: float) -> ModelOutcome:
    """A reduction of the model's dual relaxes the model, whose variables may not come back."""
    status, missed = point_status(result, good_enough), result.errors.infeasibility(form.side)
    own = objectives(form.problem, result.x, result.y)[SIDES.index(form.side)]
    value = (result.primal_objective, result.dual_objective)[SIDES.index(form.side)]
    if status == statuses.OPTIMAL and not values_agree(own, value, good_enough):
        status = statuses.OPTIMAL_INACCURATE  # CVXPY takes its value from the variables
    if result.reductions and status in HAS_VALUE and missed > max(good_enough, OPTIMAL):
        note = (
            f"The variables miss the constraints by a relative {missed:.0e}: the model's optimum "
            "seems to be reached only in the limit."
        )
        result = replace(result, warnings=(*result.warnings, note))
        if missed > USABLE:
            status = statuses.OPTIMAL_INACCURATE
    return ModelOutcome(status, result, form.variables(result), form.multipliers(result))


def point_status(result: Result, good_enough: float = OPTIMAL) -> str:
    if result.status in CUT_SHORT:
        return statuses.USER_LIMIT
    score = result.score
    if result.reduced_score is not None:
        score = min(score, result.reduced_score)
    if result.precise is not None:  # the doubles are only its rounding
        score = 0.0 if result.status == Status.SOLVED else max(10.0**-result.precise.digits, USABLE)
    is_sure = not result.in_doubt and (result.sensitivity or 0) <= good_enough
    if score <= good_enough and is_sure and result.certificate is None:
        return statuses.OPTIMAL
    if result.status in (*SOLVED, Status.ALMOST_SOLVED):
        return statuses.OPTIMAL_INACCURATE
    return statuses.OPTIMAL_INACCURATE if score <= USABLE else statuses.SOLVER_ERROR
