"""A text file as lines and tables of numbers, without its comments and punctuation.

A file stays in memory as bytes. Only one piece at a time becomes lines and words, which take some
ten times the room.

This is the one place where words become numbers. `number` defines the spellings and names each
fault. The functions named `_quick` give None for any text that they cannot vouch for, which is then
read word by word.
"""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from prr_port.arith.decimals import MAX_LENGTH, PAST_MAX_EXPONENT, double_of, rationals_of
from prr_port.arith.rational import Rationals
from prr_port.arrays import Array
from prr_port.errors import InputError, TooLargeError
from prr_port.files.messages import at_line, quoted, warn
from prr_port.files.source import as_utf8
from prr_port.model.validate import LARGEST_ENTRY

PIECE_BYTES = 2**17  # fits in the cache, and is long enough to hide the cost of calling NumPy
# A star between digits is a product or Fortran's repeat count, and must not pass for a comment.
COMMENT = re.compile(r'".*|\*(?<![0-9.]\*).*|\*(?![-+0-9.]).*')
HASH_COMMENT = re.compile(r"#.*")
COMMA_IN_NUMBER = re.compile(r"[0-9],[0-9]")
IN_A_WORD = re.compile(r"[^\s,;(){}\[\]]")
NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity)", re.IGNORECASE)
PUNCTUATION = str.maketrans(",;(){}[]", " " * 8)
FORTRAN_EXPONENT = str.maketrans("dD", "ee")
# Some whole words. A word takes 60 bytes as a string, and a file may be one long line.
STRETCH = re.compile(r".{1,65536}\S*", re.DOTALL)
MANY_DIGITS = 40  # characters of a number that was never a double

_in_point = ContextVar("in_point", default=False)


@dataclass(frozen=True)
class Line:
    number: int  # from 1, as an editor counts
    words: list[str]
    text: str  # with its punctuation

    def surplus(self, cause: str) -> InputError:
        """The error for too many numbers, which is how decimal commas show."""
        if COMMA_IN_NUMBER.search(self.text):
            cause += ": if these are decimal commas, write points instead"
        return at_line(self.number, cause)


class Piece(NamedTuple):
    """Whole lines, without their comments and without the last one's ending."""

    first: int  # the number of the first
    text: str

    def numbered(self) -> Iterator[tuple[int, str]]:
        return enumerate(self.text.split("\n"), self.first)

    def lines(self) -> Iterator[Line]:
        for count, text in self.numbered():
            if words := text.translate(PUNCTUATION).split():
                yield Line(count, words, text)


