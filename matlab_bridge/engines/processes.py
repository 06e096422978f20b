"""Ending an engine's processes, however the call ends."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType


@contextmanager
def sigterm_unwinds() -> Iterator[None]:
    """Turn SIGTERM into `SystemExit`: by default it ends Python without running any clean-up."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, _exit)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _exit(number: int, frame: FrameType | None) -> None:
    raise SystemExit(128 + number)


def kill_group(pid: int) -> None:
    """Kill the group that `pid` leads. A gentler signal makes Octave save its workspace."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True, check=False)
        return
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(pid, signal.SIGKILL)


def kill_family(pid: int) -> None:
    """Kill a running process and its descendants, which may share a group with us."""
    if sys.platform != "win32":
        for member in _family(pid):
            with suppress(ProcessLookupError, PermissionError):
                os.kill(member, signal.SIGKILL)
    kill_group(pid)


def _family(pid: int) -> list[int]:
    try:
        table = subprocess.check_output(["ps", "-A", "-o", "pid=", "-o", "ppid="], text=True)
    except (OSError, subprocess.CalledProcessError):
        return [pid]
    pairs = [tuple(map(int, row.split())) for row in table.splitlines()]
    family = [pid]
    for member in family:
        family.extend(child for child, parent in pairs if parent == member)
    return family
