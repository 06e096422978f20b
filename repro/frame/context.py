"""What a builder is given."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal, TypeAlias, TypeVar

from repro.frame.exhibit import Exhibit
from repro.runner.catalogue import public_instances
from repro.runner.recorded import recall
from repro.runner.runs import Record, Run, Settings
from repro.runner.sweep import sweep

T = TypeVar("T")
Records: TypeAlias = Mapping[Run, Record]


class Scope(StrEnum):
    SMALLEST = "smallest subset"
    DEFAULT = "default subset"
    FULL = "full set"
    NAMED = "named subset"


@dataclass(frozen=True)
class Context:
    settings: Settings = field(default_factory=Settings)
    scope: Scope = Scope.DEFAULT
    # Replace it to show records that were computed elsewhere.
    sweeper: Callable[[Iterable[Run], Settings], Records] = sweep
    named: Sequence[str] = ()  # the SDPLIB instances of Scope.NAMED
    recorded: bool = False  # whether the sweeper gives the records that come with the clone

    @classmethod
    def of_records(
        cls, records: Records, scope: Scope = Scope.FULL, named: Sequence[str] = ()
    ) -> "Context":
        """It runs nothing, and reads no data."""
        return cls(Settings(), scope, lambda runs, _: recall(runs, records), named, recorded=True)

    def sweep(self, runs: Iterable[Run]) -> Records:
        """A builder asks for all its runs in one call, so that all.py can pool them."""
        return self.sweeper(runs, self.settings)

    def instances(self, group: Literal["well", "ill"]) -> list[str]:
        return public_instances(group) if self.recorded else self.settings.instances(group)

    def choose(self, smallest: T, default: T, full: T) -> T:
        return {Scope.SMALLEST: smallest, Scope.FULL: full}.get(self.scope, default)


Build: TypeAlias = Callable[[Context], Sequence[Exhibit]]
