"""The one place that opens, decompresses and decodes input."""

import codecs
import gzip
import io
import zlib
from pathlib import Path

from prr_port.errors import InputError, TooLargeError
from prr_port.files.bounds import MAX_BYTES
from prr_port.files.messages import at_line

GZIP_MARK = b"\x1f\x8b"
CHUNK_BYTES = 2**20  # one read of MAX_BYTES would reserve all of it, whatever the file's size
SAMPLE_BYTES = 4096  # enough to get past a comment in any script
# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
DOS_END_OF_FILE = "\x1a"


def read_bytes(file: Path) -> bytes:
    """The content of a file. Gzip is known by its mark, as browsers unpack without renaming."""
    if file.is_dir():
        raise InputError("it is a folder, not a file")
    with file.open("rb") as stream:
        _require_within_limit(file.stat().st_size)
        content = _read_all(stream)
    if content.startswith(GZIP_MARK):
        try:
            content = _read_all(gzip.GzipFile(fileobj=io.BytesIO(content)))
        except EOFError:
            raise InputError("the gzip data is cut off") from None
        except (gzip.BadGzipFile, zlib.error):
            raise InputError("the gzip data is damaged") from None
    if not content:
        raise InputError("the file is empty")
    return content


def decoded(content: bytes) -> str:
    """Text whose lines end in a line feed, without byte-order marks."""
    if content.startswith(b"MATLAB "):
        raise InputError("this is a MATLAB file, not text: its name must end in .mat")
    if encoding := _wide_encoding(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            raise InputError(f"the {encoding.upper()} text is damaged or cut off") from None
    else:
        # Numbers are ASCII in every code page, so there is no need to guess which one a comment
        # uses. A replaced byte anywhere else is refused as not a number.
        text = content.decode("utf-8", errors="replace")
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n")
    text = text.replace("\r", "\n").removesuffix(DOS_END_OF_FILE)
    if (position := text.find("\0")) >= 0:
        line = text.count("\n", 0, position) + 1
        raise at_line(line, "a NUL byte: the file is damaged, or is not text")
    return text


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte of its mostly ASCII text.
    sample = content[:SAMPLE_BYTES]
    even, odd = (4 * sample[start::2].count(0) > len(sample) for start in (0, 1))
    return None if even == odd else "utf-16-be" if even else "utf-16-le"


def _read_all(stream: io.BufferedIOBase) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(CHUNK_BYTES):
        size += len(chunk)
        _require_within_limit(size)
        chunks.append(chunk)
    return b"".join(chunks)


def _require_within_limit(size: int) -> None:
    if size > MAX_BYTES:
        raise TooLargeError(f"its content is past the limit of {MAX_BYTES:,} bytes")
