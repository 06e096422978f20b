"""Algorithm 6: a bisection with each model, the second starting from all that the first found."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from prr_port.limits import Clock
from prr_port.methods.rescaling.bisection import Bisection, ThetaStep
from prr_port.methods.rescaling.bracket import Ending
from prr_port.methods.rescaling.models import DUAL, PRIMAL, Homogeneous, Model
from prr_port.methods.rescaling.options import Options
from prr_port.methods.rescaling.oracle import RescalingOracle, Watch
from prr_port.methods.rescaling.start import Start, Stock
from prr_port.model import Certificate, Problem
from prr_port.model.sides import Side

NEARLY_IN_CONE = -1e-12  # a z with no eigenvalue below this is worth scaling by (section 4)

ORDERS = {
    "dual-first": (DUAL, PRIMAL),
    "primal-first": (PRIMAL, DUAL),
    "dual": (DUAL,),
    "primal": (PRIMAL,),
}


@dataclass(frozen=True)
class Phase:
    """How one bisection ended. `lower` and `upper` are its LB and UB: not proved bounds."""

    model: Side
    ending: Ending
    lower: float
    upper: float
    seconds: float
    factorisations: int


class PhasesRun(NamedTuple):
    point: Start
    phases: list[Phase]
    stock: Stock
    certificate: Certificate | None


def choose_order(problem: Problem, start: Start) -> str:
    """The dual model goes first if it can, as its y then speeds up the primal model."""
    return "dual-first" if problem.cone.min_eigenvalue(start.z) > NEARLY_IN_CONE else "primal-first"


def run_phases(
    problem: Problem,
    start: Start,
    models: Sequence[Model],
    options: Options,
    clock: Clock,
    observer: Callable[[ThetaStep], None] | None = None,
    stock: Stock | None = None,
    watch: Watch | None = None,
) -> PhasesRun:
    """Each phase gets an equal share of the time that is left when it begins."""
    system, stock = Homogeneous(problem), stock or Stock()
    phases: list[Phase] = []
    certificate = None
    for done, model in enumerate(models):
        began, share = clock.elapsed, clock.share(1 / (len(models) - done))
        oracle = RescalingOracle(problem, system, model, share, options.weakest_cut, watch)
        bounds = -np.inf, np.inf
        try:
            # An overflow in a badly scaled matrix is an unstable outcome, and is counted as one.
            with np.errstate(all="ignore"):
                bisection = Bisection(problem, model, start, stock, options)
                ending = bisection.run(oracle, share, observer)
                start, certificate = bisection.answer(), bisection.certificate
            bounds = bisection.bracket.lower, bisection.bracket.upper
        except KeyboardInterrupt:
            ending = Ending.INTERRUPTED
        spent = clock.elapsed - began
        phases.append(Phase(model.side, ending, *bounds, spent, oracle.factorisations))
        if ending in (Ending.CERTIFICATE, Ending.INTERRUPTED):
            break
    return PhasesRun(start, phases, stock, certificate)
