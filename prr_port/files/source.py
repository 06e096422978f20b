"""The one place that opens, decompresses and decodes input."""

import codecs
import io
from collections.abc import Iterable
from pathlib import Path

from prr_port.errors import InputError, TooLargeError
from prr_port.files import compression
from prr_port.files.bounds import CHUNK_BYTES, MAX_BYTES
from prr_port.files.messages import at_line

SAMPLE_BYTES = 4096  # enough to get past a comment in any script
# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
DOS_END_OF_FILE = b"\x1a"


def read_bytes(file: Path) -> bytes:
    """The content of a file, unpacked."""
    if file.is_dir():
        raise InputError("it is a folder, not a file")
    with file.open("rb") as stream:
        _require_within_limit(file.stat().st_size)
        content = _joined(iter(lambda: stream.read(CHUNK_BYTES), b""))
    if method := compression.method_of(content):
        content = _joined(compression.unpacked(content, method))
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
