"""Walk through a trace, and give each stage of the port the input that the original had."""

from collections.abc import Sequence

import numpy as np

from matlab_bridge.stages import projection, recovery, scaling
from matlab_bridge.stages.bisection import ReplayedBisection
from matlab_bridge.stages.dual_update import compare_dual_update
from matlab_bridge.stages.translate import Translator, composed
from matlab_bridge.trace import Event, Trace, first, only, split
from matlab_bridge.verdicts import Stage, Tally, deliberate, same
from prr_port import Problem
from prr_port.linalg.householder import HouseholderQR
from prr_port.methods.rescaling.models import (
    DUAL,
    EXTRA,
    PRIMAL,
    Homogeneous,
    Model,
    bordered_space,
)
from prr_port.methods.rescaling.phases import ORDERS
from prr_port.methods.rescaling.start import Stock

MODELS = {"primal_phase": PRIMAL, "dual_phase": DUAL}


def replay(trace: Trace, tally: Tally | None = None, name: str = "") -> Tally:
    """Add the trace's comparisons to the tally. `name` goes before the step of a disagreement."""
    walk = _Replay(trace.problem, tally or Tally())
    for order, events in trace.runs.items():
        stock, phases = Stock(), split(events, *MODELS)
        for expected, phase in zip(ORDERS[order], phases, strict=False):
            model = MODELS[phase[0].kind]
            where = f"{name}{order} run, {model.side} model"
            walk.tally.step = where
            if model != expected:
                walk.tally.add(Stage.BISECTION, [same("model", model.side, expected.side)])
            with np.errstate(all="ignore"):
                walk.phase(model, phase, stock, where)
    return walk.tally


class _Replay:
    def __init__(self, problem: Problem, tally: Tally) -> None:
        self.problem, self.tally = problem, tally
        self.system = Homogeneous(problem)
        self.translator = Translator(self.system.cone)

    def phase(self, model: Model, events: Sequence[Event], stock: Stock, where: str) -> None:
        tally, steps = self.tally, split(events, "theta", "ending")
        bisection = ReplayedBisection(self.problem, model, events[0], stock)
        tally.add(Stage.START, bisection.compare_opening(steps[0][0]))
        anchor = np.zeros(0)
        for index, step in enumerate(steps):
            state = step[0]
            bisection.follow(state)
            if state.kind == "ending":
                tally.step = f"{where}, at the end"
                tally.add(Stage.SELECTION, bisection.compare_selection(state))
                return
            tally.step = f"{where}, step {index} (theta = {state.number('theta')!r})"
            self.theta(model, step, new_anchor=not np.array_equal(anchor, state["anchor"]))
            anchor, outcome = state["anchor"], only(step, "outcome")
            for update in split(step, "update"):
                tally.add(Stage.SELECTION, compare_dual_update(self.problem, update))
            if recovery.is_certificate(outcome):
                tally.add(Stage.BISECTION, [deliberate("first-phase-certificate")])
                return
            tally.add(Stage.BISECTION, bisection.compare_step(step, outcome, steps[index + 1][0]))

    def theta(self, model: Model, step: Sequence[Event], *, new_anchor: bool) -> None:
        tally, translator, state = self.tally, self.translator, step[0]
        system, outcome = only(step, "system"), only(step, "outcome")
        by_start = scaling.recorded_anchor_scaling(translator, model, first(step, "anchor"))
        if new_anchor:
            anchor = self.problem.symmetric(state["anchor"])
            checks = scaling.compare_anchor_scaling(translator, model, anchor, by_start)
            tally.add(Stage.START, checks)
        theta = state.number("theta")
        tally.add(
            Stage.START,
            scaling.compare_scaled_system(translator, self.system, theta, by_start, system),
        )

        rescaling = scaling.RescalingComparison(translator, model, system)
        rounds = split(step, "projection")
        for events in rounds:
            before, finding = events[:2]
            by_cuts = translator.rescaling(model, before).columns
            if events is rounds[0] and state.number("reuses_cuts"):
                tally.add(Stage.RESCALING, [rescaling.matrix(by_cuts, before)])
            border, body = np.split(translator.rows(before["matrix"]), [EXTRA], axis=1)
            space = bordered_space(border, HouseholderQR(body.T))
            tally.add(Stage.PROJECTION, projection.compare_projection(translator, space, before))
            tally.add(
                Stage.BASIC, projection.compare_basic_procedure(translator, model, before, finding)
            )
            if finding.has("bounds"):
                gave_up = events is rounds[-1]
                for checks in rescaling.after_cut(before, finding, gave_up=gave_up):
                    tally.add(Stage.RESCALING, checks)
                continue

            own = finding.number("judge") == 1
            found = translator.packed(finding["z" if own else "v"])
            common = self.problem, translator, model, space
            if (model.side if own else model.other_side) == "primal":
                gains = translator.gains(by_start) * translator.gains(by_cuts)
                whole = composed(by_start, by_cuts)
                checks = recovery.compare_primal_recovery(*common, whole, gains, found, outcome)
            else:
                multipliers = only(step, "answer")["multipliers"]
                checks = recovery.compare_dual_recovery(
                    *common, before, found, multipliers, outcome
                )
            tally.add(Stage.RECOVERY, checks)
