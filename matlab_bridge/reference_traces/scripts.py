"""Scripts that put each quantity of the bisection on, just under and just over its threshold.

They are for a linear program in which a point's objective, least eigenvalue and residual can each
be set by hand, without rounding:

    minimise x1 + x3 + x4   subject to   x1 = 1,   x2 = x3,   x >= 0
    maximise y1             subject to   z = (1 - y1, -y2, 1 + y2, 1) >= 0

The thresholds are written here as the original has them, not taken from the port.
"""

import random
from collections.abc import Iterator, Sequence

import numpy as np

from matlab_bridge.tracing.script import Script, ScriptedAnswer
from prr_port import Problem, Solution
from prr_port.model.sides import SIDES, Side

PROBLEM = Problem([[1, 0, 0, 0], [0, 1, -1, 0]], [1, 0], [1, 0, 1, 1], {"l": 4})
INFEASIBLE = Problem([[1, 0, 0]], [-1], [0, -1, 0], {"l": 3})  # on both sides
NO_SOLUTION = ScriptedAnswer(None)
SPOILT_X = ScriptedAnswer("primal", [-1, 1, 1, 1, 1, 1])  # a negative tau
SPOILT_Y = ScriptedAnswer("dual", [1, 1, -1])  # a negative gamma


def around(threshold: float) -> list[float]:
    return [threshold * 0.999, threshold, threshold * 1.001]


def x_at(value: float, lowest: float = 0.25, residual: float = 0.0) -> list[float]:
    """For a value above about 1.5; otherwise x4 is the least entry."""
    return [1, lowest + residual, lowest, value - 1 - lowest]


def y_at(value: float, lowest: float = 0.25) -> list[float]:
    """For a value below 1 - lowest; otherwise z1 is the least entry."""
    return [value, -lowest]


def primal(x: Sequence[float], tau: float = 2.0) -> ScriptedAnswer:
    return ScriptedAnswer("primal", [tau, 1, *(tau * np.array(x))])


def dual(y: Sequence[float], gamma: float = 2.0) -> ScriptedAnswer:
    return ScriptedAnswer("dual", [*(-gamma * np.array(y)), gamma])


def start(x: Sequence[float], y: Sequence[float], z: Sequence[float] | None = None) -> Solution:
    return Solution(x, y, PROBLEM.c - PROBLEM.At @ np.array(y, float) if z is None else z)


INSIDE = start(x_at(3), y_at(0.5))
WITHOUT_BOUND = start(x_at(3), y_at(0.5, -(2.0**-20)))  # it has an anchor, but no feasible y
X, Y = primal(x_at(2.5)), dual(y_at(0.25))


def _each_model(name: str, first: Solution, *answers: ScriptedAnswer) -> Iterator[Script]:
    for side in SIDES:
        yield Script(name, side, first, {side: answers})


def at_the_edges() -> Iterator[Script]:
    yield from _starts()
    yield from _searches()
    yield from _brackets()
    yield from _certificates()
    yield from _line_searches()
    yield from _selections()


def _starts() -> Iterator[Script]:
    for lowest in [*around(-1e-12), 0]:
        first = start(x_at(3), y_at(0.5, lowest))
        yield Script("order", "dual-first", first, {"dual": [X], "primal": [X]})
    # A start outside the cone is shifted into it, and judged by the residual that this leaves.
    for shift in around(1e-4)[::2]:
        yield Script("x outside", "primal", start([1, 1, 1, -shift], y_at(0.5)), {"primal": [X]})
        first = start(x_at(3), y_at(0.5, -shift / 2))
        yield Script("z outside", "dual", first, {"dual": [X]})
    for residual in (1e-4 - 1.5e-15, 1e-4 - 0.75e-15, 1e-4):  # the shift adds 1e-15 to it
        first = start([1 + residual, 1, 1, 0], y_at(0.5))
        yield Script("x on the boundary", "primal", first, {"primal": [X]})
    first = start([1 - 2.0**-10, 1, 1, -(2.0**-10)], y_at(0.5))
    yield Script("x is mended by the shift", "primal", first, {"primal": [X]})
    inside, boundary, outside = ([0.5, lowest, 1 - lowest, 1] for lowest in (0.25, 0, -1))
    for z in (inside, boundary, outside, [0.5, 2, 2**-9, 1], [0.5, 0.25, 0.75, 0]):
        for lowest in (0.125, 0, -0.125):
            yield from _each_model("z is not the slack", start(x_at(3), y_at(0.25, lowest), z), X)
    for value in (0.5, 0.25):  # the estimate of the optimum is at, and under, LB
        yield from _each_model("low estimate", start([value, 1, 0, 0], y_at(0.5)), X)
    no_anchor = start([-1, 2, 2, 2], y_at(0.5, -1))
    for residual in around(1e-4):
        points = [primal([1, 2 * residual, residual, 2]), primal(x_at(2, 0))]
        yield Script("first anchor", "primal", no_anchor, {"primal": points})
    yield Script("no anchor", "primal", no_anchor, {"primal": [primal(x_at(2, 0)), Y]})
    # The second phase finds the points of the first, and puts its own start among them.
    infeasible = dual(y_at(0.25, -(2.0**-10)))
    for order in ("dual-first", "primal-first"):
        for handed in ([infeasible], [X], [Y], [X, infeasible]):
            yield Script("handed on", order, WITHOUT_BOUND, dict.fromkeys(SIDES, handed))


