"""Limits on time and memory."""

import contextlib
import ctypes
import itertools
import math
import os
import re
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from prr_port.errors import InputError, TooLargeError

ASSUMED_MEMORY = 16 * 2**30  # where the system will not say
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
MEMORY_VARIABLE = "PRR_MEMORY"
# As GNU's tools read a size: G and GiB are powers of 1024, and GB is one of 1000.
SIZE = re.compile(r"([0-9.]+(?:E\+?[0-9]+)?) *(?:([KMGT])(IB|B)?|B)?")
# In flops a second. One thread of a ten-year-old processor does more, even in a pivoted QR.
DENSE_RATE = 3e9
SPARSE_TERM = 10  # the dense flops that take as long as one term of a sparse product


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


NO_LIMIT = Clock()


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


class _MemoryStatus(ctypes.Structure):
    """Windows' MEMORYSTATUSEX."""

    _fields_ = (
        ("dwLength", ctypes.c_uint32),
        ("dwMemoryLoad", ctypes.c_uint32),
        ("ullTotalPhys", ctypes.c_uint64),
        ("ullAvailPhys", ctypes.c_uint64),
        ("ullTotalPageFile", ctypes.c_uint64),
        ("ullAvailPageFile", ctypes.c_uint64),
        ("ullTotalVirtual", ctypes.c_uint64),
        ("ullAvailVirtual", ctypes.c_uint64),
        ("ullAvailExtendedVirtual", ctypes.c_uint64),
    )


def _windows_limits() -> list[int]:
    """The machine's memory and the process's address space. Elsewhere, nothing."""
    if (windows := getattr(ctypes, "windll", None)) is None:
        return []
    status = _MemoryStatus(dwLength=ctypes.sizeof(_MemoryStatus))
    if not windows.kernel32.GlobalMemoryStatusEx(ctypes.byref(status)):
        return []
    return [status.ullTotalPhys, status.ullTotalVirtual]


def _stated_limit(text: str) -> int:
    if found := SIZE.fullmatch(text.upper()):
        number, prefix, ending = found.groups()
        unit = (1000 if ending == "B" else 1024) ** " KMGT".index(prefix or " ")
        with contextlib.suppress(ValueError, OverflowError):
            if limit := int(float(number) * unit):
                return limit
    raise InputError(
        f"{MEMORY_VARIABLE} must be a positive size such as 8G, 500M or a number of bytes, "
        f"not {text!r:.40}"
    )


def memory_limit() -> int:
    """The bytes that this process can hope for.

    That is PRR_MEMORY, or else the least of the machine's, its container's and its ulimit.
    """
    if stated := os.environ.get(MEMORY_VARIABLE, "").strip():
        return _stated_limit(stated)
    limits = _windows_limits()
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for name in CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    with contextlib.suppress(ImportError):
        import resource  # not on Windows

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((limit for limit in limits if limit > 0), default=ASSUMED_MEMORY)


def require_time(flops: float, clock: Clock | None) -> None:
    """A factorisation cannot be interrupted, so it is not begun unless it can end in time."""
    if clock is not None and flops >= DENSE_RATE * clock.remaining:
        raise OutOfTime


def require_memory(doubles: float, purpose: str) -> None:
    """Refuse, before anything is allocated, work that needs more doubles than would fit."""
    needed, limit = 8 * doubles, memory_limit()
    if needed > limit:
        raise TooLargeError(
            f"{purpose} needs about {_size(needed)} of memory, and only {_size(limit)} is "
            f"available (set {MEMORY_VARIABLE} to change that limit)"
        )


@contextlib.contextmanager
def within_memory(purpose: str) -> Iterator[None]:
    """The same refusal after the fact, as estimates cannot foresee every array."""
    try:
        yield
    except MemoryError:
        raise TooLargeError(
            f"{purpose} needs more than the {_size(memory_limit())} of memory that is available"
        ) from None


def _size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:.3g} MB"
