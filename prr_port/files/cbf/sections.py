"""A CBF file as its sections: a keyword on a line of its own, and the lines up to the next."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from prr_port.arith.decimals import rationals_of
from prr_port.arith.rational import Rationals
from prr_port.arrays import Array
from prr_port.errors import InputError
from prr_port.files.messages import INTEGERS, UNSUPPORTED, at_line, quoted, warn
from prr_port.files.source import MAX_LENGTH
from prr_port.files.text import Line, Text, number, size_of, whole

NEWEST_VERSION = 4
KEYWORD = re.compile(rb"^[ \t]*([A-Za-z][\w*]{2,30})[ \t]*(?:#.*)?$", re.MULTILINE)
SENSES = {"MIN": 1, "MAX": -1}
CONES = {"F": 0, "L+": 0, "L-": 0, "L=": 0, "Q": 1, "QR": 2}  # with the least size of each
OTHER_CONES = {
    "EXP": "the exponential cone",
    "POW": "a power cone",
    "GMEAN": "a geometric mean cone",
    "SVECPSD": "a semidefinite cone scaled by the root of 2 (use PSDVAR or PSDCON)",
    "ONENORM": "the cone of the 1-norm",
    "INFNORM": "the cone of the infinity norm",
}
# The indices that come before each value.
COORDINATES = {
    "OBJFCOORD": ("matrix variable", "row", "column"),
    "OBJACOORD": ("variable",),
    "FCOORD": ("constraint", "matrix variable", "row", "column"),
    "ACOORD": ("constraint", "variable"),
    "BCOORD": ("constraint",),
    "HCOORD": ("matrix constraint", "variable", "row", "column"),
    "DCOORD": ("matrix constraint", "row", "column"),
}
STRUCTURE = ("VER", "OBJSENSE", "VAR", "PSDVAR", "CON", "PSDCON", "OBJBCOORD")
OTHER_SECTIONS = {
    "INT": INTEGERS,
    "POWCONES": "power cones",
    "POW*CONES": "dual power cones",
    "PSDVARRANK1": "rank-one constraints",
    "PSDCONRANK1": "rank-one constraints",
}


class LineRange(NamedTuple):
    """Numbers of lines."""

    keyword: int
    last: int


def text_of(content: bytes) -> Text:
    return Text(content, hash_comments=True)


def looks_like_cbf(content: bytes) -> bool:
    first = next(text_of(content).lines(), None)
    return first is not None and first.words[0].upper() == "VER"


class Sections:
    def __init__(self, text: Text, relax_integers: bool) -> None:
        self.text = text
        text.require_content()
        first = next(text.lines())
        if first.text.strip().upper() != "VER":
            raise at_line(first.number, f"a CBF file starts with VER, not {quoted(first.text)}")
        self._spans: dict[str, LineRange] = {}
        for keyword, span in self._found():
            if keyword == "CHANGE":  # the specification lets a reader take it for the file's end
                warn(f"line {span.keyword}: CHANGE starts another instance; only the first is read")
                break
            if keyword in self._spans:
                raise at_line(span.keyword, f"a second {keyword} section")
            self._spans[keyword] = span
            if keyword == "INT" and relax_integers:
                (count,), at = self._counts(keyword, 1)
                list(self._lines(keyword, at, count, 1))  # so that nothing else hides among them
            else:
                self._require_supported(keyword, span)
        line = self._only_line("VER")
        if not 1 <= whole(line.words[0], line.number) <= NEWEST_VERSION:
            cause = f"version {quoted(line.words[0])} is not one of 1 to {NEWEST_VERSION}"
            raise at_line(line.number, cause)

    def _found(self) -> Iterator[tuple[str, LineRange]]:
        keyword, opened, line, position = "", 0, 1, 0
        for found in KEYWORD.finditer(self.text.utf8):
            if (word := found[1].decode().upper()) not in SENSES:
                line += self.text.utf8.count(b"\n", position, found.start())
                if keyword:
                    yield keyword, LineRange(opened, line - 1)
                keyword, opened, position = word, line, found.start()
        if keyword:
            yield keyword, LineRange(opened, self.text.last_line)

    def _require_supported(self, keyword: str, span: LineRange) -> None:
        if keyword in OTHER_SECTIONS:
            words = (word for line in self.text.lines(*span) for word in line.words)
            if set(islice(words, 3)) != {"0"}:  # an empty list does no harm
                cause = f"{keyword} asks for {OTHER_SECTIONS[keyword]}, {UNSUPPORTED}"
                raise at_line(span.keyword, cause)
        elif keyword not in COORDINATES and keyword not in STRUCTURE:
            raise at_line(span.keyword, f"{quoted(keyword)} is not a number or a keyword of CBF")

    def sense(self) -> int:
        """1 to minimise, and -1 to maximise."""
        line = self._only_line("OBJSENSE")
        if line.words[0].upper() not in SENSES:
            raise at_line(line.number, f"OBJSENSE is MIN or MAX, not {quoted(line.words[0])}")
        return SENSES[line.words[0].upper()]

    def constant(self) -> Rationals:
        if "OBJBCOORD" not in self._spans:
            return Rationals.zeros(1)
        line = self._only_line("OBJBCOORD")
        number(line.words[0], line.number)
        return rationals_of(line.words)

    def cones(self, keyword: str) -> list[tuple[str, int]]:
        """Of VAR or CON: the name and size of each."""
        if keyword not in self._spans:
            return []
        (total, count), at = self._counts(keyword, 2)
        cones = [_cone(line) for line in self._lines(keyword, at, count, 2)]
        if (found := sum(size for _, size in cones)) != total:
            raise at_line(at, f"the cones of {keyword} have {found:,} entries, not {total:,}")
        return cones

    def orders(self, keyword: str) -> list[int]:
        """Of PSDVAR or PSDCON."""
        if keyword not in self._spans:
            return []
        (count,), at = self._counts(keyword, 1)
        lines = self._lines(keyword, at, count, 1)
        return [size_of("an order", line.words[0], line.number, 1, MAX_LENGTH) for line in lines]

    def tables(self, keyword: str) -> Iterator[Array]:
        """A section of coordinates in parts, with a row for each line."""
        if keyword not in self._spans:
            return
        (count,), at = self._counts(keyword, 1)
        found, columns = 0, (*COORDINATES[keyword], "value")
        for table in self.text.tables(at, columns, self._spans[keyword].last):
            found += len(table)
            yield table
        self._require_count(keyword, at, found, count)

    def line_of(self, keyword: str, row: int) -> int:
        return self.text.line_of_row(self._spans[keyword].keyword, row + 1)

    def value_words(self, keyword: str) -> list[str]:
        """The last column of `tables`, as it is written."""
        if keyword not in self._spans:
            return []
        width, at = len(COORDINATES[keyword]) + 1, self._counts(keyword, 1)[1]
        parts = self.text.words(at, self._spans[keyword].last)
        return [word for part in parts for word in part[width - 1 :: width]]

    def _first_line(self, keyword: str, width: int) -> Line:
        if keyword not in self._spans:
            raise InputError(f"it has no {keyword} section")
        span = self._spans[keyword]
        if (line := next(self.text.lines(*span), None)) is None:
            raise at_line(
                span.keyword, f"the file is cut off or damaged: nothing follows {keyword}"
            )
        return _of_width(keyword, line, width)

    def _only_line(self, keyword: str) -> Line:
        line = self._first_line(keyword, 1)
        if more := next(self.text.lines(line.number, self._spans[keyword].last), None):
            raise at_line(more.number, f"expected a keyword, but found {quoted(more.text)}")
        return line

    def _counts(self, keyword: str, width: int) -> tuple[list[int], int]:
        line = self._first_line(keyword, width)
        what, at = f"a count of {keyword}", line.number
        return [size_of(what, word, at, 0, MAX_LENGTH) for word in line.words], at

    def _lines(self, keyword: str, at: int, count: int, width: int) -> Iterator[Line]:
        found = 0
        for line in self.text.lines(at, self._spans[keyword].last):
            found += 1
            yield _of_width(keyword, line, width)
        self._require_count(keyword, at, found, count)

    def _require_count(self, keyword: str, at: int, found: int, count: int) -> None:
        if found != count:
            cut = found < count and self._spans[keyword].last == self.text.last_line
            cause = f"{keyword} announces {count:,} lines, but has {found:,}"
            raise at_line(at, f"the file is cut off: {cause}" if cut else cause)


def _of_width(keyword: str, line: Line, width: int) -> Line:
    if len(line.words) != width:
        cause = f"this line of {keyword} has {len(line.words)} words instead of {width}"
        raise line.surplus(cause) if len(line.words) > width else at_line(line.number, cause)
    return line


def _cone(line: Line) -> tuple[str, int]:
    name = line.words[0].upper()
    if name not in CONES:
        kind = next((kind for part, kind in OTHER_CONES.items() if part in name), "an unknown cone")
        raise at_line(line.number, f"{quoted(line.words[0])} is {kind}, {UNSUPPORTED}")
    return name, size_of(f"the size of {name}", line.words[1], line.number, CONES[name], MAX_LENGTH)
