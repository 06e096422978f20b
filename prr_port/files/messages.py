"""Every failure becomes one line: the file's name, the line number if there is one, the cause."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TypeAlias

from prr_port.errors import InputError, InputWarning, MissingProgramError, TooLargeError

FileName: TypeAlias = str | os.PathLike[str]

LONGEST_QUOTE = 30  # characters: shows any number in full, and keeps a message to one line
UNSUPPORTED = "which this package does not support"
INTEGERS = "integer variables (--relax-integers, or relax_integers=True, makes them real)"
ANOTHER_PROBLEM = "is this a point of another problem?"
_pending: ContextVar[list[str] | None] = ContextVar("warnings about a file", default=None)


@contextmanager
def about_file(path: FileName) -> Iterator[Path]:
    """Put the name, as the user gave it, before the cause of any failure inside the block."""
    try:
        name = os.fsdecode(path)
    except TypeError:
        raise InputError(f"a file name must be a str or a path, not {path!r:.40}") from None
    if not name:
        raise InputError("the file name is empty")
    try:
        if "\0" in name:
            raise InputError("a file name cannot hold a NUL character")
        yield Path(os.path.expanduser(name))  # noqa: PTH111 (Path's raises for an unknown user)
    except MissingProgramError:
        raise  # no fault of the file
    except InputError as error:
        raise type(error)(one_line(f"{name}: {error}")) from None
    except OSError as error:
        cause = error.strerror or str(error)
        raise InputError(one_line(f"{name}: {cause[:1].lower()}{cause[1:]}")) from None
    except MemoryError:
        raise TooLargeError(one_line(f"{name}: it does not fit in memory")) from None


def warn(cause: str) -> None:
    if (pending := _pending.get()) is None:
        warnings.warn(one_line(cause), InputWarning, stacklevel=2)
    else:
        pending.append(cause)


@contextmanager
def warnings_about(path: FileName) -> Iterator[None]:
    """Issue the block's warnings under the file's name, unless it ends in an error."""
    pending: list[str] = []
    token = _pending.set(pending)
    try:
        yield
    finally:
        _pending.reset(token)
    for cause in dict.fromkeys(pending):  # each points at the caller of the public function
        warnings.warn(one_line(f"{os.fsdecode(path)}: {cause}"), InputWarning, stacklevel=4)


def at_line(number: int, cause: str, kind: type[InputError] = InputError) -> InputError:
    return kind(f"line {number}: {cause}")


def quoted(text: str) -> str:
    return f"'{text}'" if len(text) <= LONGEST_QUOTE else f"'{text[:LONGEST_QUOTE]}...'"


def one_line(text: str) -> str:
    """Line breaks and terminal controls, from a name or from a file, are shown as escapes."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
