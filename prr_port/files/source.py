"""The bytes of a file: the stated limits on them, their compression, and their encoding as text.

A file past a limit is refused before its claim is acted on.
"""

import codecs
import gzip
import importlib
import io
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import ModuleType

from prr_port.errors import InputError, TooLargeError
from prr_port.files.messages import at_line

MAX_BYTES = 2**30  # after decompression, which can multiply a size by a thousand
MAX_CONSTRAINTS = 10**7  # an m x m factor of that order would take 800 TB
MAX_LENGTH = 5 * 10**7  # of x; admits SDPLIB's largest block, of order 7,000
MAX_NESTING = 32  # of structs and cells; a MOSEK result has 3 levels, and Python's stack is finite
TOO_DEEP = f"structs or cells are nested past the limit of {MAX_NESTING}"
CHUNK_BYTES = 2**20  # read or unpacked at once, so that MAX_BYTES can stop the rest
SAMPLE_BYTES = 4096  # enough to get past a comment in any script
# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
DOS_END_OF_FILE = b"\x1a"
COMPRESSION_MARKS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\0": "xz", b"BZh": "bzip2"}
SUFFIXES = {".gz": "gzip", ".xz": "xz", ".bz2": "bzip2"}
MODULES = {"gzip": "gzip", "xz": "lzma", "bzip2": "bz2"}


def read_bytes(file: Path) -> bytes:
    """The content of a file, unpacked."""
    if file.is_dir():
        raise InputError("it is a folder, not a file")
    with file.open("rb") as stream:
        _require_within_limit(file.stat().st_size)
        content = _joined(iter(lambda: stream.read(CHUNK_BYTES), b""))
    if method := _compression_of(content):
        content = _joined(_unpacked(content, method))
    if not content:
        raise InputError("the file is empty")
    return content


def as_utf8(content: bytes) -> bytes:
    """Text whose lines end in a line feed, without byte-order marks. A clean file is not copied.

    Numbers are ASCII in every code page, so there is no need to guess which one a comment uses.
    Decode with `errors="replace"`: a replaced byte anywhere else is refused as not a number.
    """
    if content.startswith(b"MATLAB "):
        raise InputError("this is a MATLAB file, not text: its format is mat")
    if encoding := _wide_encoding(content):
        try:
            content = content.decode(encoding).encode()
        except UnicodeDecodeError:
            raise InputError(f"the {encoding.upper()} text is damaged or cut off") from None
    if not content.isascii():
        content = content.replace(codecs.BOM_UTF8, b"")
    if b"\r" in content:
        for ending in (b"\r\r\n", b"\r\n", b"\r"):
            content = content.replace(ending, b"\n")
    content = content.removesuffix(DOS_END_OF_FILE)
    if (position := content.find(b"\0")) >= 0:
        line = content.count(b"\n", 0, position) + 1
        raise at_line(line, "a NUL byte: the file is damaged, or is not text")
    return content


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte of its mostly ASCII text.
    sample = content[:SAMPLE_BYTES]
    even, odd = (4 * sample[start::2].count(0) > len(sample) for start in (0, 1))
    return None if even == odd else "utf-16-be" if even else "utf-16-le"


def _joined(chunks: Iterable[bytes]) -> bytes:
    content = io.BytesIO()  # grows in place, where joining chunks would hold them twice
    for chunk in chunks:
        _require_within_limit(content.tell() + len(chunk))
        content.write(chunk)
    return content.getvalue()


def _require_within_limit(size: int) -> None:
    if size > MAX_BYTES:
        raise TooLargeError(f"its content is past the limit of {MAX_BYTES:,} bytes")


def _compression_of(content: bytes) -> str | None:
    """By its mark, as browsers unpack without renaming."""
    return next(
        (method for mark, method in COMPRESSION_MARKS.items() if content.startswith(mark)), None
    )


def packed(content: memoryview, method: str) -> bytes:
    if method == "gzip":
        return gzip.compress(content, mtime=0)
    return _module(method).compress(content)


def _unpacked(content: bytes, method: str) -> Iterator[bytes]:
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
