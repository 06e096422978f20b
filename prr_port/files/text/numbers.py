"""The one place where the words of an SDPA, CSDP or CBF file become numbers.

`number` defines the spellings and names each fault. The other two are fast, and give None for any
text that they cannot vouch for, which is then read word by word.
"""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from prr_port.arith.decimals import MAX_LENGTH, PAST_MAX_EXPONENT, double_of
from prr_port.arrays import Array
from prr_port.errors import InputError, TooLargeError
from prr_port.files.messages import at_line, quoted, warn
from prr_port.model.validate import LARGEST_ENTRY

NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity)", re.IGNORECASE)
PUNCTUATION = str.maketrans(",;(){}[]", " " * 8)
FORTRAN_EXPONENT = str.maketrans("dD", "ee")
# Some whole words. A word takes 60 bytes as a string, and a file may be one long line.
STRETCH = re.compile(r".{1,65536}\S*", re.DOTALL)
MANY_DIGITS = 40  # characters of a number that was never a double

_in_point = ContextVar("in_point", default=False)


@contextmanager
def reading_a_point() -> Iterator[None]:
    """An optimum that is not attained takes a point with many digits beyond the doubles' range."""
    token = _in_point.set(True)
    try:
        yield
    finally:
        _in_point.reset(token)


def number(word: str, line: int) -> float:
    if NOT_FINITE.fullmatch(word):
        raise at_line(line, f"{quoted(word)}: NaN and infinity are not allowed")
    try:
        value = double_of(word)
    except InputError as error:
        raise at_line(line, f"{quoted(word)} {error}", type(error)) from None
    if abs(value) > LARGEST_ENTRY and _in_point.get() and len(word) > MANY_DIGITS:
        warn(f"the point has entries above {LARGEST_ENTRY:g}, which only its digits can hold")
        return math.copysign(LARGEST_ENTRY, -1 if word.startswith("-") else 1)
    if abs(value) > LARGEST_ENTRY:
        raise at_line(line, f"{quoted(word)} is larger than {LARGEST_ENTRY:g}")
    return value


def whole(word: str, line: int) -> int:
    value = number(word, line)
    if not value.is_integer():
        raise at_line(line, f"{quoted(word)} is not a whole number")
    return int(value)


def size_of(what: str, word: str, line: int, least: int, limit: int) -> int:
    """A count or a size that a file claims."""
    size = whole(word, line)
    if size < least:
        raise at_line(line, f"{what} must be at least {least}, not {quoted(word)}")
    if size > limit:
        cause = f"{what}, {quoted(word)}, is past the limit of {limit:,}"
        raise at_line(line, cause, TooLargeError)
    return size


def quick_table(text: str, width: int) -> Array | None:
    """A row of that width for each line that holds anything."""
    text = text.translate(PUNCTUATION | FORTRAN_EXPONENT)
    if not text.strip():
        return np.empty((0, width))
    try:
        table = np.loadtxt(text.split("\n"), comments=None, ndmin=2)
    except ValueError:
        return None
    return table if table.shape[1] == width and _in_range(table, text) else None


def quick_runs(text: str) -> Iterator[Array | None]:
    """All the numbers, however they are spread over lines, some thousands at a time."""
    for stretch in STRETCH.finditer(text.translate(PUNCTUATION | FORTRAN_EXPONENT)):
        yield _quick_run(stretch[0])


def whole_numbers(words: list[str]) -> Array:
    """Indices that have been checked. They are nearly always spelt as integers."""
    text = " ".join(words)
    if not text.encode().translate(None, b"0123456789 "):
        return np.fromstring(text, np.int64, len(words), sep=" ")
    return np.array(list(map(double_of, words)), np.int64)


def _quick_run(text: str) -> Array | None:
    if not text.isascii() or "_" in text:  # Python reads more spellings than the format has
        return None
    try:
        values = np.fromiter(map(float, text.split()), float)
    except ValueError:
        return None
    return values if _in_range(values, text) else None


def _in_range(values: Array, text: str) -> bool:
    if not values.all() and PAST_MAX_EXPONENT.search(text):  # such a number underflows to zero
        return False
    if len(text) > MAX_LENGTH and any(len(word) > MAX_LENGTH for word in text.split()):
        return False
    return bool((np.abs(values) <= LARGEST_ENTRY).all())
