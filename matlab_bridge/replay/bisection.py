"""Algorithms 4 and 5: what an outcome does to the bounds, the counts, the anchor and theta.

The outcomes are the recorded ones, with the original's measurements of them. After each comparison
the port is set to the original's state, so one difference is counted once.
"""

import math
import re
from collections.abc import Callable

from matlab_bridge.replay.recording import Parted, Step
from matlab_bridge.replay.recovery import UNCOUNTED
from matlab_bridge.replay.seams import Replay, Seam
from matlab_bridge.replay.translate import magnitudes, slack_rounding
from matlab_bridge.trace import Event
from matlab_bridge.verdicts import ROUNDING, Check, Stage, close, deliberate, norm, same
from prr_port import InputError
from prr_port.methods.rescaling.bisection import Bisection
from prr_port.methods.rescaling.bracket import Bracket, Ending
from prr_port.methods.rescaling.oracle import Reply
from prr_port.methods.rescaling.outcomes import Point
from prr_port.methods.rescaling.start import Anchor

ENDINGS = {
    "Complete": Ending.COMPLETE,
    "Terminate due to numerical error": Ending.NUMERICAL_ERROR,
    "Primal problem might have no interior feasible solution": Ending.NO_INTERIOR,
    "Dual problem might have no interior feasible solution": Ending.NO_INTERIOR,
    "Time Over": None,  # the rules had it go on
}
NO_ANCHOR = re.compile("tmp_val|err_flag")  # the original's variables that are then undefined


def recorded_ending(step: Step) -> Ending | None:
    if step.is_certificate:
        return Ending.CERTIFICATE
    if step.after is None or step.after.kind != "ending":
        return None
    if (message := step.after.text("message")) not in ENDINGS:
        raise InputError(f"a phase ends with the unknown message {message!r}")
    return ENDINGS[message]


def follow(now: Replay, bisection: Bisection, state: Event) -> None:
    """Take on the original's state."""
    bracket = bisection.bracket
    bracket.theta, bracket.lower, bracket.upper = map(state.number, ("theta", "lower", "upper"))
    bracket.unstable = int(state.number("unstable"))
    bracket.no_epsilon = int(state.number("no_epsilon"))
    bisection.stock.incumbent = bisection.anchor = None
    if state.has("incumbent"):
        value = state.number("incumbent_value")
        bisection.stock.incumbent = Point("dual", state["incumbent"], value, 0.0)
    if state.has("anchor"):
        measures = map(state.number, ("anchor_value", "anchor_residual"))
        bisection.anchor = Anchor(now.problem.symmetric(state["anchor"]), *measures)
    now.out_of_time = state.kind == "ending"


def compare_anchor(now: Replay, bisection: Bisection, state: Event) -> list[Check]:
    problem, anchor = now.problem, bisection.anchor
    if not (state.has("anchor") and anchor):
        return [same("a point to scale by", state.has("anchor"), anchor is not None)]
    error = ROUNDING * norm(anchor.element)
    if bisection.model.side == "dual":  # it may be c - A'y
        incumbent = bisection.stock.incumbent
        error += slack_rounding(problem, incumbent.vector if incumbent else bisection.start.y)
    theirs, ours = map(problem.symmetric, (state["anchor"], anchor.element))
    checks = [close("point to scale by", theirs, ours, error)]
    if bisection.model.side == "primal":
        error = ROUNDING * norm(magnitudes(problem) @ abs(ours) + abs(problem.b))
        checks.append(
            close("its residual", state.number("anchor_residual"), anchor.residual, error)
        )
    return checks


def _absorb(
    now: Replay, real: Callable[..., Ending | None], bisection: Bisection, reply: Reply
) -> Ending | None:
    step = now.step
    ending = real(bisection, reply)
    if step.after is None and not step.is_certificate:
        if step.state.has("anchor") or (now.run.error and not NO_ANCHOR.search(now.run.error)):
            raise Parted
        if math.isfinite(bisection.bracket.width) and bisection.anchor is None:
            now.add(Stage.BISECTION, [_is_the_middle(bisection.bracket)])
        now.part(Stage.BISECTION, deliberate("no-anchor"))
    now.require(Stage.SELECTION, "calls of Algorithm 7 left over", 0, len(now.updates))
    if step.is_certificate:
        now.add(Stage.BISECTION, [same("why it stops", "certificate", ending and str(ending))])
    elif step.outcome.type == UNCOUNTED:
        now.add(Stage.BISECTION, [deliberate("uncounted-error")])
    elif step.after is not None:
        now.add(Stage.BISECTION, _compare_step(now, bisection, ending, step.after))
    if step.after is not None:
        follow(now, bisection, step.after)
    return recorded_ending(step)


def _is_the_middle(bracket: Bracket) -> Check:
    """What docs/differences.md promises where the original has no usable theta."""
    error = ROUNDING * max(abs(bracket.lower), abs(bracket.upper))
    return close("middle of the bracket", (bracket.lower + bracket.upper) / 2, bracket.theta, error)


def _compare_step(
    now: Replay, bisection: Bisection, ending: Ending | None, after: Event
) -> list[Check]:
    bracket, anchor, incumbent = bisection.bracket, bisection.anchor, bisection.stock.incumbent
    theta, tried = after.number("theta"), now.step.state.number("theta")
    # Each is a few operations on the same doubles.
    finite = [abs(v) for v in (tried, bracket.lower, bracket.upper) if math.isfinite(v)]
    error = ROUNDING / 8 * max(finite)
    checks = [
        close("LB", after.number("lower"), bracket.lower, error),
        close("UB", after.number("upper"), bracket.upper, error),
        same("unstable count", after.number("unstable"), bracket.unstable),
        same("epsilon count", after.number("no_epsilon"), bracket.no_epsilon),
        close("best feasible y", after["incumbent"], incumbent.vector if incumbent else [], 0),
        *compare_anchor(now, bisection, after),
    ]
    theirs = recorded_ending(now.step)
    if theirs == Ending.COMPLETE:
        if math.isinf(bracket.width) and theta == 0 and ending is None:
            return [*checks, deliberate("zero-theta")]
        far_bound = bracket.bound(bisection.model.other_side)
        if anchor and theta == anchor.value == far_bound and bracket.width > after.number("tol"):
            return [*checks, _is_the_middle(bracket), deliberate("anchor-on-bound")]
    checks.append(same("why it stops", theirs and str(theirs), ending and str(ending)))
    if ending is None:
        checks.append(close("theta", theta, bracket.theta, max(error, ROUNDING / 8 * abs(theta))))
    return checks


SEAMS = [Seam(Bisection, "absorb", _absorb)]