def _searches() -> Iterator[Script]:
    """While a bound is missing: the steps grow after 20, and patience ends after 30."""
    outside = y_at(0.25, -(2.0**-20))
    far = start(x_at(3), y_at(-8e6, -(2.0**-20)))
    for first in (WITHOUT_BOUND, far):
        for answer in (X, dual(outside), NO_SOLUTION, SPOILT_X, SPOILT_Y):
            yield from _each_model("search", first, *[answer] * 33)
    for answer in (SPOILT_X, SPOILT_Y):
        yield from _each_model("search for one bound", WITHOUT_BOUND, X, *[answer] * 33)
        yield from _each_model("search for one bound", INSIDE, *[answer] * 33)


def _brackets() -> Iterator[Script]:
    for answer in (SPOILT_X, SPOILT_Y):
        yield from _each_model("patience", start(x_at(99), y_at(0.5)), X, *[answer] * 33)
    for width in around(1e-12):
        yield Script("tolerance", "dual", start([2 * width, 0, 0, 0], y_at(0)), {"dual": [X, X]})
    # Cuts are kept once the bracket is no wider than 1.
    for width in around(1):
        yield Script("reuse", "primal", start(x_at(2 * width), y_at(0)), {"primal": [X, X, X]})
    # Far from zero, the bracket closes on adjacent doubles before it is as narrow as the tolerance.
    for answer in (X, dual(y_at(-4e12, 0))):
        first = start(x_at(3e12, 2.0**-9), y_at(-1e12, -(2.0**-20)))
        yield from _each_model("adjacent doubles", first, X, Y, *[answer] * 45)
    # The anchor moves to the best y, which is neither the new one nor as good as the old anchor.
    answers = [Y, dual(y_at(-1)), NO_SOLUTION, dual(y_at(0.25, 0)), dual(y_at(0.25, 0)), X]
    for value in (-8, 0.25, 0.5):
        yield Script("new anchor", "dual", start(x_at(40), y_at(value)), {"dual": answers})
    first = start(x_at(40), y_at(0, 0.125), [1, 0.5, 0.5, 1])  # another y with the anchor's value
    yield Script("equal anchor", "dual", first, {"dual": [dual(y_at(0, 0.125)), X]})
    for error in around(1e-4):
        points = primal(x_at(2, -error)), primal(x_at(2, 0, error)), dual(y_at(0.25, -error))
        yield from _each_model("usable", INSIDE, *points)
    # The first feasible y is improved with each earlier one that has err4 <= 1e-4.
    earlier = [dual(y_at(0.5, -error)) for error in around(2e-4)]
    yield from _each_model("earlier points", WITHOUT_BOUND, *earlier, Y, X)


def _certificates() -> Iterator[Script]:
    """The problem has no ray, but (0, 1, 0, 0) passes section 3.4's tests for a direction."""

    def ray_of_x(name: str, weight: float, x: Sequence[float]) -> Script:
        return Script(name, "dual", INSIDE, {"dual": [ScriptedAnswer("primal", [weight, 1, *x])]})

    def ray_of_y(name: str, weight: float, y: Sequence[float]) -> Script:
        return Script(name, "primal", INSIDE, {"primal": [ScriptedAnswer("dual", [*y, weight])]})

    for small in around(1e-12):
        yield ray_of_x("weight", -small, [0, 1, 0, 0])
        yield ray_of_x("gain", 2.0**-50, [small, 1, 0, 0])
        yield ray_of_x("length", -(2.0**-50), [0, small, 0, 0])
        yield ray_of_x("lowest", 2.0**-50, [-small, 1, small, 0])
        yield ray_of_y("gain", 2.0**-50, [-small, 0])
    yield ray_of_y("gain", 2.0**-50, [2.0**-30, 0])
    yield ray_of_y("length", 2.0**-50, [0.9e-12, 0.5e-12])
    for order in ("dual-first", "primal-first"):  # there is no second phase after one
        answers: dict[Side, list[ScriptedAnswer]] = {
            "dual": [ScriptedAnswer("primal", [2.0**-50, 1, 0, 1, 0, 0])],
            "primal": [X],
        }
        yield Script("first phase", order, INSIDE, answers)
    yield Script("tiny weight", "primal", INSIDE, {"primal": [primal(x_at(2.5), 2.0**-400)]})
    overflows = [1, 1, 1, np.inf, 1, 1], [np.inf, 1, 1, 1, 1, 1]
    for vector in ([0, 1, 1, 1, 1, 1], [2.0**-400, 1, 0, 0, 0, -1], *overflows):
        yield Script("no point", "primal", INSIDE, {"primal": [ScriptedAnswer("primal", vector)]})
    yield from _each_model("own side", INSIDE, ScriptedAnswer("primal", [2.0**-50, 1, 0, 1, 0, 0]))


