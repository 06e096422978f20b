"""The object that CVXPY talks to."""

import sys
import warnings
from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from typing import Any

import cvxpy
from cvxpy import settings
from cvxpy.constraints import PSD, SOC
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import defines
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from prr_port.arith.double_double import EPS
from prr_port.arrays import Array
from prr_port.cvxpy import outcome
from prr_port.cvxpy.coordinates import averaging
from prr_port.cvxpy.forms import smaller_form
from prr_port.cvxpy.options import SolveOptions
from prr_port.cvxpy.program import ConeProgram
from prr_port.driver.arguments import METHODS
from prr_port.errors import InputError, SolverError
from prr_port.limits import Clock, within_memory
from prr_port.progress import Progress
from prr_port.run import Run

CANCELLED = (
    "A constant cancels most of the objective, which leaves a relative error of over {:.0e}."
)
CITATION = """@misc{kanoh_yoshise_postprocessing,
  author = {Kanoh, Shin-ichi and Yoshise, Akiko},
  title = {Post-Processing with Projection and Rescaling Algorithms for Semidefinite Programming},
}
"""
NAME, PRECISE_VALUE = "PRR", "prr_precise_value"
OTHER_CONES = {
    "ExpCone": "exponential cones, which come from atoms such as exp, log, log_det and entr "
    "(to maximise log_det, use its geo_mean form, which docs/cvxpy.md shows)",
    "PowCone3D": "power cones",
    "PowConeND": "power cones",
}


class PRRWarning(UserWarning):
    """One of the `warnings` of the result."""


