"""The start of an SDPA problem: m, the number of blocks, their sizes and the m costs."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from prr_port.arrays import Array
from prr_port.cones import Layout
from prr_port.errors import InputError, TooLargeError
from prr_port.files.bounds import MAX_CONSTRAINTS, MAX_LENGTH
from prr_port.files.messages import at_line, quoted
from prr_port.files.sdpa_text import NOT_FINITE, Line, Text, number

STARTS_AS_NUMBER = re.compile(r"[+-]?\.?[0-9]")
TYPED_SIZE = re.compile(r"([0-9]+)[sS]")  # SDPA for Python marks a semidefinite block as 2S
ENTRY = re.compile(r"[0-9]+(?: [1-9][0-9]*){3} \S+")


@dataclass(frozen=True)
class Header:
    sizes: Array  # negative for a diagonal block
    costs: Array
    last_line: int

    @property
    def linear(self) -> Array:
        """Which blocks go to the linear part."""
        return self.sizes <= 1

    @property
    def layout(self) -> Layout:
        linear = int(np.abs(self.sizes[self.linear]).sum())
        return Layout(linear, tuple(self.sizes[~self.linear].tolist()))

    def position(self, block: Array, i: Array, j: Array) -> Array:
        """Where entry (i, j) of a block lies in x. Everything counts from zero."""
        lengths = np.where(self.linear, np.abs(self.sizes), self.sizes**2)
        order = np.argsort(~self.linear, kind="stable")
        starts = np.empty_like(lengths)
        starts[order] = np.cumsum(lengths[order]) - lengths[order]
        return starts[block] + i + j * np.where(self.linear, 0, self.sizes)[block]


def read_header(text: Text) -> Header:
    if next(text.lines(), None) is None:
        raise InputError("the file is empty, but for comments and blank lines")
    m, at = _count(text, 0, "the number of constraints", 0, MAX_CONSTRAINTS)
    blocks, at = _count(text, at, "the number of blocks", 1, MAX_LENGTH)

    sizes, length = [], 0
    for word, line in _words(text, at, blocks, "the block sizes"):
        at = line.number
        size = _whole(typed[1] if (typed := TYPED_SIZE.fullmatch(word)) else word, at)
        if not size:
            raise at_line(at, "a block has size 0")
        sizes.append(size)
        length += size**2 if size > 0 else -size
        if length > MAX_LENGTH:
            cause = f"the blocks hold {length:,} entries or more, past the limit of {MAX_LENGTH:,}"
            raise at_line(at, cause, TooLargeError)

    costs = []
    for word, line in _words(text, at, m, "the costs"):
        at = line.number
        costs.append(number(word, at))
    return Header(np.array(sizes, dtype=np.int64), np.array(costs), at)


def _count(text: Text, after: int, what: str, least: int, limit: int) -> tuple[int, int]:
    [(word, line)] = _words(text, after, 1, what)
    count = _whole(word, line.number)
    if count < least:
        raise at_line(line.number, f"{what} must be at least {least}, not {quoted(word)}")
    if count > limit:
        cause = f"{what}, {quoted(word)}, is past the limit of {limit:,}"
        raise at_line(line.number, cause, TooLargeError)
    return count, line.number


def _whole(word: str, line: int) -> int:
    value = number(word, line)
    if not value.is_integer():
        raise at_line(line, f"{quoted(word)} is not a whole number")
    return int(value)


def _words(text: Text, after: int, count: int, what: str) -> Iterator[tuple[str, Line]]:
    """The next `count` numbers. They may run over several lines, and a label may follow them."""
    found, bracketed, lines = 0, False, text.lines(after)
    while found < count:
        line = next(lines, None)
        if line is None:
            raise at_line(after, f"the file is cut off: {what} should follow ({found} of {count})")
        words, label = _without_label(line)
        if found + len(words) < count and label:
            raise at_line(line.number, f"expected a number for {what}, but found {quoted(label)}")
        # Without this, a list that is five short would swallow the first entry unnoticed.
        if found and not bracketed and ENTRY.fullmatch(" ".join(words)):
            cause = f"only {found} of {count} numbers for {what} come before what may be an entry"
            raise at_line(after, f"{cause}; if the list goes on, put it in braces")
        if found + len(words) > count:
            raise line.surplus(f"{found + len(words)} numbers for {what}, instead of {count}")
        yield from ((word, line) for word in words)
        bracketed = bracketed or line.text.lstrip()[0] in "{(["
        bracketed = bracketed and line.text.rstrip()[-1] not in "})]"
        found, after = found + len(words), line.number


def _without_label(line: Line) -> tuple[list[str], str]:
    """The words that are meant as numbers, and the first word after them."""
    for index, word in enumerate(line.words):
        head, equals, _ = word.partition("=")
        if not (STARTS_AS_NUMBER.match(head) or NOT_FINITE.fullmatch(head)):
            return line.words[:index], word
        if equals:
            return [*line.words[:index], head], equals
    return line.words, ""
