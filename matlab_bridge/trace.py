"""A trace: the problem, and the events of each run of the original in the order they happened."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from prr_port import Problem
from prr_port.arrays import Array

MATRICES = {"matrix", "basis", "probes", "projected"}  # the other numeric fields are vectors


@dataclass(frozen=True)
class Event:
    """Text and two-dimensional arrays, as MATLAB holds them."""

    kind: str
    fields: dict[str, Any]

    @property
    def type(self) -> str:
        return self.fields["type"]

    def __getitem__(self, name: str) -> Array:
        return self.fields[name] if name in MATRICES else self.fields[name].ravel()

    def number(self, name: str) -> float:
        return float(self.fields[name].item())

    def has(self, name: str) -> bool:
        return name in self.fields and self.fields[name].size > 0


@dataclass(frozen=True)
class Trace:
    problem: Problem
    runs: dict[str, list[Event]]  # by the order of their phases, such as "dual-first"
    origin: dict[str, Any]


def split(events: Sequence[Event], *kinds: str) -> list[list[Event]]:
    """The stretches that begin at each event of these kinds."""
    starts = [index for index, event in enumerate(events) if event.kind in kinds]
    return [list(events[a:b]) for a, b in zip(starts, [*starts[1:], None], strict=False)]


def first(events: Sequence[Event], kind: str) -> Event | None:
    return next((event for event in events if event.kind == kind), None)


def only(events: Sequence[Event], kind: str) -> Event:
    (event,) = (event for event in events if event.kind == kind)
    return event
