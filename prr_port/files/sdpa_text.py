"""What the text formats of the SDPA family share: comments, punctuation, numbers and tables."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from prr_port.arrays import Array
from prr_port.errors import InputError
from prr_port.files.messages import at_line, quoted
from prr_port.model.validate import LARGEST_ENTRY

# A star between digits is a product or Fortran's repeat count, and must not pass for a comment.
COMMENT = re.compile(r'".*|\*(?<![0-9.]\*).*|\*(?![-+0-9.]).*')
NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?")
NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity)", re.IGNORECASE)
COMMA_IN_NUMBER = re.compile(r"[0-9],[0-9]")
PUNCTUATION = str.maketrans(",;(){}[]", " " * 8)
FORTRAN_EXPONENT = str.maketrans("dD", "ee")


def number(word: str, line: int) -> float:
    if NOT_FINITE.fullmatch(word):
        raise at_line(line, f"{quoted(word)}: NaN and infinity are not allowed")
    if not NUMBER.fullmatch(word):
        raise at_line(line, f"{quoted(word)} is not a number")
    value = float(word.translate(FORTRAN_EXPONENT))
    if abs(value) > LARGEST_ENTRY:
        raise at_line(line, f"{quoted(word)} is larger than {LARGEST_ENTRY:g}")
    return value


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


class Text:
    """The lines of a file without their comments."""

    def __init__(self, text: str) -> None:
        text = text.replace("\N{MINUS SIGN}", "-")
        if '"' in text or "*" in text:
            text = COMMENT.sub("", text)
        self._lines = text.split("\n")

    @property
    def ends_mid_line(self) -> bool:
        return bool(self._lines[-1].strip())

    def lines(self, after: int = 0) -> Iterator[Line]:
        """The lines that hold anything, after the line of that number."""
        for count, text in enumerate(islice(self._lines, after, None), after + 1):
            if words := text.translate(PUNCTUATION).split():
                yield Line(count, words, text)

    def line_of_row(self, after: int, row: int) -> int:
        """Where a row of `table` came from. Only a refusal needs to know, so it is not stored."""
        return next(islice(self.lines(after), row, None)).number

    def table(self, after: int, columns: tuple[str, ...]) -> Array:
        """The rest of the file, as a row of finite numbers for each line."""
        rest = "\n".join(self._lines[after:]).translate(PUNCTUATION | FORTRAN_EXPONENT)
        if not rest.strip():
            return np.empty((0, len(columns)))
        try:
            table = np.loadtxt(rest.split("\n"), comments=None, ndmin=2)
            if table.shape[1] == len(columns) and (np.abs(table) <= LARGEST_ENTRY).all():
                return table
        except ValueError:
            pass
        # Line by line is much slower, but finds where the fault is and what it is.
        return np.array([self._row(line, columns) for line in self.lines(after)])

    def numbers(self, after: int, count: int, what: str, until: int | None = None) -> Array:
        """Exactly `count` numbers, spread in any way over the lines up to `until` or the end."""
        rest = "\n".join(self._lines[after:until]).translate(PUNCTUATION | FORTRAN_EXPONENT)
        if rest.isascii() and "_" not in rest:  # Python reads more spellings than the format has
            with suppress(ValueError):
                values = np.fromiter(map(float, rest.split()), float)
                if len(values) == count and (np.abs(values) <= LARGEST_ENTRY).all():
                    return values
        found: list[float] = []
        for line in self.lines(after):
            if until is not None and line.number > until:
                break
            found += [number(word, line.number) for word in line.words]
            if len(found) > count:
                raise line.surplus(f"more than the {count:,} numbers of {what}")
            after = line.number
        if len(found) < count:
            cause = f"only {len(found):,} of the {count:,} numbers of {what}"
            raise at_line(after, cause if until else f"the file is cut off: it has {cause}")
        return np.array(found)

    def require_closed(self) -> None:
        """A cut inside the last number leaves the count right, but a brace open."""
        if sum(line.count("{") - line.count("}") for line in self._lines) > 0:
            last = max(line.number for line in self.lines())
            raise at_line(last, "the file is cut off: a brace is still open")

    def closing_line(self, after: int) -> int:
        """The line that closes the first brace after the line of that number."""
        depth, count = 0, after
        for count, text in enumerate(islice(self._lines, after, None), after + 1):
            depth += text.count("{") - text.count("}")
            if depth <= 0 and text.strip():
                return count
        raise at_line(count, "the file is cut off: a brace is still open")

    def line_of_number(self, after: int, index: int) -> int:
        """Where an element of `numbers` came from."""
        words = (line.number for line in self.lines(after) for _ in line.words)
        return next(islice(words, index, None))

    def _row(self, line: Line, columns: tuple[str, ...]) -> list[float]:
        if line.number == len(self._lines) and (
            len(line.words) < len(columns) or line.words[-1][-1] in "+-eEdD"
        ):
            raise at_line(line.number, "the file is cut off in the middle of an entry")
        row = [number(word, line.number) for word in line.words]
        if len(row) != len(columns):
            cause = f"an entry has {len(columns)} numbers ({', '.join(columns)}), not {len(row)}"
            raise line.surplus(cause) if len(row) > len(columns) else at_line(line.number, cause)
        return row
