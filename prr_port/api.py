"""The names that `prr_port` offers. Each function checks its arguments, and calls the `driver`."""

from collections.abc import Callable
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

from prr_port import solvers
from prr_port.driver.arguments import (
    METHODS,
    check_choice,
    check_digits,
    check_limits,
    checked_digits,
    entry_point,
)
from prr_port.driver.certify import FeasibilityReport, certified, feasibility_report
from prr_port.driver.postprocess import postprocessed
from prr_port.driver.reduction import Reduction, reduction
from prr_port.driver.settings import Settings
from prr_port.driver.solve import refined
from prr_port.errors import InputError, InputWarning, NotProvedError, SolverError
from prr_port.files import read_problem, read_solution, write_problem, write_solution
from prr_port.limits import Clock
from prr_port.linalg.memory import require_working_memory
from prr_port.methods.rescaling.basic_procedure import XI
from prr_port.methods.rescaling.bisection import ThetaStep
from prr_port.methods.rescaling.options import Options
from prr_port.methods.rescaling.phases import ORDERS
from prr_port.model import (
    Certificate,
    DimacsErrors,
    Problem,
    Result,
    Solution,
    Status,
    dimacs_errors,
    score,
)
from prr_port.model.bounds import Bounds, Proof, check_requirement
from prr_port.model.dimacs import Precise, measure_exactly
from prr_port.model.sensitivity import looks_rounded
from prr_port.model.sides import Side
from prr_port.model.solution import exact_point
from prr_port.model.start import given_start
from prr_port.proofs.verify import Verification, read_proof, verify, write_proof
from prr_port.run import Run

__all__ = [
    "Bounds",
    "Certificate",
    "DimacsErrors",
    "InputError",
    "InputWarning",
    "NotProvedError",
    "Precise",
    "Problem",
    "Proof",
    "Result",
    "Solution",
    "SolverError",
    "Status",
    "Verification",
    "certify",
    "dimacs_errors",
    "feasibility",
    "postprocess",
    "precise_errors",
    "read_problem",
    "read_proof",
    "read_solution",
    "reduce",
    "refine",
    "score",
    "verify",
    "write_problem",
    "write_proof",
    "write_solution",
]
REDUCED_SIDES: dict[str, tuple[Side, ...]] = {
    "both": ("primal", "dual"),
    "primal": ("primal",),
    "dual": ("dual",),
}


@entry_point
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
    """Solve to the limit of double precision, by a primal-dual interior-point method.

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
        observer: called after each step, of auxiliary solves too.

    Where doubles leave a stall or a doubt, and more digits are cheap, it goes on in them unasked.

    Ctrl-C and the time limit end the run with the best point so far, and a status that says so.

    Raises:
        InputError: a `ValueError`, for input that cannot be used or would not fit in memory.
    """
    check_limits(tol, time_limit)
    digits = checked_digits(problem, digits, tol)
    rounded = not problem.has_digits and looks_rounded(problem.real)
    settings = Settings(tol, digits, facial_reduction, rounded_data=rounded)
    return refined(problem, start, solver, settings, Run(Clock.lasting(time_limit), observer))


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
    return postprocessed(
        problem, start, solver, order, options, Settings(), Run(Clock.lasting(time_limit), observer)
    )


@entry_point
def certify(
    problem: Problem,
    start: Solution | Result | None = None,
    time_limit: float | None = None,
    *,
    digits: int | None = None,
    exact: bool = False,
    proof: bool = False,
    simple_fractions: bool = False,
    require: str | None = None,
    observer: Callable[[Any], None] | None = None,
) -> Bounds:
    """Bounds that hold in exact arithmetic, for the problem's own numbers.

    Args:
        start: any point, however rough. It is refined first, and never trusted. With no start, the
            problem is solved.
        time_limit: seconds for the whole call.
        digits: narrow the relative width to 10^-digits.
        exact: look for a rational optimal pair. Failing that, prove 30 digits, or `digits`, and
            look for a polynomial that the value is a root of.
        proof: return a `Proof`, as the last two options always do.
        simple_fractions: do all this for `problem.with_simple_fractions()`.
        require: what must be proved: "exact", which sets `exact`, "bounds", "x", "y" or
            "infeasible".
        observer: called after each step of each solve.

    Ctrl-C and the time limit end the run with what is proved so far, and a status that says so.

    Raises:
        InputError: a `ValueError`, for input that cannot be used or would not fit in memory.
        NotProvedError: if `require` is not met. Its `bounds` are what was proved.
    """
    check_limits(None, time_limit)
    check_requirement(require)
    digits = checked_digits(problem, digits)
    run = Run(Clock.lasting(time_limit), observer)
    problem = problem.with_simple_fractions() if simple_fractions else problem
    given = None if start is None else given_start(problem, start)
    found = certified(problem, given, digits, exact or require == "exact", proof, run)
    if simple_fractions:
        marked = found.proof and replace(found.proof, simple_fractions=True)
        found = replace(found, simple_fractions=True, proof=marked)
    if reason := found.unmet(require, problem):
        raise NotProvedError(reason, found)
    return found


@entry_point
def feasibility(
    problem: Problem,
    method: str = "refine",
    time_limit: float | None = None,
    *,
    proof: bool = False,
) -> FeasibilityReport:
    """Call each side strongly feasible, weak, strongly infeasible or undecided, with evidence.

    Args:
        method: what solves the auxiliary problems, "refine" or "postprocess".
        time_limit: seconds for the whole call. A side that it cuts short is undecided.
        proof: also return a `Proof` of the verdicts, as far as they hold exactly.
    """
    check_limits(None, time_limit)
    check_choice("method", method, METHODS)
    require_working_memory(problem, with_qr=method == "postprocess")
    return feasibility_report(
        problem, method == "postprocess", proof, Run(Clock.lasting(time_limit))
    )


@entry_point
def reduce(problem: Problem, side: str = "both", time_limit: float | None = None) -> Reduction:
    """Confine a weak side to the face of the cone that holds all its feasible points.

    Args:
        side: "primal", "dual", or "both", in that order.
        time_limit: seconds for the whole call. The steps made by then are returned.
    """
    check_limits(None, time_limit)
    check_choice("side", side, REDUCED_SIDES)
    return reduction(problem, REDUCED_SIDES[side], Run(Clock.lasting(time_limit)))


@entry_point
def precise_errors(problem: Problem, point: Solution | Result, digits: int) -> Precise:
    """The errors of a point, with z = c - A'y, measured exactly down to 10^-digits."""
    check_digits(problem, digits)
    x, y, _ = exact_point(problem, point)
    if x is None or y is None:
        raise InputError(f"the point has no {'x' if x is None else 'y'}, and both are needed")
    return measure_exactly(problem, x, y, int(digits))
