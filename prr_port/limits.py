"""Limits on time and memory."""

import contextlib
import itertools
import math
import os
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from prr_port.errors import TooLargeError

ASSUMED_MEMORY = 16 * 2**30  # where the system will not say
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class OutOfTime(Exception):
    """Unwinds a method from its inner loop to the place that holds its best point."""


@dataclass(frozen=True)
class Clock:
    """A stopwatch with a deadline."""

    deadline: float = math.inf
    started: float = field(default_factory=time.perf_counter)

    @classmethod
    def lasting(cls, seconds: float | None) -> "Clock":
        return cls() if seconds is None else cls(time.perf_counter() + seconds)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def remaining(self) -> float:
        return max(self.deadline - time.perf_counter(), 0.0)

    def share(self, fraction: float) -> "Clock":
        """The same stopwatch, with a deadline after that fraction of the time that is left."""
        return Clock(time.perf_counter() + fraction * self.remaining, self.started)

    def check(self) -> None:
        if time.perf_counter() >= self.deadline:
            raise OutOfTime


@dataclass(frozen=True)
class Allowance(Clock):
    """A clock that also runs out after so many checks, which is the same on every machine."""

    checks: Iterator[int] = field(default_factory=itertools.count)

    def share(self, fraction: float) -> "Clock":
        return Allowance(super().share(fraction).deadline, self.started, self.checks)

    def check(self) -> None:
        if next(self.checks, None) is None:
            raise OutOfTime
        super().check()


def memory_limit() -> int:
    """The bytes that this process can hope for: the machine's, its container's or its ulimit."""
    limits = []
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for name in CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    with contextlib.suppress(ImportError):
        import resource  # not on Windows

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((limit for limit in limits if limit > 0), default=ASSUMED_MEMORY)


def require_memory(doubles: float, purpose: str) -> None:
    """Refuse, before anything is allocated, work that needs more doubles than would fit."""
    needed, limit = 8 * doubles, memory_limit()
    if needed > limit:
        raise TooLargeError(
            f"{purpose} needs about {needed / 1e9:,.1f} GB of memory, "
            f"and only {limit / 1e9:,.1f} GB is available"
        )
