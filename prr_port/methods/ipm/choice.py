"""The choice of the answer among all that the attempts found, and whether to trust its objective.

Small errors mean an accurate objective only where both sides have an interior. An attempt that has
shown both vouches for its points, and any other point is judged against those.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

from prr_port.methods.ipm.candidate import MeasuredPoint
from prr_port.methods.ipm.goal import Goal, Purpose
from prr_port.model import Problem
from prr_port.model.dimacs import objectives

# Being inside the cone may cost anything up to an E that solvers never reach. Beyond that it may
# cost a large factor, or a small one on an ill-posed problem, where the cone's edge is no guide.
FREE_UP_TO, LARGE_FACTOR, SMALL_FACTOR = 1e-9, 1000, 2
# The objectives of two sound points differ by at most so many times E, or times a few roundings.
AGREEMENT, FEW_ROUNDINGS = 10, 1e-14


def agrees(problem: Problem, point: MeasuredPoint, value: float, accuracy: float) -> bool:
    """Whether both its objectives are those of a sound point with this value and this E."""
    allowed = AGREEMENT * max(accuracy, point.score, FEW_ROUNDINGS) * (1 + 2 * abs(value))
    return all(abs(own - value) <= allowed for own in objectives(problem, point.x, point.y))


def _most_accurate(pool: Iterable[MeasuredPoint]) -> MeasuredPoint | None:
    return min(pool, key=lambda found: found.score, default=None)


@dataclass
class Pool:
    problem: Problem
    goal: Goal
    start: MeasuredPoint | None
    found: list[MeasuredPoint] = field(default_factory=list)
    vouched: MeasuredPoint | None = None  # the most accurate of those that are vouched for
    grew: bool = False  # whether the iterates of the last attempt did

    def add(self, new: list[MeasuredPoint], grew: bool, *, vouched: bool) -> None:
        self.found, self.grew = self.found + new, grew
        if vouched:
            self.vouched = _most_accurate([*filter(None, [self.vouched]), *new])

    def is_sound(self, point: MeasuredPoint) -> bool:
        """Unless its objective is shown to be wrong."""
        if (known := self.vouched) is None or point is known:
            return True
        return agrees(self.problem, point, float(self.problem.c @ known.x), known.score)

    def most_accurate(self) -> MeasuredPoint | None:
        return _most_accurate(filter(self.is_sound, self.found))

    def is_trusted(self, point: MeasuredPoint) -> bool:
        accuracy = max(point.score, self.goal.tolerance)
        return self.vouched is not None and self.vouched.score <= AGREEMENT * accuracy

    @property
    def is_final(self) -> bool:
        answer = self.answer() if self.vouched and self.goal.is_answer else None
        if answer is None or answer.score > self.goal.tolerance:
            return False
        return self.is_trusted(answer) and (answer.inside or self.grew)

    def answer(self) -> MeasuredPoint | None:
        """Never worse than a sound start; then inside the cone if affordable; then accurate."""
        pool = list(filter(self.is_sound, self.found))
        if self.start is not None and self.is_sound(self.start):
            pool = [self.start, *(found for found in pool if found.score < self.start.score)]
        best, inside = _most_accurate(pool), _most_accurate(p for p in pool if p.inside)
        if best is None or inside is None or self.goal.purpose == Purpose.LIMIT:
            return best
        return inside if inside.score <= self._affordable(best.score) else best

    def _affordable(self, score: float) -> float:
        """The E that a point inside the cone may have, if one outside has this."""
        curved = self.problem.cone.block_ranks.max(initial=1) > 1
        ill_posed = self.grew and curved  # a linear program attains its optimum
        free = max(self.goal.tolerance, FREE_UP_TO)
        if ill_posed and score <= self.goal.tolerance:
            return self.goal.tolerance
        if ill_posed:
            return max(free, SMALL_FACTOR * score)
        return free if score <= free else LARGE_FACTOR * score
