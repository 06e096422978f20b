"""Hold what `postprocess` claims to the same tests as `refine`. Its point is never changed."""

from dataclasses import replace

from prr_port.driver.auxiliary import has_interior
from prr_port.driver.paper import point_status
from prr_port.driver.results import History
from prr_port.driver.solve import solve
from prr_port.limits import Clock
from prr_port.methods.certificates.rays import verified_ray
from prr_port.methods.ipm.choice import AGREEMENT
from prr_port.methods.rescaling.phases import Phase
from prr_port.model import Problem, Result, Solution, Status
from prr_port.model.result import INFEASIBLE, SOLVED
from prr_port.presolve.step import UnverifiedCertificate

# The E to which the problem is solved again. A worse point claims no accurate objective.
CHECKED_TO = 1e-9


def reviewed(problem: Problem, result: Result, tol: float, clock: Clock) -> Result:
    found, checked_to = result.certificate, max(tol, CHECKED_TO)
    if found is None and result.score > checked_to:
        return result
    if found is not None and found.kind.is_ray:
        ray = verified_ray(problem, UnverifiedCertificate(found.kind, found.vector), Clock())
        if ray is not None:
            return replace(result, status=Status.shown_by(ray), certificate=ray, proved=ray.proved)
    if result.status == Status.INTERRUPTED:
        return result

    start = None if found else Solution(result.x, result.y)
    other = solve(problem, start, checked_to, Clock(clock.deadline), History(None))
    if other.status == Status.INTERRUPTED:
        return replace(result, status=other.status, certificate=None)
    if other.status in INFEASIBLE and (found is None or found.kind.is_ray):
        return replace(
            result,
            status=other.status,
            certificate=other.certificate,
            warnings=other.warnings,
            proved=other.proved,
        )
    if found is not None:
        if not (found.kind.is_ray or has_interior(problem, found.kind.side, clock)):
            return result
        if (
            found.kind.is_ray
            and result.score > tol
            and (other.in_doubt or other.status not in SOLVED)
        ):
            return replace(result, status=Status.of_infeasible(found.kind.side, sure=False))
        note = f"The method stopped at what seemed a {found.kind.replace('_', ' ')}, but is none."
        # There are none if it was the start that seemed a ray.
        phases = [phase for phase in result.phases if isinstance(phase, Phase)]
        status = point_status(phases, result.score, tol)
        result = replace(result, status=status, certificate=None, warnings=(*result.warnings, note))
    return _with_doubt(result, other) if result.score <= checked_to else result


def _with_doubt(result: Result, other: Result) -> Result:
    value, accuracy = other.primal_objective, max(result.score, other.reduced_score or other.score)
    if other.in_doubt:
        note = other.warnings[0]
    elif other.status not in (*SOLVED, Status.STALLED):
        note = f"The objective is in doubt: a second look ended as {other.status}."
    elif abs(result.primal_objective - value) > AGREEMENT * accuracy * (1 + 2 * abs(value)):
        note = (
            f"The objective is in doubt: the problem is ill-posed, and refine finds {value:.10g}."
        )
    else:
        return result
    return replace(result, warnings=(*result.warnings, note), in_doubt=True)
