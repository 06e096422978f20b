"""`postprocess`, for arguments that have been checked: a start, Algorithm 6, and a second look."""

from prr_port import solvers
from prr_port.driver.paper import run_algorithm_6
from prr_port.driver.path import builtin_start
from prr_port.driver.results import History, measured_result
from prr_port.driver.second_look import reviewed
from prr_port.driver.solver_start import solver_start
from prr_port.limits import Clock
from prr_port.methods.rescaling.options import Options
from prr_port.model import CertificateKind, Problem, Result, Solution, Status, checked_certificate
from prr_port.model.solution import both_sides
from prr_port.presolve.pipelines import as_given


def postprocessed(
    problem: Problem,
    given: Solution | None,
    solver: str,
    order: str,
    options: Options,
    clock: Clock,
    history: History,
) -> Result:
    presolved = as_given(problem)
    if presolved.contradictions or (given is None and solver in solvers.BUILTINS):
        name = solver if solver in solvers.BUILTINS else solvers.BUILTIN
        solved = builtin_start(presolved, name, clock)
        if solved.certificate or solved.status == Status.INTERRUPTED:
            return reviewed(problem, solved, options.tol, clock)
        given = given or Solution(solved.x, solved.y)
    elif given is None:
        given = solver_start(presolved, solver, clock)
        if found := _as_ray(problem, given):
            return reviewed(problem, found, options.tol, clock)
    result = run_algorithm_6(presolved, given, order, options, Clock(clock.deadline), history)
    return reviewed(problem, result, options.tol, clock)


def _as_ray(problem: Problem, point: Solution) -> Result | None:
    """What a solver returns for an infeasible problem, if it seems to hold."""
    x, y = both_sides(point)
    ray = checked_certificate(problem, CertificateKind.DUAL_IMPROVING_RAY, y)
    ray = ray or checked_certificate(problem, CertificateKind.PRIMAL_IMPROVING_RAY, x)
    if ray is None:
        return None
    status = Status.shown_by(ray)
    return measured_result(
        problem, x, y, status, None, seconds=0.0, factorisations=0, certificate=ray
    )
