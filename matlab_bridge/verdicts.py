"""Comparisons, their verdicts, and the tally by stage."""

from collections import Counter
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from prr_port.arith.double_double import EPS
from prr_port.arrays import Array

# Every tolerance is ROUNDING times a first-order sensitivity. The factor covers two
# implementations, each with a few roundings in an operation that LAPACK bounds by "a modest
# function of n".
ROUNDING = 32 * EPS
# However large the tolerance, values that share fewer than three digits are not said to agree.
LOOSEST = 1e-3


class Stage(StrEnum):
    START = "scaling by the start"
    PROJECTION = "projection"
    BASIC = "basic procedure"
    RESCALING = "rescaling"
    RECOVERY = "recovery"
    BISECTION = "bisection"
    SELECTION = "Algorithm 7, final selection"


class Verdict(StrEnum):
    AGREE = "agree"
    TIE = "tie"
    DELIBERATE = "deliberate"
    DISAGREE = "disagree"


SEVERITY = {verdict: rank for rank, verdict in enumerate(Verdict)}


@dataclass(frozen=True)
class Check:
    """One quantity, as the two sides have it."""

    verdict: Verdict
    quantity: str
    original: Any = None
    port: Any = None
    tolerance: float = 0.0


def same(quantity: str, original: Any, port: Any, *, tie: bool = False) -> Check:
    """A discrete result. `tie` says that what decides it is within rounding of its threshold."""
    differs = Verdict.TIE if tie else Verdict.DISAGREE
    return Check(Verdict.AGREE if original == port else differs, quantity, original, port)


def close(quantity: str, original: Any, port: Any, tolerance: Any, size: Any = np.inf) -> Check:
    """Numbers, entry by entry. `size` is what a difference must be small against to mean much."""
    if isinstance(original, float) and isinstance(port, float) and original == port:
        return Check(Verdict.AGREE, quantity)  # most comparisons, at a tenth of the cost
    original, port = np.asarray(original, float), np.asarray(port, float)
    if original.shape != port.shape:
        return same(f"shape of {quantity}", original.shape, port.shape)
    with np.errstate(all="ignore"):
        equal = (original == port) | (np.isnan(original) & np.isnan(port))
        difference = np.where(equal, 0, np.abs(original - port))
        within = (difference <= tolerance) | (difference == 0)
        if within.all():
            firm = (difference <= LOOSEST * size).all()
            return Check(Verdict.AGREE if firm else Verdict.TIE, quantity)
        tolerance = np.broadcast_to(tolerance, difference.shape)
        excess = np.nan_to_num(np.where(within, 0, difference / tolerance), nan=np.inf)
    at = np.unravel_index(excess.argmax(), excess.shape)
    where = f"{[int(index) for index in at]}" if at else ""
    values = float(original[at]), float(port[at]), float(tolerance[at])
    return Check(Verdict.DISAGREE, quantity + where, *values)


def deliberate(name: str) -> Check:
    """A difference that docs/differences.md lists under this name."""
    return Check(Verdict.DELIBERATE, name)


def norm(array: Array) -> float:
    return float(np.linalg.norm(array))


class Disagreement(NamedTuple):
    stage: Stage
    step: str
    check: Check


class Crash(NamedTuple):
    """An error that ended a run of the original."""

    step: str
    message: str


@dataclass
class Tally:
    step: str = ""  # where the replay is
    counts: dict[Stage, Counter[Verdict]] = field(
        default_factory=lambda: {stage: Counter() for stage in Stage}
    )
    deliberate: Counter[str] = field(default_factory=Counter)
    first_disagreement: Disagreement | None = None
    errors: list[Crash] = field(default_factory=list)

    def add(self, stage: Stage, checks: list[Check]) -> None:
        """Count one call of a stage as one comparison, with the worst verdict of its quantities."""
        worst = max(checks, key=lambda check: SEVERITY[check.verdict])
        self.counts[stage][worst.verdict] += 1
        if worst.verdict == Verdict.DELIBERATE:
            self.deliberate[worst.quantity] += 1
        if worst.verdict == Verdict.DISAGREE and self.first_disagreement is None:
            self.first_disagreement = Disagreement(stage, self.step, worst)

    def stages_with(self, verdict: Verdict) -> list[Stage]:
        return [stage for stage, count in self.counts.items() if count[verdict]]

    @property
    def unchecked(self) -> list[Stage]:
        return [stage for stage in Stage if not self.counts[stage][Verdict.AGREE]]
