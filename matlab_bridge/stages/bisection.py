"""The first bounds, the bisection and the final selection.

The port's own `Bisection` is given the recorded outcomes, with the original's measurements of them.
After each comparison it is set to the original's state, so one difference is counted once.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from matlab_bridge.stages.recovery import UNCOUNTED
from matlab_bridge.trace import Event, split
from matlab_bridge.verdicts import ROUNDING, Check, Verdict, close, deliberate, norm, same
from prr_port import Problem
from prr_port.methods.rescaling.bisection import Bisection
from prr_port.methods.rescaling.bracket import Ending
from prr_port.methods.rescaling.main_algorithm import Rescaling
from prr_port.methods.rescaling.models import Model
from prr_port.methods.rescaling.options import Options
from prr_port.methods.rescaling.oracle import Reply
from prr_port.methods.rescaling.outcomes import NoEpsilonSolution, Outcome, Point, Unstable
from prr_port.methods.rescaling.selection import primal_merit
from prr_port.methods.rescaling.start import Anchor, Start, Stock

ENDINGS = {
    "Complete": Ending.COMPLETE,
    "Terminate due to numerical error": Ending.NUMERICAL_ERROR,
    "Primal problem might have no interior feasible solution": Ending.NO_INTERIOR,
    "Dual problem might have no interior feasible solution": Ending.NO_INTERIOR,
    "Time Over": None,  # the rules had it go on
}
SOME_CUTS = Rescaling((), (), np.zeros(0))  # the bisection only passes a rescaling on


def recorded_outcome(event: Event) -> Outcome:
    if event.type in ("primal", "dual"):
        measures = (event.number(name) for name in ("value", "lowest", "residual"))
        return Point("primal" if event.type == "primal" else "dual", event["vector"], *measures)
    if event.type == "eps_acc":
        return NoEpsilonSolution()
    return Unstable("primal" if event.type.endswith("primal") else "dual")


class ReplayedBisection(Bisection):
    def __init__(self, problem: Problem, model: Model, phase: Event, stock: Stock) -> None:
        self.phase, self.inherited = phase, stock.incumbent is not None
        x, z = problem.symmetric(phase["x"]), problem.symmetric(phase["z"])
        super().__init__(problem, model, Start(x, phase["y"], z), stock, Options())
        self._updates: Iterator[list[Event]] = iter(())
        self._calls: list[Check] = []

    def improved(self, best: Point, new: Point, *, feasible: bool) -> Point:
        """The original's result: Algorithm 7 has a comparison of its own."""
        update = next(self._updates, None)
        self._calls.append(same("Algorithm 7 is called", update is not None, True))
        if update is None:
            return best
        self._calls.append(same("new y is feasible", bool(update[0].number("feasible")), feasible))
        return Point("dual", update[-1]["y"], update[-1].number("value"), 0.0)

    def compare_opening(self, state: Event) -> list[Check]:
        problem, (x, y, z) = self.problem, self.start
        checks = [
            close("tolerance", state.number("tol"), self.options.tol, 0),
            same("patience", state.number("patience"), self.options.patience),
        ]
        if not self.inherited and state.has("incumbent") and self.phase.number("y_lowest") <= 0:
            return [*checks, deliberate("start-check")]
        if state.number("theta") == state.number("lower"):
            return [*checks, deliberate("zero-theta")]
        moved = ROUNDING * norm(abs(problem.c) + abs(problem.At) @ abs(y))
        tie = min(abs(self.phase.number("y_lowest")), abs(problem.cone.min_eigenvalue(z))) <= moved
        known = same("a feasible y", state.has("incumbent"), bool(self.stock.incumbent), tie=tie)
        if known.verdict != Verdict.AGREE:
            return [*checks, known]
        # Both are inner products.
        error = ROUNDING * (abs(problem.c) @ abs(x) + abs(problem.b) @ abs(y))
        checks += [
            close("first LB", state.number("lower"), self.bracket.lower, error),
            close("first theta", state.number("theta"), self.bracket.theta, error),
            *self._compare_anchor(state),
        ]
        if self.anchor and state.has("anchor_value"):
            if self.model.side == "dual" and not self.inherited:
                error += self._fitting_error()
            theirs, size = state.number("anchor_value"), 1 + abs(self.anchor.value)
            checks.append(close("start's objective", theirs, self.anchor.value, error, size))
        return checks

    def _fitting_error(self) -> float:
        """Of b'y, for the y that is fitted to z by least squares with a tiny residual."""
        problem = self.problem
        values = np.linalg.svd(problem.A.toarray(), compute_uv=False)
        return ROUNDING * values[0] / values[-1] * norm(problem.b) * norm(self.start.y)

    def _compare_anchor(self, state: Event) -> list[Check]:
        if not (state.has("anchor") and self.anchor):
            return [same("a point to scale by", state.has("anchor"), self.anchor is not None)]
        problem, y = self.problem, (self.stock.incumbent or self.start)
        size = norm(self.anchor.element)
        if self.model.side == "dual":
            y_size = abs(y.vector if isinstance(y, Point) else y.y)
            size += norm(abs(problem.c) + abs(problem.At) @ y_size)  # it may be c - A'y
        theirs, ours = map(problem.symmetric, (state["anchor"], self.anchor.element))
        return [close("point to scale by", theirs, ours, ROUNDING * size)]

    def follow(self, state: Event) -> None:
        """Take on the original's state."""
        bracket = self.bracket
        bracket.theta, bracket.lower, bracket.upper = map(state.number, ("theta", "lower", "upper"))
        bracket.unstable, bracket.no_epsilon = (
            int(state.number(name)) for name in ("unstable", "no_epsilon")
        )
        self.stock.incumbent = self.anchor = None
        if state.has("incumbent"):
            value = state.number("incumbent_value")
            self.stock.incumbent = Point("dual", state["incumbent"], value, 0.0)
        if state.has("anchor"):
            measures = map(state.number, ("anchor_value", "anchor_residual"))
            self.anchor = Anchor(state["anchor"], *measures)
        self.rescaling = SOME_CUTS if state.number("reuses_cuts") else None

    def compare_step(self, step: Sequence[Event], outcome: Event, after: Event) -> list[Check]:
        """`after` is the state at the next theta, or at the end of the phase."""
        self._updates, self._calls = iter(split(step, "update")), []
        made_cuts = any(event.kind == "finding" and event.has("bounds") for event in step)
        rescaling = SOME_CUTS if made_cuts else self.rescaling
        bracket, theta = self.bracket, self.bracket.theta
        ending = self.absorb(Reply(recorded_outcome(outcome), rescaling))
        if outcome.type == UNCOUNTED:
            return [deliberate("uncounted-error")]

        # Each is a few operations on the same doubles.
        finite = [abs(v) for v in (theta, bracket.lower, bracket.upper) if math.isfinite(v)]
        error = ROUNDING / 8 * max(finite)
        checks = [
            *self._calls,
            same("calls of Algorithm 7 left over", len(list(self._updates)), 0),
            close("LB", after.number("lower"), bracket.lower, error),
            close("UB", after.number("upper"), bracket.upper, error),
            same("unstable count", after.number("unstable"), bracket.unstable),
            same("epsilon count", after.number("no_epsilon"), bracket.no_epsilon),
            same("cuts are reused", bool(after.number("reuses_cuts")), self.rescaling is not None),
            *self._compare_anchor(after),
        ]
        theirs = ENDINGS[after.fields["message"]] if after.kind == "ending" else None
        if theirs == Ending.COMPLETE and ending is None:
            if math.isinf(bracket.width) and after.number("theta") == 0:
                return [*checks, deliberate("zero-theta")]
            if after.number("theta") in (bracket.lower, bracket.upper) and self.anchor:
                return [*checks, deliberate("anchor-on-bound")]
        checks.append(same("why it stops", theirs and str(theirs), ending and str(ending)))
        if ending is None:
            checks.append(close("theta", after.number("theta"), bracket.theta, error))
        return checks

    def compare_selection(self, ending: Event) -> list[Check]:
        problem, ours = self.problem, self.answer()
        y = Point.dual(problem, ending["y"])
        if not np.array_equal(y.vector, ours.y):
            # Eligibility compares least eigenvalues, and the choice compares objectives.
            start, chosen = Point.dual(problem, self.start.y), Point.dual(problem, ours.y)
            moved = ROUNDING * norm(abs(problem.c) + abs(problem.At) @ abs(y.vector))
            margin = min(
                abs(point.lowest - start.lowest) for point in (y, chosen) if point is not start
            )
            tie = not self.stock.incumbent and margin <= moved
            return [same("objective of the chosen y", y.value, chosen.value, tie=tie)]
        candidates = [Point.primal(problem, problem.symmetric(x)) for x in (ending["x"], ours.x)]
        if norm(candidates[0].vector - candidates[1].vector) <= ROUNDING / 8 * norm(ours.x):
            return [same("chosen x", True, True)]
        if any(x.lowest < 0 for x in candidates) and (
            problem.b.max() + 1 != problem.b_scale or self.model.side == "primal"
        ):
            return [deliberate("error-scale")]
        # Two candidates tie when their merits differ by less than the rounding of a merit.
        x, z = abs(ours.x), abs(problem.c) + abs(problem.At) @ abs(ours.y)
        size = norm(abs(problem.A) @ x) / problem.b_scale + x @ z / (1 + 2 * abs(y.value))
        merits = primal_merit(problem, candidates, y)
        return [close("merit of the chosen x", merits[0], merits[1], ROUNDING * size, size=0)]
