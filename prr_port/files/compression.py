"""Gzip, xz and bzip2. Input is known by its mark, as browsers unpack without renaming."""

import gzip
import importlib
import io
import zlib
from collections.abc import Iterator
from types import ModuleType

from prr_port.errors import InputError
from prr_port.files.bounds import CHUNK_BYTES

MARKS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\0": "xz", b"BZh": "bzip2"}
SUFFIXES = {".gz": "gzip", ".xz": "xz", ".bz2": "bzip2"}
MODULES = {"gzip": "gzip", "xz": "lzma", "bzip2": "bz2"}


def method_of(content: bytes) -> str | None:
    return next((method for mark, method in MARKS.items() if content.startswith(mark)), None)


def packed(content: memoryview, method: str) -> bytes:
    if method == "gzip":
        return gzip.compress(content, mtime=0)
    return _module(method).compress(content)


def unpacked(content: bytes, method: str) -> Iterator[bytes]:
    module = _module(method)
    try:
        if method == "gzip":
            stream = gzip.GzipFile(fileobj=io.BytesIO(content))
            yield from iter(lambda: stream.read(CHUNK_BYTES), b"")
        else:
            yield from _streams(content, getattr(module, f"{module.__name__.upper()}Decompressor"))
    except EOFError:
        raise InputError(f"the {method} data is cut off") from None
    except (OSError, zlib.error, getattr(module, "LZMAError", OSError)):
        raise InputError(f"the {method} data is damaged") from None


def _streams(content: bytes, decompressor: type) -> Iterator[bytes]:
    """Python's own readers would drop a later stream that starts with damage, without a word."""
    while content:
        stream = decompressor()
        yield stream.decompress(content, CHUNK_BYTES)
        while not stream.eof:
            if stream.needs_input:
                raise EOFError
            yield stream.decompress(b"", CHUNK_BYTES)
        content = stream.unused_data.lstrip(b"\0")  # which may pad a stream


def _module(method: str) -> ModuleType:
    try:
        return importlib.import_module(MODULES[method])
    except ImportError:
        cause = f"this Python was built without the module {MODULES[method]}, which {method} needs"
        raise InputError(cause) from None