class PRR(ConicSolver):
    """Solves linear, second-order and semidefinite models to about 1e-14.

    The options are defaults, which the keywords of `solve` override.

    Args:
        method: "refine" or "postprocess".
        start_solver: where the start comes from. Here it may also be called `solver`.
        tol: as for the method. By default, the method's own.
        time_limit: seconds, not counting CVXPY's compilation.
        max_iters: the most steps to take, those of auxiliary solves too.
        facial_reduction, digits: as for `refine`.

    Raises:
        InputError: a `ValueError`, for an unknown option or a value that cannot be used.
    """

    SUPPORTED_CONSTRAINTS: list[Any] = [*ConicSolver.SUPPORTED_CONSTRAINTS, SOC, PSD]  # noqa: RUF012

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self.options = SolveOptions().updated(options)

    def name(self) -> str:
        return NAME

    def can_solve(self, problem_form: Any) -> bool:
        """CVXPY asks this from 1.9 on, and gives no reason for a no."""
        if able := super().can_solve(problem_form):
            return able
        needed = {OTHER_CONES.get(cone.__name__) for cone in problem_form.cones()}
        if reasons := " and ".join(sorted(filter(None, needed))):
            raise cvxpy.SolverError(
                f"PRR solves linear, second-order and semidefinite models. This one has {reasons}."
            )
        return False

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def cite(self, data: Any) -> str:
        return CITATION

    def solve_via_data(
        self,
        data: Mapping[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: Mapping[str, Any],
        solver_cache: Any = None,
    ) -> dict[str, Any]:
        defines.SOLVER_MAP_CONIC[NAME] = _BY_NAME  # before 1.9, CVXPY leaves this object there
        options = self.options.updated(solver_opts)
        clock = Clock.lasting(options.time_limit)
        with within_memory("this model"):
            program = ConeProgram.of(data)
            form = smaller_form(program, exact=options.digits is not None)
        if verbose:
            side = f"({form.side[0].upper()})"
            print(f"{options.method}: the model is {side} of {form.problem}", file=sys.stderr)
        observer = Progress(sys.stderr) if verbose else None
        try:
            found = outcome.solve(form, options, Run(clock, observer, options.max_iters))
        except SolverError as error:
            raise cvxpy.SolverError(str(error)) from error
        result, v, u = found.result, found.variables, found.multipliers
        if verbose:
            print(result, file=sys.stderr)
        if found.status == settings.SOLVER_ERROR:  # left to CVXPY, the error would give no cause
            ending = f"PRR ended as '{result.status}', with an error of {result.score:.1e}."
            raise cvxpy.SolverError(" ".join([ending, *result.warnings]))
        for warning in result.warnings:
            warnings.warn(warning, PRRWarning, stacklevel=2)
        if u is not None:  # CVXPY reads a Hermitian dual from one copy of each entry
            u = program.gather.T @ (averaging(program) @ u)
        return {
            "status": found.status,
            "value": None if v is None else float(program.q @ v),
            "precise_value": result.precise and form.precise_value(result.precise),
            "variables": v,
            "multipliers": u,
            "statistics": {
                settings.SOLVE_TIME: clock.elapsed,
                settings.NUM_ITERS: len(result.history),
                settings.EXTRA_STATS: result,
            },
        }

    def invert(self, solution: Mapping[str, Any], inverse_data: Any) -> Solution:
        status, statistics, duals = solution["status"], solution["statistics"], {}
        if solution["multipliers"] is not None:
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            duals = _dual_values(solution["multipliers"], constraints)
        if status not in settings.SOLUTION_PRESENT:
            failure = failure_solution(status, statistics)
            failure.dual_vars = duals
            return failure
        value = solution["value"] + inverse_data[settings.OFFSET]
        if (precise := solution["precise_value"]) is not None:
            statistics[PRECISE_VALUE] = precise + Fraction(float(inverse_data[settings.OFFSET]))
            value = float(statistics[PRECISE_VALUE])
        elif status == settings.OPTIMAL:
            # E is relative to the objective without its constant, which may cancel most of that.
            error = EPS * abs(solution["value"]) / (1 + abs(value))
            if error > outcome.OPTIMAL:
                status, note = settings.OPTIMAL_INACCURATE, CANCELLED.format(error)
                warnings.warn(note, PRRWarning, stacklevel=2)
        variables = {inverse_data[self.VAR_ID]: solution["variables"]}
        return Solution(status, value, variables, duals, statistics)


def precise_value(problem: cvxpy.Problem) -> Fraction:
    """The optimal value with all its digits, after a solve with `digits`."""
    value = getattr(problem.solution, "attr", {}).get(PRECISE_VALUE)
    if value is None:
        raise InputError("the problem has no precise value: solve it with PRR(digits=N) first")
    return -value if isinstance(problem.objective, cvxpy.Maximize) else value


def _dual_values(multipliers: Array, constraints: list[Any]) -> dict[int, Any]:
    values: dict[int, Any] = {}
    start = 0
    for constraint in constraints:
        part = multipliers[start : start + constraint.size]
        start += constraint.size
        if isinstance(constraint, PSD):  # CVXPY would leave a batch of matrices flat
            values[constraint.id] = part.reshape(constraint.args[0].shape, order="F")
        elif isinstance(constraint, SOC) or constraint.size != 1:
            values[constraint.id] = part
        else:
            values[constraint.id] = float(part[0])
    return values


_BY_NAME = PRR()


def register() -> None:
    """Enter the name last in CVXPY's tables, so that it is never chosen before another solver."""
    defines.SOLVER_MAP_CONIC[NAME] = _BY_NAME
    # From 1.9 on, a default solve probes each name in these lists, and would get our refusal.
    for names in (defines.CONIC_SOLVERS, defines.INSTALLED_SOLVERS):
        if NAME not in names and not hasattr(ConicSolver, "can_solve"):
            names.append(NAME)
    # `solve` looks its keyword `method` up in a registry, and never shows it to the solver.
    for method in METHODS:
        if method not in cvxpy.Problem.REGISTERED_SOLVE_METHODS:
            cvxpy.Problem.register_solve(method, partial(_solve_by, method))


def _solve_by(
    method: str, problem: cvxpy.Problem, solver: Any = None, *args: Any, **keywords: Any
) -> Any:
    if not (isinstance(solver, PRR) or str(solver).upper() == NAME):
        raise InputError(f"method={method!r} needs solver=PRR()")
    return problem.solve(solver, *args, prr_method=method, **keywords)
