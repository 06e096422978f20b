"""The errors that the package raises on purpose. Each message is one line that names the cause."""

from typing import Any


class InputError(ValueError):
    """A problem, start, file or option that cannot be used."""


class TooLargeError(InputError):
    """The input would not fit in memory, or is past a stated limit."""


class MissingProgramError(InputError):
    """A solver or engine is not installed. The message says how to get it."""


class SolverError(RuntimeError):
    """A solver that was asked for a start ran, but gave no point."""


class SolverKilledError(SolverError):
    """Its process was ended by a signal, which may say more of the machine than of the problem."""


class NotProvedError(RuntimeError):
    """`certify` did not prove what was required. `bounds` holds what it did prove."""

    def __init__(self, reason: str, bounds: Any = None) -> None:
        super().__init__(reason)
        self.bounds = bounds


class InputWarning(UserWarning):
    """A file was read or written, but may not mean what its user thinks."""
