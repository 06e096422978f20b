"""The best points of all attempts, the choice of the answer, and whether to trust its objective.

Small errors mean an accurate objective only where Slater's condition holds on both sides. The
points of an attempt that has shown it are trusted, and any other point is judged against those.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction

from prr_port.methods.ipm.settings import (
    AGREEMENT,
    FEW_ROUNDINGS,
    FREE_UP_TO,
    LARGE_FACTOR,
    SMALL_FACTOR,
    Criteria,
    Purpose,
)
from prr_port.methods.ipm.workspace import MeasuredPoint
from prr_port.model import Problem
from prr_port.model.dimacs import objectives

Number = float | Fraction


def values_agree(first: Number, second: Number, accuracy: Number) -> bool:
    """Whether two objectives could both belong to right points with this E."""
    return abs(first - second) <= AGREEMENT * accuracy * (1 + 2 * abs(second))  # type: ignore[operator]


def agrees(problem: Problem, point: MeasuredPoint, value: float, accuracy: float) -> bool:
    """Whether both its objectives are those of a right point with this value and this E."""
    accuracy = max(accuracy, point.score, FEW_ROUNDINGS)
    return all(values_agree(own, value, accuracy) for own in objectives(problem, point.x, point.y))


def is_linear(problem: Problem) -> bool:
    return bool(problem.cone.block_ranks.max(initial=1) == 1)


def _most_accurate(pool: Iterable[MeasuredPoint]) -> MeasuredPoint | None:
    return min(pool, key=lambda found: found.score, default=None)


@dataclass
class Incumbents:
    problem: Problem
    criteria: Criteria
    start: MeasuredPoint | None
    found: list[MeasuredPoint] = field(default_factory=list)
    with_slater: MeasuredPoint | None = None  # the most accurate from attempts that showed it
    diverged: bool = False  # whether the iterates of the last attempt did

    def add(self, new: list[MeasuredPoint], diverged: bool, *, slater: bool) -> None:
        self.found, self.diverged = self.found + new, diverged
        if slater:
            self.with_slater = _most_accurate([*filter(None, [self.with_slater]), *new])

    def is_consistent(self, point: MeasuredPoint) -> bool:
        """Unless its objective is shown to be wrong."""
        if (known := self.with_slater) is None or point is known:
            return True
        return agrees(self.problem, point, float(self.problem.c @ known.x), known.score)

    def most_accurate(self) -> MeasuredPoint | None:
        return _most_accurate(filter(self.is_consistent, self.found))

    def is_trusted(self, point: MeasuredPoint) -> bool:
        accuracy = max(point.score, self.criteria.tolerance)
        return self.with_slater is not None and self.with_slater.score <= AGREEMENT * accuracy

    @property
    def is_final(self) -> bool:
        answer = self.answer() if self.with_slater and self.criteria.is_answer else None
        if answer is None or answer.score > self.criteria.tolerance:
            return False
        return self.is_trusted(answer) and (answer.inside or self.diverged)

    def answer(self) -> MeasuredPoint | None:
        """No worse than a consistent start; then inside the cone if affordable; then accurate."""
        pool = list(filter(self.is_consistent, self.found))
        if self.start is not None and self.is_consistent(self.start):
            pool = [self.start, *(found for found in pool if found.score < self.start.score)]
        best, inside = _most_accurate(pool), _most_accurate(p for p in pool if p.inside)
        if best is None or inside is None or self.criteria.purpose == Purpose.AUXILIARY:
            return best
        return inside if inside.score <= self._affordable(best.score) else best

    def _affordable(self, score: float) -> float:
        """The E that a point inside the cone may have, if one outside has this."""
        ill_posed = self.diverged and not is_linear(self.problem)  # an LP attains its optimum
        free = max(self.criteria.tolerance, FREE_UP_TO)
        if ill_posed and score <= self.criteria.tolerance:
            return self.criteria.tolerance
        if ill_posed:
            return max(free, SMALL_FACTOR * score)
        return free if score <= free else LARGE_FACTOR * score