def rays() -> Iterator[Script]:
    """For INFEASIBLE, where (0, g, -e) is a ray with gain g that is e outside the cone."""
    first = Solution([1, 1, 1], [-1], [1, 1, 1])
    for small in around(1e-12):
        for x in ([0, small, 0], [0, 4, -4 * small]):
            answer = ScriptedAnswer("primal", [2.0**-50, 1, *x])
            yield Script("ray of x", "dual", first, {"dual": [answer]})
        answer = ScriptedAnswer("dual", [small, 2.0**-50])
        yield Script("ray of y", "primal", first, {"primal": [answer]})


def _line_searches() -> Iterator[Script]:
    """Algorithm 7, from a y whose distance to the boundary decides how short a step must be."""
    for room in (2.0**-2, 2.0**-12, 2.0**-20, 2.0**-24, 2.0**-30, 2.0**-40, 2.0**-50):
        first = start(x_at(9), y_at(0, room))
        for gain in (0, 2.0**-4, -(2.0**-4), 2.0**-24, -(2.0**-24), 2.0**-45):
            news = y_at(gain, -1), y_at(gain, 0.75), y_at(gain, -0.5), y_at(gain, 0)
            yield Script("line search", "primal", first, {"primal": [*map(dual, news)]})
    for new in (y_at(2.0**-4, -1.25), y_at(-(2.0**-4), 1.25)):  # a trial lands on the boundary
        yield Script("to the boundary", "primal", start(x_at(9), y_at(0)), {"primal": [dual(new)]})
    first = start(x_at(9), y_at(0, 0.5))
    yield Script("to the boundary", "primal", first, {"primal": [dual(y_at(2.0**-4, -0.5))]})
    for gain in around(2e-16):  # the second trial would gain half of this
        first = start(x_at(9), y_at(0, 2.0**-20))
        yield Script("least gain", "primal", first, {"primal": [dual(y_at(-gain, -1.5))]})


def _selections() -> Iterator[Script]:
    """Without a feasible y, the best is chosen among those no further outside than the start."""
    outside = 2.0**-20
    for lowest in around(-outside):
        for value in (0.25, 0.5, 0.75):
            answers = dual(y_at(value, lowest)), primal(x_at(4, -outside, outside))
            yield from _each_model("selection", WITHOUT_BOUND, *answers)


def at_random(count: int = 40) -> Iterator[Script]:
    """Both phases, on answers of every kind in any order."""
    return map(_random_script, range(count))


def _random_script(seed: int, length: int = 20) -> Script:
    pick, outside = random.Random(seed).choice, [-(2.0**-24), -(2.0**-16), -(2.0**-8)]
    lowests = pick([outside, [*outside, 0, 2.0**-10], [*outside, 0, 0.125, 0.25, 0.5]])

    def answer() -> ScriptedAnswer:
        x = x_at(pick(range(4, 40)) / 2, pick(lowests), pick([0, 0, 2.0**-16, 2.0**-10]))
        y = y_at(pick(range(-40, 4)) / 4, pick(lowests))
        return pick([primal(x), dual(y)] * 3 + [NO_SOLUTION, SPOILT_X, SPOILT_Y])

    x = x_at(pick([2, 4, 17, 40]), pick([0.25, -(2.0**-20)]), pick([0, 2.0**-16]))
    first = start(x, y_at(pick([-9, -1, 0.5]), pick([0.25, -(2.0**-20), -(2.0**-20)])))
    answers = {side: [answer() for _ in range(length)] for side in SIDES}
    return Script(f"random {seed}", pick(["dual-first", "primal-first"]), first, answers)
