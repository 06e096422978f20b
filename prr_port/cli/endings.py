"""Exit codes, and one line for each failure that is no bug."""

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from prr_port.errors import InputError, InputWarning, SolverError
from prr_port.files.messages import one_line

NORMAL, STOPPED_SHORT, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def guarded(program: str, action: Callable[[], int], unwritten: int = STOPPED_SHORT) -> int:
    try:
        try:
            with _plain_warnings():
                return action()
        finally:
            if sys.stdout is not None:
                sys.stdout.flush()
    except InputError as error:
        message, code = str(error), BAD_INPUT
    except MemoryError:
        message, code = "out of memory", BAD_INPUT
    except SolverError as error:
        message, code = str(error), STOPPED_SHORT
    except KeyboardInterrupt:
        message, code = "interrupted", INTERRUPTED
    except OSError as error:  # such as a full disk or a closed pipe
        message = f"{error.filename or 'cannot write the output'}: {error.strerror or error}"
        code = unwritten
        _drop_unwritten_output()
    with suppress(OSError):
        print(f"{program}: {one_line(message)}", file=sys.stderr)
    return code


def _drop_unwritten_output() -> None:
    """Or Python tries again as it exits, and prints a traceback."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def _plain_warnings() -> Iterator[None]:
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if issubclass(category, InputWarning):
            print(f"warning: {one_line(str(message))}", file=sys.stderr)
        else:
            usual(message, category, *where, **more)

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        yield
