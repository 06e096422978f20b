"""The one owner of a call's time, work and findings.

Every solve that a call makes, auxiliary ones too, spends from one `Run` and reports its steps to
it. Time-outs, Ctrl-C and limits on steps or work are exceptions, which only `Run.until_stopped`
catches. A method therefore needs no handler: it only keeps its best point where that survives.
"""

import copy
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, TypeAlias

from prr_port.limits import Clock, OutOfTime

Observer: TypeAlias = Callable[[Any], None]


class Stop(StrEnum):
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"  # by Ctrl-C, or by the limit on steps


class Halted(KeyboardInterrupt):
    """The run was told to end. The paper's method answers it as it does Ctrl-C."""


@dataclass
class Ledger:
    """What all the parts of a run share."""

    observer: Observer | None
    max_steps: float
    steps: list[Any] = field(default_factory=list)
    factorisations: int = 0
    work: float = 0.0  # in multiply-adds. Unlike time, it is the same on every machine
    interrupted: bool = False


@dataclass
class StopRecord:
    """How the body of one `until_stopped` ended."""

    stop: Stop | None = None


class Run:
    def __init__(
        self,
        clock: Clock | None = None,
        observer: Observer | None = None,
        max_steps: int | None = None,
    ) -> None:
        self.clock, self.ledger = clock or Clock(), Ledger(observer, max_steps or math.inf)
        self.findings: list[Any] = []  # of the types in `driver.findings`
        self.phases: list[Any] = []  # how each attempt ended
        self._most_work, self._timed_out = math.inf, False
        self._whole: Run | None = None

    def part(
        self,
        *,
        time_share: float = 1.0,
        time_kept: float = 0.0,
        work: float = math.inf,
        extra: bool = False,
    ) -> "Run":
        """For a solve with findings of its own, within a share of what is left.

        If it is an `extra`, which nobody asked for, then its time-out is not this run's.
        """
        part = copy.copy(self)
        part._whole = None if extra else self
        part.findings, part.phases, part._timed_out = [], [], False
        part.clock = self.clock.share(time_share) if time_share < 1 else self.clock
        if time_kept:
            part.clock = replace(part.clock, deadline=part.clock.deadline - time_kept)
        part._most_work = min(self._most_work, self.ledger.work + work)
        return part

    def add(self, *findings: Any) -> None:
        self.findings += findings

    def report(self, step: Any) -> None:
        ledger = self.ledger
        ledger.steps.append(step)
        if ledger.observer is not None:
            ledger.observer(step)
        if len(ledger.steps) >= ledger.max_steps:
            raise Halted

    def spend(self, work: float, *, factorisations: int = 0) -> None:
        """To be called before the work, which is refused if it is past the run's limit."""
        if self.ledger.work + work > self._most_work:
            raise OutOfTime
        self.ledger.work += work
        self.ledger.factorisations += factorisations

    def check(self) -> None:
        if self.ledger.interrupted:
            raise Halted
        self.clock.check()

    @property
    def stop(self) -> Stop | None:
        """Whether any work was left undone.

        An interruption ends the whole call. A time-out may only mean that one step would not have
        fitted, so cheaper work can follow it.
        """
        if self.ledger.interrupted:
            return Stop.INTERRUPTED
        return Stop.TIME_LIMIT if self._timed_out else None

    @contextmanager
    def until_stopped(self) -> Iterator[StopRecord]:
        record = StopRecord()
        try:
            yield record
        except OutOfTime:
            record.stop = Stop.TIME_LIMIT
            self._time_out()
        except KeyboardInterrupt:
            record.stop, self.ledger.interrupted = Stop.INTERRUPTED, True

    def _time_out(self) -> None:
        self._timed_out = True
        if self._whole is not None:
            self._whole._time_out()

    def require_unstopped(self) -> None:
        """For a part whose result is of no use unless it is whole."""
        self.check()
        if self._timed_out:
            raise OutOfTime
