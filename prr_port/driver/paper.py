"""One run of the paper's Algorithm 6, and a watch on whether it stalls.

After 100 iterations its basic procedure takes any bound below 1 for a cut (Appendix C.4). A bound
of 0.9999999 leaves the problem as it was, so the same cut comes back, at the same cost.
"""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from prr_port.driver.results import measured_result
from prr_port.limits import Clock
from prr_port.methods.ipm.workspace import MeasuredPoint
from prr_port.methods.rescaling.basic_procedure import Finding
from prr_port.methods.rescaling.bisection import ThetaStep
from prr_port.methods.rescaling.bracket import Ending
from prr_port.methods.rescaling.options import Options
from prr_port.methods.rescaling.outcomes import plain_slack
from prr_port.methods.rescaling.phases import ORDERS, Phase, choose_order, run_phases
from prr_port.methods.rescaling.start import Start
from prr_port.model import Result, Solution, Status, checked_certificate
from prr_port.model.dimacs import measure
from prr_port.model.sides import Side
from prr_port.model.solution import both_sides
from prr_port.presolve.step import Presolved, UnverifiedCertificate
from prr_port.run import Run

# The tolerance bounds UB - LB, not the errors, which rounding often leaves somewhat above it.
ALMOST = 1000

TROUBLE = {
    Ending.NUMERICAL_ERROR: "stopped after too many unstable outcomes in a row",
    Ending.NO_INTERIOR: "found no interior point: that side may have none",
    Ending.NO_BOUND: "found no bound on the objective: the problem may be infeasible",
    Ending.TIME_LIMIT: "ran out of time",
}
IDLE_BOUND = 0.99  # it takes 138 cuts this weak to do what one of 1/4 does
IDLE_CUTS = 50  # in one phase. That is 5,000 iterations, more than most whole runs need
ADVICE = "Try --weakest-cut 0.9 (in Python, weakest_cut=0.9)."

log = logging.getLogger("prr_port")


def run_algorithm_6(
    presolved: Presolved,
    given: Solution,
    order: str,
    options: Options,
    run: Run,
) -> Result:
    problem, inner, first = presolved.original, presolved.problem, both_sides(given)
    y = presolved.presolve_y(first[1])
    z = plain_slack(inner, y) if given.z is None else presolved.presolve_x(given.z)
    start, start_score = Start(presolved.presolve_x(first[0]), y, z), measure(problem, *first).worst

    shift = presolved.offset  # eliminating free variables leaves a constant in the objective

    def observe(step: ThetaStep) -> None:
        run.report(
            replace(
                step, theta=step.theta + shift, lower=step.lower + shift, upper=step.upper + shift
            )
        )

    models = ORDERS[choose_order(inner, start) if order == "auto" else order]
    stalls = StallWatch()
    clock = Clock(run.clock.deadline)
    done = run_phases(inner, start, models, options, clock, observe, watch=stalls)
    certificate = None
    if (found := done.certificate) is not None:
        certificate = checked_certificate(
            problem,
            *presolved.postsolve_certificate(UnverifiedCertificate(found.kind, found.vector)),
        )

    warnings = [
        f"The {p.model} phase {TROUBLE[p.ending]}." for p in done.phases if p.ending in TROUBLE
    ]
    warnings += stalls.warnings()
    x, y = presolved.postsolve_x(done.point.x), presolved.postsolve_y(done.point.y)
    score = measure(problem, x, y).worst
    if score > start_score and certificate is None:
        if any(phase.ending in (Ending.TIME_LIMIT, Ending.INTERRUPTED) for phase in done.phases):
            (x, y), score = first, start_score
            warnings.append("The run was cut short before it beat the start, which is returned.")
        else:
            warnings.append(
                f"The answer is less accurate than the start: E = {score:.1e}, "
                f"against {start_score:.1e}."
            )
    status = point_status(done.phases, score, options.tol)
    return measured_result(
        problem,
        MeasuredPoint(x, y, measure(problem, x, y), False),
        Status.shown_by(certificate) if certificate else status,
        given,
        start_score=start_score,
        seconds=clock.elapsed,
        factorisations=sum(phase.factorisations for phase in done.phases),
        history=tuple(run.ledger.steps),
        phases=tuple(replace(p, lower=p.lower + shift, upper=p.upper + shift) for p in done.phases),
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


class StallWatch:
    """Logs a stall when it sets in, because the result and its warnings may be minutes away."""

    def __init__(self) -> None:
        self._cuts, self._idle = Counter[Side](), Counter[Side]()

    def __call__(self, phase: Side, finding: Finding) -> None:
        if finding.cut is None:
            return
        self._cuts[phase] += 1
        if finding.cut.bounds.min() > IDLE_BOUND:
            self._idle[phase] += 1
            if self._idle[phase] == IDLE_CUTS:
                log.warning(
                    "The %s phase is stalling on cuts that change nothing. %s", phase, ADVICE
                )

    def warnings(self) -> list[str]:
        return [
            f"The {phase} phase stalled: {idle} of its {self._cuts[phase]} cuts had a bound above "
            f"{IDLE_BOUND}, and changed next to nothing. {ADVICE}"
            for phase, idle in self._idle.items()
            if idle >= IDLE_CUTS
        ]
