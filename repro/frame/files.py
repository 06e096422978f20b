"""Output files, each written whole or not at all, with errors that name it."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from prr_port.errors import InputError
from prr_port.files.output import replacing, writable_target
from repro.frame.exhibit import Figure

IMAGE_SUFFIXES = (".png", ".svg", ".pdf")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, OSError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot write {path}: {reason}") from None


def check_writable(file: Path) -> None:
    with writing(file):
        writable_target(file)


def write(file: Path, content: str | bytes) -> None:
    with writing(file), replacing(file) as stream:
        stream.write(content.encode() if isinstance(content, str) else content)


def image(figure: Figure, form: str = "png") -> bytes:
    stream = io.BytesIO()
    figure.figure.savefig(stream, format=form, dpi=150)
    return stream.getvalue()


def write_figure(file: Path, figure: Figure) -> None:
    write(file, image(figure, file.suffix[1:].lower()))
