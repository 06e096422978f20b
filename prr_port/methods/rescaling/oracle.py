"""One value of theta: scale by the anchor, run Algorithm 1, and recover what it found."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from prr_port.arrays import Array
from prr_port.cones import ProductCone, Scaling
from prr_port.limits import Clock
from prr_port.methods.rescaling.basic_procedure import Finding
from prr_port.methods.rescaling.main_algorithm import Rescaling, project_and_rescale
from prr_port.methods.rescaling.models import EXTRA, Homogeneous, Model
from prr_port.methods.rescaling.outcomes import NoEpsilonSolution, Outcome, Unstable
from prr_port.methods.rescaling.recovery import recover
from prr_port.model import Problem
from prr_port.model.sides import Side

RAISED_EIGENVALUE = 1e-16  # stands in for an anchor's eigenvalue that is not positive


class Reply(NamedTuple):
    outcome: Outcome
    rescaling: Rescaling | None = None  # where Algorithm 1 ended
    rescalings: int = 0
    iterations: int = 0  # of the basic procedure, in all


# Takes theta, the x or z to scale by, and a rescaling to go on from, which includes that scaling.
Oracle: TypeAlias = Callable[[float, Array | None, Rescaling | None], Reply]
# Hears of each basic procedure as it ends, since one value of theta can take minutes.
Watch: TypeAlias = Callable[[Side, Finding], None]


def anchor_scaling(model: Model, cone: ProductCone, anchor: Array | None) -> Scaling:
    """Section 3.3.4: the scaling under which (1, 1, anchor) is the identity."""
    if anchor is None:
        return cone.unit_scaling()
    values, frame = cone.spectral(cone.pack(np.concatenate([np.ones(EXTRA), anchor])))
    values = np.where(values > 0, values, RAISED_EIGENVALUE)
    return cone.stretch(cone.unit_scaling(), frame, values**model.power, align=True)


@dataclass
class RescalingOracle:
    problem: Problem
    system: Homogeneous
    model: Model
    clock: Clock
    weakest_cut: float
    watch: Watch | None = None
    factorisations: int = 0

    def __call__(self, theta: float, anchor: Array | None, rescaling: Rescaling | None) -> Reply:
        cone, cuts, iterations = self.system.cone, 0, 0

        def tally(finding: Finding) -> None:
            nonlocal cuts, iterations
            self.factorisations += 1
            cuts += finding.cut is not None
            iterations += finding.iterations
            if self.watch is not None:
                self.watch(self.model.side, finding)

        try:
            if rescaling is None:
                rescaling = Rescaling.before_cuts(cone, anchor_scaling(self.model, cone, anchor))
            answer = project_and_rescale(
                self.model, self.system, theta, rescaling, self.clock, self.weakest_cut, tally
            )
        except np.linalg.LinAlgError:
            return Reply(Unstable(self.model.side), None, cuts, iterations)
        if answer.side is None:
            return Reply(NoEpsilonSolution(), None, cuts - 1, iterations)  # the last is not used
        outcome = recover(self.problem, self.model, answer.side, answer.vector)
        return Reply(outcome, answer.rescaling, cuts, iterations)