class Text:
    """The lines of a file without their comments. `after` and `until` are numbers of lines."""

    def __init__(self, content: bytes, *, hash_comments: bool = False) -> None:
        self.utf8, self._hash_comments = as_utf8(content), hash_comments
        self._spans: list[tuple[range, slice]] = []  # the lines and the bytes of each piece
        start, self.last_line = 0, 0
        while start <= len(self.utf8):
            end = self.utf8.find(b"\n", start + PIECE_BYTES)
            end = len(self.utf8) if end < 0 else end
            first = self.last_line + 1
            self.last_line = first + self.utf8.count(b"\n", start, end)
            self._spans.append((range(first, self.last_line + 1), slice(start, end)))
            start = end + 1

    @property
    def ends_mid_line(self) -> bool:
        return bool(self._cleaned(self.utf8[self.utf8.rfind(b"\n") + 1 :]).strip())

    def warn_if_cut(self) -> None:
        """A number that ends the file may have lost its last digits, and nothing else shows it."""
        last = self.utf8[self.utf8.rfind(b"\n") + 1 :]
        if last and last[-1] in b"0123456789." and self._cleaned(last + b"?").endswith("?"):
            warn(f"line {self.last_line} has no line ending, so its last number may be cut off")

    def line_at(self, position: int) -> int:
        return self.utf8.count(b"\n", 0, position) + 1

    def require_content(self) -> None:
        if not any(IN_A_WORD.search(piece.text) for piece in self._pieces()):
            raise InputError("the file is empty, but for comments and blank lines")

    def lines(self, after: int = 0, until: int | None = None) -> Iterator[Line]:
        """The lines that hold anything."""
        for piece in self._pieces(after, until):
            yield from piece.lines()

    def lines_with(self, mark: str) -> Iterator[Line]:
        for piece in self._pieces():
            if mark in piece.text:
                yield from (line for line in piece.lines() if mark in line.text)

    def tables(
        self, after: int, columns: tuple[str, ...], until: int | None = None
    ) -> Iterator[Array]:
        """The lines to `until` or the end, in parts, with a row of finite numbers for each."""
        for piece in self._pieces(after, until):
            table = _quick_table(piece.text, len(columns))
            if table is None:
                table = np.array([self._row(line, columns) for line in piece.lines()])
            if len(table):
                yield table

    def line_of_row(self, after: int, row: int) -> int:
        """Where a row of `tables` came from. Only a refusal needs to know, so it is not stored."""
        return next(islice(self.lines(after), row, None)).number

    def runs(self, after: int, count: int, what: str, until: int | None = None) -> Iterator[Array]:
        """Exactly `count` numbers in parts, spread in any way over lines to `until` or the end."""
        found = 0
        for piece in self._pieces(after, until):
            before = found
            for run in _quick_runs(piece.text):
                if run is None or found + len(run) > count:
                    whole = _careful_run(piece, before, count, what)
                    yield whole[found - before :]
                    found = before + len(whole)
                    break
                found += len(run)
                yield run
        if found < count:
            cause = f"only {found:,} of the {count:,} numbers of {what}"
            last = self._last_with_words(after, until)
            raise at_line(last, cause if until else f"the file is cut off: it has {cause}")

    def numbers(self, after: int, count: int, what: str, until: int | None = None) -> Array:
        """`runs`, joined."""
        values, found = np.empty(count), 0
        for run in self.runs(after, count, what, until):
            values[found : found + len(run)] = run
            found += len(run)
        return values

    def words(self, after: int, until: int | None = None) -> Iterator[list[str]]:
        """In parts. Nothing is checked, as this is for a text that has been read in doubles."""
        for piece in self._pieces(after, until):
            yield piece.text.translate(PUNCTUATION).split()

    def exact_numbers(self, after: int, until: int | None = None) -> Rationals:
        """`numbers`, with every digit."""
        return rationals_of([word for words in self.words(after, until) for word in words])

    def line_of_number(self, after: int, index: int) -> int:
        """Where an element of `numbers` came from."""
        words = (line.number for line in self.lines(after) for _ in line.words)
        return next(islice(words, index, None))

    def require_closed(self) -> None:
        """A cut inside the last number leaves the count right, but a brace open."""
        if sum(_opened(piece.text) for piece in self._pieces()) > 0:
            raise at_line(self._last_with_words(0), "the file is cut off: a brace is still open")

    def closing_line(self, after: int) -> int:
        """The line that closes the first brace."""
        depth = 0
        for piece in self._pieces(after):
            for count, text in piece.numbered():
                depth += _opened(text)
                if depth <= 0 and text.strip():
                    return count
        raise at_line(self.last_line, "the file is cut off: a brace is still open")

    def _pieces(self, after: int = 0, until: int | None = None) -> Iterator[Piece]:
        for lines, span in self._spans:
            first, last = max(lines[0], after + 1), min(lines[-1], until or self.last_line)
            if first <= last:
                part = self.utf8[span].split(b"\n", first - lines[0])[-1]
                text = self._cleaned(part.rsplit(b"\n", lines[-1] - last)[0])
                del part  # a piece can be the whole file
                yield Piece(first, text)

    def _cleaned(self, part: bytes) -> str:
        text = part.decode(errors="replace").replace("\N{MINUS SIGN}", "-")
        if self._hash_comments:
            return HASH_COMMENT.sub("", text)
        return COMMENT.sub("", text) if '"' in text or "*" in text else text

    def _last_with_words(self, after: int, until: int | None = None) -> int:
        last = Piece(after, "")
        for piece in self._pieces(after, until):
            last = piece if IN_A_WORD.search(piece.text) else last
        return max((line.number for line in last.lines()), default=after)

    def _row(self, line: Line, columns: tuple[str, ...]) -> list[float]:
        if line.number == self.last_line and (
            len(line.words) < len(columns) or line.words[-1][-1] in "+-eEdD"
        ):
            raise at_line(line.number, "the file is cut off in the middle of an entry")
        row = [number(word, line.number) for word in line.words]
        if len(row) != len(columns):
            cause = f"an entry has {len(columns)} numbers ({', '.join(columns)}), not {len(row)}"
            raise line.surplus(cause) if len(row) > len(columns) else at_line(line.number, cause)
        return row


def _opened(text: str) -> int:
    return text.count("{") - text.count("}")


def _careful_run(piece: Piece, before: int, count: int, what: str) -> Array:
    """Word by word is much slower, but finds where a fault is and what it is."""
    values: list[float] = []
    for line in piece.lines():
        values += [number(word, line.number) for word in line.words]
        if before + len(values) > count:
            raise line.surplus(f"more than the {count:,} numbers of {what}")
    return np.array(values)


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


def _quick_table(text: str, width: int) -> Array | None:
    """A row of that width for each line that holds anything."""
    text = text.translate(PUNCTUATION | FORTRAN_EXPONENT)
    if not text.strip():
        return np.empty((0, width))
    try:
        table = np.loadtxt(text.split("\n"), comments=None, ndmin=2)
    except ValueError:
        return None
    return table if table.shape[1] == width and _in_range(table, text) else None


def _quick_runs(text: str) -> Iterator[Array | None]:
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
