"""`postprocess`: a start, Algorithm 6, and a verification solve.

The last holds what the paper's method claims to the same tests as `refine`. It can change the
status and add warnings, but never changes the point. Neither it nor the start is observed or
counted, as `postprocess` reports the work of the paper's method alone.
"""

from dataclasses import replace
from typing import Any

from prr_port import solvers
from prr_port.driver.findings import Doubt, Findings
from prr_port.driver.paper import point_status, run_algorithm_6
from prr_port.driver.report import IN_DOUBT, report
from prr_port.driver.results import findings_of, in_user_variables, measured_result, result_of
from prr_port.driver.settings import Settings
from prr_port.driver.solve import solve, solver_start
from prr_port.limits import Clock
from prr_port.methods.certificates.rays import verified_ray
from prr_port.methods.facial.feasibility_test import slater_point
from prr_port.methods.facial.reduction import Infeasibility
from prr_port.methods.ipm.incumbents import values_agree
from prr_port.methods.ipm.settings import Criteria, Purpose
from prr_port.methods.ipm.solver import InteriorPoint
from prr_port.methods.ipm.workspace import MeasuredPoint
from prr_port.methods.rescaling.options import Options
from prr_port.methods.rescaling.phases import Phase
from prr_port.model import (
    Certificate,
    CertificateKind,
    Problem,
    Result,
    Solution,
    Status,
    checked_certificate,
)
from prr_port.model.result import SOLVED
from prr_port.model.sensitivity import sensitivity
from prr_port.model.solution import both_sides
from prr_port.model.start import given_start
from prr_port.presolve.pipelines import as_given, equilibrated
from prr_port.presolve.step import Presolved, UnverifiedCertificate
from prr_port.proofs.rays import with_proof
from prr_port.run import Run

VERIFIED_TO = 1e-9  # the E of that solve. A worse point claims no accurate objective


def postprocessed(
    stated: Problem,
    start: Any,
    solver: str,
    order: str,
    options: Options,
    settings: Settings,
    run: Run,
) -> Result:
    problem, given = stated.real, None if start is None else given_start(stated, start)
    presolved, result = as_given(problem), None
    if presolved.contradictions or (given is None and solver in solvers.BUILTINS):
        first = _builtin_start(presolved, solver, Run(Clock(run.clock.deadline)))
        if first.certificate or first.status == Status.INTERRUPTED:
            result = first
        given = given or Solution(first.x, first.y)
    elif given is None:
        given = solver_start(presolved, solver, run.clock)
        result = _as_ray(problem, given)
    result = result or run_algorithm_6(presolved, given, order, options, run)
    check = Run(Clock(run.clock.deadline))
    result = _verified(problem, result, options.tol, settings, check)
    run.add(*check.findings)
    if result.status.infeasible_side is None:
        moves = sensitivity(problem, result.x, result.y, result.primal_objective)
        result = replace(result, sensitivity=moves)
    return in_user_variables(stated, result)


def _builtin_start(presolved: Presolved, name: str, run: Run) -> Result:
    tol = solvers.BUILTINS.get(name, solvers.BUILTINS[solvers.BUILTIN])
    solver = InteriorPoint(equilibrated(presolved), Criteria(tol, Purpose.START), run)
    solver.advance()
    run.add(*(found for found in findings_of(solver) if not isinstance(found, Doubt)))
    return result_of(presolved.original, None, Settings(tol), run)


def _as_ray(problem: Problem, point: Solution) -> Result | None:
    """What a solver returns for an infeasible problem, if it seems to hold."""
    x, y = both_sides(point)
    ray = checked_certificate(problem, CertificateKind.DUAL_IMPROVING_RAY, y)
    ray = ray or checked_certificate(problem, CertificateKind.PRIMAL_IMPROVING_RAY, x)
    if ray is None:
        return None
    measured, status = MeasuredPoint.of(problem, x, y), Status.shown_by(ray)
    return measured_result(
        problem, measured, status, None, seconds=0.0, factorisations=0, certificate=ray
    )


def _verified(problem: Problem, result: Result, tol: float, settings: Settings, run: Run) -> Result:
    found, accuracy = result.certificate, max(tol, VERIFIED_TO)
    if found is None and result.score > accuracy:
        return result
    has_ray = found is not None and found.kind.is_ray
    if found is not None and has_ray:
        result = _with_verified_ray(problem, result, found, run)
        if result.proved and not settings.seeks_unboundedness:
            return result
    if result.status == Status.INTERRUPTED:
        return result

    start = None if found else Solution(result.x, result.y)
    settings = replace(settings, tol=accuracy, may_add_digits=has_ray)
    other = solve(problem, start, settings, run)
    if other.status == Status.INTERRUPTED:
        return replace(result, status=other.status, certificate=None, proved=False)
    if other.proved and (found is None or has_ray):
        same = other.status.infeasible_side == result.status.infeasible_side
        ray = (result.certificate if same else None) or other.certificate
        warnings = () if ray else other.warnings
        return replace(result, status=other.status, certificate=ray, warnings=warnings, proved=True)
    if found is not None:
        if result.proved or not _is_refuted(problem, found, result.score <= tol, other, run):
            return result
        note = f"The method stopped at what seemed a {found.kind.replace('_', ' ')}, but is none."
        # There are none if it was the start that seemed a ray.
        phases = [phase for phase in result.phases if isinstance(phase, Phase)]
        status = point_status(phases, result.score, tol)
        result = replace(result, status=status, certificate=None, warnings=(*result.warnings, note))
    if result.score > accuracy:
        return result
    doubts = report(Findings(run.findings), settings, run.stop).doubts or _disagreement(
        result, other
    )
    return replace(result, warnings=(*result.warnings, *doubts[:1]), in_doubt=bool(doubts))


def _with_verified_ray(problem: Problem, result: Result, ray: Certificate, run: Run) -> Result:
    """Its status is definite only if the ray is proved."""
    sharp = verified_ray(problem, UnverifiedCertificate(ray.kind, ray.vector), Clock())
    found = with_proof(problem, Infeasibility.shown_by(sharp or ray), run)
    run.add(found)
    status = Status.of_infeasible(found.side, sure=found.proved)
    return replace(result, status=status, certificate=found.certificate, proved=found.proved)


def _is_refuted(
    problem: Problem, found: Certificate, is_solved: bool, other: Result, run: Run
) -> bool:
    if found.kind.is_ray:
        return is_solved or (other.status in SOLVED and not other.in_doubt)
    with run.until_stopped():
        return slater_point(problem, found.kind.side, run) is not None
    return False


def _disagreement(result: Result, other: Result) -> tuple[str, ...]:
    value, accuracy = other.primal_objective, max(result.score, other.reduced_score or other.score)
    if other.status not in (*SOLVED, Status.STALLED):
        return (f"{IN_DOUBT}: a verification solve ended as {other.status}.",)
    if not values_agree(result.primal_objective, value, accuracy):
        return (f"{IN_DOUBT}: the problem is ill-posed, and refine finds {value:.10g}.",)
    return ()
