"""What every engine promises, and how it reports a failure."""

import os
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

from matlab_bridge.engines.processes import sigterm_unwinds
from prr_port.errors import InputError


class EngineError(InputError):
    """The engine did not start, ran out of time, or met an error in the function that it ran."""


class CallFailedError(EngineError):
    """The call ended by itself, with an error: it was not stopped from outside."""


class EngineDiedError(EngineError):
    """Its process was gone before the function returned, as after a signal."""


class Engine(ABC):
    name: ClassVar[str]

    def call(
        self, function: str, argument: str, *, path: Sequence[Path], folder: Path, timeout: float
    ) -> None:
        """Start in `folder`, run `function(argument)` without results or output, and shut down.

        Args:
            path: goes in front of the search path, first entry first.
            timeout: seconds, the engine's start included. `math.inf` sets no limit.

        Raises:
            EngineError: with the message, function and line of an error, or after a time-out.
        """
        if not re.fullmatch(r"[A-Za-z][\w.]*", function, re.ASCII):
            raise EngineError(f"{function!r} is not the name of a function")
        if not timeout > 0:
            raise EngineError(f"the time-out must be a positive number of seconds, not {timeout}")
        for entry in (folder, *path):
            if not entry.is_dir():
                raise EngineError(f"{str(entry)!r} is not a folder")
        entries = [str(entry.resolve()) for entry in path]
        for text in entries:
            if os.pathsep in text:
                raise EngineError(f"a search path cannot hold {text!r}: it contains {os.pathsep!r}")
        try:
            with sigterm_unwinds():
                self._run(function, argument, os.pathsep.join(entries), folder.resolve(), timeout)
        except TimeoutError:
            raise EngineError(
                f"{self.name} timed out: {function} did not finish within {timeout:g} s"
            ) from None

    @abstractmethod
    def _run(self, function: str, argument: str, path: str, folder: Path, timeout: float) -> None:
        """Raises `TimeoutError` when the time is up, and leaves no process however it ends."""

    def _failure(self, message: str, function: str = "", line: int = 0) -> CallFailedError:
        place = f" in {function}" if function else ""
        if function and line > 0:
            place += f" at line {line}"
        return CallFailedError(f"{self.name} failed{place}: {one_line(message)}")

    def _death(self, message: str) -> EngineDiedError:
        return EngineDiedError(*self._failure(message).args)


def one_line(text: object) -> str:
    return " ".join(str(text).split())
