"""Section 3.3.5: choose the answer among all the points that a run has met."""

from collections.abc import Sequence

from prr_port.methods.rescaling.outcomes import Point, plain_slack
from prr_port.model import Problem


def select_dual(start: Point, stock: Sequence[Point]) -> Point:
    """The highest objective among the points that are no less feasible than the start."""
    eligible = [point for point in stock if point.violation <= start.violation]
    return max([*eligible, start], key=lambda point: point.value)


def primal_merit(problem: Problem, candidates: Sequence[Point], dual: Point) -> list[float]:
    """The paper's f: err1 + err2 + |err5| + |err6| of each x, together with this y."""
    z = plain_slack(problem, dual.vector)
    return [
        (x.residual + x.violation) / problem.b_scale
        + (abs(x.value - dual.value) + abs(float(x.vector @ z)))
        / (1 + abs(x.value) + abs(dual.value))
        for x in candidates
    ]


def select_primal(problem: Problem, candidates: Sequence[Point], dual: Point) -> Point:
    merits = primal_merit(problem, candidates, dual)
    return candidates[merits.index(min(merits))]
