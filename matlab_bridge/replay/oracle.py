"""One value of theta: what the bisection asks, and how Algorithm 1 ends."""

from collections.abc import Callable
from typing import Any

import numpy as np

from matlab_bridge.replay.recovery import UNCOUNTED
from matlab_bridge.replay.scaling import compare_rescalings, recorded_rescaling
from matlab_bridge.replay.seams import Replay, Seam
from matlab_bridge.verdicts import Stage, close, same
from prr_port.arrays import Array
from prr_port.methods.rescaling import oracle as port
from prr_port.methods.rescaling.main_algorithm import Answer, Rescaling
from prr_port.methods.rescaling.models import Homogeneous, Model
from prr_port.model.sides import Side

SIDES: dict[str, Side | None] = {"primal": "primal", "dual": "dual", UNCOUNTED: "dual"}


def _ask(
    now: Replay,
    real: Callable[..., port.Reply],
    oracle: port.RescalingOracle,
    theta: float,
    anchor: Array | None,
    rescaling: Rescaling | None,
) -> port.Reply:
    now.begin_step()
    state = now.step.state
    has_cuts = rescaling is not None and bool((rescaling.counters != 1).any())
    theirs = now.problem.symmetric(state["anchor"]) if state.has("anchor") else np.empty(0)
    checks = [
        close("theta asked for", state.number("theta"), theta, 0),
        close("point to scale by", theirs, [] if anchor is None else anchor, 0),
        same("cuts are reused", bool(state.number("reuses_cuts")), has_cuts),
    ]
    now.add(Stage.BISECTION, checks)
    return real(oracle, theta, anchor, rescaling)


def _algorithm_1(
    now: Replay,
    real: Callable[..., Answer],
    model: Model,
    system: Homogeneous,
    theta: float,
    rescaling: Rescaling,
    *more: Any,
) -> Answer:
    step = now.step
    if not step.rounds:  # a scripted answer, which counts as having made a cut
        side = SIDES.get(step.answer.type)
        vector = step.answer["scripted"] if side else np.empty(0)
        return Answer(side, vector, rescaling._replace(counters=rescaling.counters + 1))
    theirs = recorded_rescaling(now, step.rounds[0].projection)
    now.add(Stage.RESCALING, compare_rescalings(now, theirs, rescaling, rescaling))
    answer = real(model, system, theta, rescaling, *more)
    now.require(Stage.RESCALING, "the epsilon test lets it go on", bool(now.rounds), False)
    now.require(Stage.RECOVERY, "side of the answer", SIDES.get(step.answer.type), answer.side)
    return answer


SEAMS = [
    Seam(port.RescalingOracle, "__call__", _ask),
    Seam(port, "project_and_rescale", _algorithm_1),
]
