"""What signals mean to the command. Each handler is in place only for the length of a block."""

import _thread
import math
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from prr_port.limits import OutOfTime

if sys.platform == "win32":
    ALARM = signal.SIGABRT  # any will do, as it is only simulated
else:
    ALARM = signal.SIGALRM


class _SigtermHandler:
    """Only the first SIGTERM counts. `timeout` sends two, and the second would cut the clean-up."""

    def __init__(self) -> None:
        self.armed = True

    def __call__(self, *_: object) -> None:
        if self.armed:
            self.armed = False
            raise KeyboardInterrupt


@contextmanager
def sigterm_as_ctrl_c() -> Iterator[None]:
    """By default SIGTERM ends Python without any clean-up. If the caller ignores it, so do we."""
    if not _in_main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    with _handling(signal.SIGTERM, _SigtermHandler()):
        yield


def finish_despite_sigterm() -> None:
    """For when all that is left is to save and report, which is what SIGTERM asks for."""
    if isinstance(handler := signal.getsignal(signal.SIGTERM), _SigtermHandler):
        handler.armed = False


@contextmanager
def abandoned_after(seconds: float) -> Iterator[None]:
    """Raise `OutOfTime` wherever the block has got to, even if it is waiting for a pipe.

    Only for work that leaves nothing behind, such as reading.
    """
    if not math.isfinite(seconds) or not _in_main_thread():
        yield
        return
    armed, rang = True, False

    def ring(*_: object) -> None:
        nonlocal rang
        if armed:
            rang = True
            raise OutOfTime

    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), _alarm)
    with _handling(ALARM, ring):
        try:
            timer.start()
            yield
        except Exception:
            if rang:  # a reader may have taken it for damage to the file
                raise OutOfTime from None
            raise
        finally:
            armed = False
            timer.cancel()
            timer.join()


def _alarm() -> None:
    if sys.platform == "win32":
        _thread.interrupt_main(ALARM)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, ALARM)


def _in_main_thread() -> bool:
    """No other may set a handler."""
    return threading.current_thread() is threading.main_thread()


@contextmanager
def _handling(number: int, handler: Callable[..., None]) -> Iterator[None]:
    before = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, before)
