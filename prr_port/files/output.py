"""Replace an output file whole or not at all."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from prr_port.errors import InputError


def writable_target(file: Path) -> Path:
    """The file that writing to this name replaces: the end of its symbolic links."""
    target = Path(os.path.realpath(file))
    try:
        mode = target.stat().st_mode
    except (FileNotFoundError, NotADirectoryError):
        mode = None
    if mode is not None:
        if stat.S_ISDIR(mode):
            raise InputError("it is a folder, not a file")
        if not stat.S_ISREG(mode):
            raise InputError("it is not a regular file")
        if not os.access(target, os.W_OK):  # a rename would go through regardless
            raise InputError("the file is read-only")
    if not target.parent.is_dir():
        raise InputError(f"the folder {target.parent} does not exist")
    if not os.access(target.parent, os.W_OK | os.X_OK):
        raise InputError(f"the folder {target.parent} is not writable")
    return target


@contextmanager
def replacing(file: Path) -> Iterator[BinaryIO]:
    """A stream whose content becomes the file if the block ends normally, and vanishes if not."""
    target = writable_target(file)
    # Beside the target, as a rename is atomic only within one file system. It is not made by
    # `tempfile`, whose files ignore the umask.
    temporary = target.with_name(f".prr-{os.urandom(8).hex()}.tmp")
    try:
        with temporary.open("xb") as stream:
            with suppress(OSError):  # a new file, or a file system without permissions
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
