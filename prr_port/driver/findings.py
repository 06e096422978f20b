"""What a solve can find out. Findings are only ever added to a run, and hold no words.

A `BestPoint` supersedes all that came before it, but for the start and for proofs of infeasibility.
Doubts and remarks follow the point that they are about.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar

from prr_port.methods.facial.reduction import FaceStep, Infeasibility
from prr_port.methods.ipm.incumbents import Number, values_agree
from prr_port.methods.ipm.workspace import MeasuredPoint
from prr_port.model.dimacs import Precise
from prr_port.model.sides import Side

F = TypeVar("F")


@dataclass(frozen=True, eq=False)
class GivenStart:
    point: MeasuredPoint
    precise: Precise | None = None  # if it has more digits than doubles hold


@dataclass(frozen=True, eq=False)
class BestPoint:
    point: MeasuredPoint
    faces: tuple[FaceStep, ...] = ()
    reduced: MeasuredPoint | None = None  # the reduced problem's solution, which it is lifted from
    row_scaled_score: float | None = None  # E with balanced rows, if only rounding x spoils it
    precise: Precise | None = None  # then `point` is only the best that doubles can do
    stored_score: float | None = 0.0  # its E with z rounded too. None if it misses the value
    sensitivity: float | None = None


@dataclass(frozen=True)
class Value:
    """The optimal value of one side, from a reduced problem that was solved to this E."""

    side: Side
    value: Number
    accuracy: Number


@dataclass(frozen=True)
class NoGap:
    """The two sides have one value."""


@dataclass(frozen=True)
class Unbounded:
    side: Side
    proved: bool


class Doubt:
    """The objective may be far less accurate than E."""


@dataclass(frozen=True)
class NoSlater(Doubt):
    sides: tuple[Side, ...]  # that failed the test. With none, the problem is nearly ill-posed
    drift: float | None = None  # of the objective, over the last steps


@dataclass(frozen=True)
class NearlyDependent(Doubt):
    """Presolve took equations for dependent that differ by more than rounding."""


@dataclass(frozen=True)
class ValueNotKept(Doubt):
    value: float  # of the reduced problem


@dataclass(frozen=True)
class InexactFace(Doubt):
    """A face holds only to rounding, in data that have not been rounded."""


@dataclass(frozen=True)
class UncheckedFace(Doubt):
    pass


@dataclass(frozen=True)
class PossibleGap(Doubt):
    """A later one replaces it. `NoGap` lifts it, as does a `Value` of the other side."""

    own: Value | None  # None if the objective is not known to be either side's value


@dataclass(frozen=True)
class NotSettled(Doubt):
    drift: Fraction | None  # of the objective, over the last zoom


@dataclass(frozen=True)
class ContradictoryRows(Doubt):
    pass


@dataclass(frozen=True)
class ReductionGivenUp:
    reason: str


@dataclass(frozen=True)
class NoFurtherDigit:
    reason: str


class Findings:
    """Those of a run that still stand."""

    def __init__(self, found: Sequence[Any]) -> None:
        points = (at for at, finding in enumerate(found) if isinstance(finding, BestPoint))
        last = max(points, default=0)
        self._standing = [*filter(_is_lasting, found[:last]), *found[last:]]

    def all(self, kind: type[F]) -> list[F]:
        return [finding for finding in self._standing if isinstance(finding, kind)]

    def last(self, kind: type[F]) -> F | None:
        return next(reversed(self.all(kind)), None)

    @property
    def best(self) -> BestPoint:
        found = self.last(BestPoint)
        assert found is not None, "every solve has a point, if only the origin"
        return found

    @property
    def precise_start(self) -> Precise | None:
        return next((start.precise for start in self.all(GivenStart)), None)

    @property
    def is_proved_infeasible(self) -> bool:
        return any(found.proved for found in self.all(Infeasibility))

    def infeasibility(self, model: Side | None = None) -> Infeasibility | None:
        """What is most worth saying. The user's own model comes first, and then a proof."""

        def worth(found: Infeasibility) -> tuple[bool, bool, bool]:
            return found.side == model, found.proved, found.proved and found.certificate is not None

        return max(self.all(Infeasibility), key=worth, default=None)

    def other_value(self, own: Value) -> Value | None:
        return next((found for found in self.all(Value) if found.side != own.side), None)

    @property
    def doubts(self) -> list[Doubt]:
        """Less those that later findings have lifted."""
        return [doubt for doubt in self.all(Doubt) if not self._is_lifted(doubt)]

    def _is_lifted(self, doubt: Doubt) -> bool:
        if not isinstance(doubt, PossibleGap):
            return False
        if doubt is not self.last(PossibleGap):
            return True
        if (own := doubt.own) is not None and (other := self.other_value(own)) is not None:
            return values_agree(other.value, own.value, max(own.accuracy, other.accuracy))
        return self.last(NoGap) is not None


def _is_lasting(finding: Any) -> bool:
    is_proof = isinstance(finding, Infeasibility) and finding.proved
    return is_proof or isinstance(finding, GivenStart)
