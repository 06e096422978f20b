"""The paper's words as numbers. They come from its text, and do not follow our results."""

import math
from collections.abc import Iterable, Sequence

from repro.frame import Verdict
from repro.runner.runs import Record

ALMOST_ALL = 0.9  # also "consistently"
HIGH_ACCURACY = 1e-11  # ten times theta_acc, the gap at which the paper's method stops
ERRORS = tuple(f"err{index}" for index in range(1, 7))
NOTHING = "no run gave the points to compare"


def largest(values: Iterable[float]) -> float:
    """In magnitude, where NaN is the worst of all."""
    return max(math.inf if math.isnan(value) else abs(value) for value in values)


def infeasibility(record: Record) -> float:
    return largest(record["errors"][name] for name in ERRORS[:4])


def gap(record: Record) -> float:
    return largest(record["errors"][name] for name in ERRORS[4:])


def worst_error(record: Record) -> float:
    return max(infeasibility(record), gap(record))


def almost_all(held: Sequence[bool]) -> Verdict:
    return Verdict.of(sum(held) / len(held) >= ALMOST_ALL if held else None)


def every(held: Sequence[bool]) -> Verdict:
    return Verdict.of(all(held) if held else None)


def tally(held: Sequence[bool], what: str = "instances") -> str:
    return f"{sum(held)} of {len(held)} {what}" if held else NOTHING
