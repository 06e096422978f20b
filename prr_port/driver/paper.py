"""One run of the paper's Algorithm 6, as a `Result`."""

from collections.abc import Sequence
from dataclasses import replace

from prr_port.driver.results import History, measured_result
from prr_port.driver.stall import StallWatch
from prr_port.limits import Clock
from prr_port.methods.rescaling.bisection import ThetaStep
from prr_port.methods.rescaling.bracket import Ending
from prr_port.methods.rescaling.options import Options
from prr_port.methods.rescaling.outcomes import plain_slack
from prr_port.methods.rescaling.phases import ORDERS, Phase, choose_order, run_phases
from prr_port.methods.rescaling.start import Start
from prr_port.model import Result, Solution, Status, checked_certificate
from prr_port.model.dimacs import measure
from prr_port.model.solution import both_sides
from prr_port.presolve.step import Presolved, UnverifiedCertificate

# The tolerance bounds UB - LB, not the errors, which rounding often leaves somewhat above it.
ALMOST = 1000

TROUBLE = {
    Ending.NUMERICAL_ERROR: "stopped after too many unstable outcomes in a row",
    Ending.NO_INTERIOR: "found no interior point: that side may have none",
    Ending.NO_BOUND: "found no bound on the objective: the problem may be infeasible",
    Ending.TIME_LIMIT: "ran out of time",
}


def run_algorithm_6(
    presolved: Presolved,
    given: Solution,
    order: str,
    options: Options,
    clock: Clock,
    history: History,
) -> Result:
    problem, inner, first = presolved.original, presolved.problem, both_sides(given)
    y = presolved.presolve_y(first[1])
    z = plain_slack(inner, y) if given.z is None else presolved.presolve_x(given.z)
    start, start_score = Start(presolved.presolve_x(first[0]), y, z), measure(problem, *first).worst

    shift = presolved.offset  # eliminating free variables leaves a constant in the objective

    def observe(step: ThetaStep) -> None:
        history(
            replace(
                step, theta=step.theta + shift, lower=step.lower + shift, upper=step.upper + shift
            )
        )

    models = ORDERS[choose_order(inner, start) if order == "auto" else order]
    stalls = StallWatch()
    run = run_phases(inner, start, models, options, clock, observe, watch=stalls)
    certificate = None
    if (found := run.certificate) is not None:
        certificate = checked_certificate(
            problem,
            *presolved.postsolve_certificate(UnverifiedCertificate(found.kind, found.vector)),
        )

    warnings = [
        f"The {p.model} phase {TROUBLE[p.ending]}." for p in run.phases if p.ending in TROUBLE
    ]
    warnings += stalls.warnings()
    x, y = presolved.postsolve_x(run.point.x), presolved.postsolve_y(run.point.y)
    score = measure(problem, x, y).worst
    if score > start_score and certificate is None:
        if any(phase.ending in (Ending.TIME_LIMIT, Ending.INTERRUPTED) for phase in run.phases):
            (x, y), score = first, start_score
            warnings.append("The run was cut short before it beat the start, which is returned.")
        else:
            warnings.append(
                f"The answer is less accurate than the start: E = {score:.1e}, "
                f"against {start_score:.1e}."
            )
    status = point_status(run.phases, score, options.tol)
    return measured_result(
        problem,
        x,
        y,
        Status.shown_by(certificate) if certificate else status,
        given,
        start_score=start_score,
        seconds=clock.elapsed,
        factorisations=sum(phase.factorisations for phase in run.phases),
        history=tuple(history),
        phases=tuple(replace(p, lower=p.lower + shift, upper=p.upper + shift) for p in run.phases),
        certificate=certificate,
        warnings=tuple(warnings),
    )


def point_status(phases: Sequence[Phase], score: float, tol: float) -> Status:
    endings = {phase.ending for phase in phases}
    if Ending.INTERRUPTED in endings:
        return Status.INTERRUPTED
    if score <= tol:
        return Status.SOLVED
    if Ending.TIME_LIMIT in endings:
        return Status.TIME_LIMIT
    if score <= ALMOST * tol:
        return Status.ALMOST_SOLVED
    return Status.INACCURATE if endings == {Ending.COMPLETE} else Status.NUMERICAL_ERROR
