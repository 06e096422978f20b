"""The bounds LB and UB, the choice of theta between them, and when to stop (Appendix C.1).

The paper leaves theta open; these are the rules of the authors' code. A model's own points move its
own bound. The other bound moves by points of the other side, and by the epsilon test.

LB and UB record which values of theta were tried. They are not proved bounds on the optimum.
"""

import math
from dataclasses import dataclass
from enum import StrEnum

from prr_port.methods.rescaling.models import Model
from prr_port.methods.rescaling.options import Options
from prr_port.methods.rescaling.outcomes import NoEpsilonSolution, Point, Unstable
from prr_port.model.sides import Side

FIRST_OFFSET = 1e-8  # relative: how far the first theta lies above a known lower bound
SEARCH_STEP = 1e-6  # relative: the step in search of a missing bound, about a solver's error
ESCAPE_STEP = 1e-4  # relative: the same after an unstable outcome
SHORT_SEARCHES = 20  # after this many values of theta, a search step is at least LONG_STEP
LONG_STEP = 1.0
QUARTER = 0.25  # of the bracket: the distance from the model's own bound after a poor outcome
MOST_SEARCHES = 2000  # a bound still missing after so many steps is taken not to exist


class Ending(StrEnum):
    COMPLETE = "complete"
    CERTIFICATE = "certificate"
    NUMERICAL_ERROR = "numerical_error"
    NO_INTERIOR = "no_interior"  # the model's side seems to have no interior point
    NO_BOUND = "no_bound"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"


def _relative(theta: float, fraction: float) -> float:
    """That fraction of |theta|, or of 1 where theta is zero."""
    return abs(theta) * fraction or fraction


@dataclass
class Bracket:
    model: Model
    options: Options
    theta: float
    lower: float = -math.inf
    upper: float = math.inf
    steps: int = 0
    unstable: int = 0  # incorrect outputs in a row
    no_epsilon: int = 0  # failed epsilon tests in a row

    @classmethod
    def opening(cls, model: Model, options: Options, estimate: float, lower: float) -> "Bracket":
        theta = estimate if lower < estimate else lower + _relative(lower, FIRST_OFFSET)
        return cls(model, options, theta, lower)

    @property
    def width(self) -> float:
        return self.upper - self.lower

    def bound(self, side: Side) -> float:
        return self.upper if side == "primal" else self.lower

    def _move(self, side: Side) -> None:
        if side == "primal":
            self.upper = self.theta
        else:
            self.lower = self.theta

    def record(self, outcome: Point | Unstable | NoEpsilonSolution) -> None:
        """Move the bound that the outcome at theta speaks for."""
        self.steps += 1
        if isinstance(outcome, NoEpsilonSolution):
            self.no_epsilon += 1
            self._move(self.model.other_side)
        elif isinstance(outcome, Point) and outcome.usable:
            self.no_epsilon = 0
            # In the authors' primal model, an exactly feasible y leaves this count as it is.
            if not (self.model.side == "primal" and outcome.side == "dual" and outcome.lowest >= 0):
                self.unstable = 0
            self._move(outcome.side)
        else:
            self.unstable += 1
            alternative = isinstance(outcome, Point) and outcome.side != self.model.side
            if alternative or math.isfinite(self.bound(outcome.side)):
                self._move(outcome.side)

    def advance(self, anchor_value: float | None, *, after_no_epsilon: bool) -> Ending | None:
        """Choose the next theta, or say why there is none."""
        if math.isinf(self.width):
            return self._search()
        self.theta = self._between(anchor_value, after_no_epsilon)
        if self.unstable >= self.options.patience + self.model.extra_patience:
            return Ending.NUMERICAL_ERROR
        if self.width <= self.options.tol or not self.lower < self.theta < self.upper:
            return Ending.COMPLETE
        return None

    def _search(self) -> Ending | None:
        """Step toward the bound that is missing; toward UB if both are."""
        missing: Side = "primal" if math.isinf(self.upper) else "dual"
        own, patience = missing == self.model.side, self.options.patience
        theta = max(self.theta, self.lower)
        if own and self.unstable:
            step = max(abs(theta) * ESCAPE_STEP, LONG_STEP)
        elif self.steps > SHORT_SEARCHES:
            step = max(abs(theta) * SEARCH_STEP, LONG_STEP)
        else:
            step = _relative(theta, SEARCH_STEP)
        self.theta = theta + step if missing == "primal" else theta - step
        if self.unstable >= (patience + 1 if own else patience):
            return Ending.NUMERICAL_ERROR
        if own and self.no_epsilon >= patience:
            return Ending.NO_INTERIOR
        return Ending.NO_BOUND if self.steps >= MOST_SEARCHES else None

    def _between(self, anchor_value: float | None, after_no_epsilon: bool) -> float:
        own, other = self.bound(self.model.side), self.bound(self.model.other_side)
        middle, quarter = own / 2 + other / 2, (1 - QUARTER) * own + QUARTER * other
        if after_no_epsilon:
            return quarter
        if anchor_value is None:
            return middle
        if self.lower < anchor_value < self.upper:
            return anchor_value
        # An anchor just past the other bound is about as far from the optimum as from that bound.
        overshoot = abs(anchor_value - other)
        if overshoot < self.width:
            mirrored = other + math.copysign(overshoot, own - other)
            return mirrored if self.lower < mirrored < self.upper else middle
        return quarter if self.unstable and self.model.wary_after_unstable else middle
