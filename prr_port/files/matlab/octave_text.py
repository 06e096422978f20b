"""The text that Octave's `save` writes by default. Values are those of `mat5`.

Each variable, field and cell is a record: `# name:` and `# type:`, more such lines, and numbers.
The records of a struct's fields or of a cell array's elements follow their parent's.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array, Sparse
from prr_port.errors import InputError, TooLargeError
from prr_port.files.matlab.mat5 import MAX_AXES, Other, Variables, unrounded
from prr_port.files.messages import at_line, quoted
from prr_port.files.source import MAX_LENGTH, MAX_NESTING, TOO_DEEP

START = re.compile(r"^[#%] name: (.*)\n[#%] type: (?:global )?(.*)\n", re.MULTILINE)
KEYWORD = re.compile(r"^[#%] (\w+): *([0-9]{1,18})[ \t]*$", re.MULTILINE)
COMMENT = re.compile(r"^[#%].*", re.MULTILINE)
COMPLEX_NUMBER = re.compile(r"\(([^(),\s]+),([^(),\s]+)\)")
DENSE = re.compile(r"(?:float |u?int[0-9]+ |bool )?(?:complex )?(scalar|matrix)|bool")
STRINGS = ("string", "sq_string")
STRING_LENGTH = re.compile(
    r"(?:[#%] elements: [0-9]+\n)?[#%] "
    r"(?:length: ([0-9]{1,18})|ndims: [0-9]+\n((?: [0-9]{1,18}){2,32}))\n"
)
# The rest of Octave's `typeinfo`, and the types of older versions.
WITHOUT_PARTS = re.compile(
    r"(?:sparse|permutation|(?:float )?(?:complex )?diagonal)(?: bool| complex)? matrix"
    r"|(?:\w+_)?range|(?:null_)?(?:sq_)?string|null_matrix|[-\w]+ function"
    r"|onCleanup|object|octave_java|cs-list|magic[-_]\w+"
)
RANGE_SLACK = 1 + 4 * np.finfo(float).eps  # so that 0:0.1:0.3 reaches its limit


@dataclass
class _Record:
    name: str
    kind: str
    body: str
    line: int
    children: list["_Record"] = field(default_factory=list)

    def refusal(self, cause: str) -> InputError:
        return at_line(self.line, f"{quoted(self.name)} is cut off or damaged: {cause}")

    def shape(self) -> tuple[tuple[int, ...], list[str]]:
        """The shape, and the words that follow it."""
        keywords, words = self.keywords(), self.words()
        shape: tuple[int, ...]
        if "rows" in keywords and "columns" in keywords:
            shape = keywords["rows"], keywords["columns"]
        else:
            axes = keywords.get("ndims", 0)
            sides, words = words[:axes], words[axes:]
            whole = all(re.fullmatch("[0-9]{1,18}", side) for side in sides)
            if not (2 <= len(sides) == axes <= MAX_AXES and whole):
                raise self.refusal("it has no shape")
            shape = tuple(map(int, sides))
        self.require_side(max(shape))
        return shape, words

    def require_side(self, side: float) -> None:
        if side > MAX_LENGTH:
            cause = f"{quoted(self.name)} has a side past the limit of {MAX_LENGTH:,}"
            raise at_line(self.line, cause, TooLargeError)

    def keywords(self) -> dict[str, int]:
        return {name: int(value) for name, value in KEYWORD.findall(self.body)}

    def words(self) -> list[str]:
        text = COMMENT.sub("", self.body)
        return (COMPLEX_NUMBER.sub(r"\1 \2", text) if "complex" in self.kind else text).split()

    def table(self, words: list[str], count: int, indices: int = 0) -> tuple[Array, Array]:
        """The leading indices and the value of each of `count` entries."""
        width = indices + (2 if "complex" in self.kind else 1)
        if len(words) != count * width:
            raise self.refusal(f"it has {len(words):,} numbers instead of {count * width:,}")
        if wide := re.match("u?int64", self.kind):
            try:
                return np.empty((count, 0)), unrounded(np.array(words, wide[0]))
            except (ValueError, OverflowError):
                raise self.refusal(f"not all its numbers are of the type {wide[0]}") from None
        table = np.fromiter(map(self._number, words), float).reshape(count, width)
        values = np.ascontiguousarray(table[:, indices:])
        return table[:, :indices], values.view(complex if width - indices == 2 else float).ravel()

    def _number(self, word: str) -> float:
        try:
            return math.nan if word == "NA" else float(word.replace("_", "?"))
        except ValueError:
            raise self.refusal(f"{quoted(word)} is not a number") from None


class OctaveText(Variables):
    def __init__(self, content: bytes) -> None:
        text = content.decode("latin-1")  # as the lengths of strings count bytes
        if not text.rstrip(" \t").endswith("\n"):
            raise at_line(text.count("\n") + 1, "the file is cut off: its last line has no ending")
        records = _records(text)
        self._stored = {record.name: _filled(record, records, 0) for record in records}
        self._names = self._stored.keys()

    def __getitem__(self, name: str) -> Any:
        return _value(self._stored[name])


def _records(text: str) -> Iterator[_Record]:
    found, line, position = START.search(text), 1, 0
    while found:
        line, position = line + text.count("\n", position, found.start()), found.start()
        name, kind = found[1].strip(), found[2].strip()
        following = START.search(
            text, _past_strings(text, found.end()) if kind in STRINGS else found.end()
        )
        yield _Record(
            name, kind, text[found.end() : following.start() if following else None], line
        )
        found = following


def _past_strings(text: str, position: int) -> int:
    """A string may hold lines that look like records."""
    while found := STRING_LENGTH.match(text, position):
        end = found.end() + (int(found[1]) if found[1] else math.prod(map(int, found[2].split())))
        if text[end : end + 1] != "\n":  # its line endings were changed, so the length is wrong
            break
        position = end + 1
    return position


def _count_of_parts(record: _Record) -> int:
    """How many of the records that follow belong to this one. A wrong count would hide a field."""
    kind = record.kind
    if kind == "lazy_index":  # what `find` returns
        return 1
    # A handle to a subfunction lists its parents, and an anonymous one the values it captured.
    if kind == "cell" or (kind == "function handle" and "subtype: scopedfunction" in record.body):
        return math.prod(record.shape()[0])
    if kind in ("scalar struct", "struct", "class", "function handle"):
        return record.keywords().get("length", 0)
    if DENSE.fullmatch(kind) or WITHOUT_PARTS.fullmatch(kind):
        return 0
    cause = f"{quoted(record.name)} has the unknown type {quoted(kind)}"
    raise at_line(record.line, f"{cause}: clear it, or save with -v7")


def _filled(record: _Record, rest: Iterator[_Record], depth: int) -> _Record:
    """The record with its children."""
    if depth > MAX_NESTING:
        raise at_line(record.line, TOO_DEEP, TooLargeError)
    count = _count_of_parts(record)
    for _ in range(count):
        if (child := next(rest, None)) is None:
            raise record.refusal(f"it has {len(record.children)} of its {count} parts")
        record.children.append(_filled(child, rest, depth + 1))
    names = [child.name for child in record.children]
    if record.kind.endswith("struct") and (len(set(names)) < count or "<cell-element>" in names):
        raise record.refusal("its fields are out of step")
    return record


def _value(record: _Record) -> Any:
    kind = record.kind
    if kind == "scalar struct":
        return {child.name: _value(child) for child in record.children}
    if kind == "struct":  # each field is a cell array, with an element for each struct
        if all(child.kind == "cell" and len(child.children) == 1 for child in record.children):
            return {child.name: _value(child.children[0]) for child in record.children}
    elif kind == "cell":
        return [_value(child) for child in record.children] or np.empty((0, 0))
    elif kind == "lazy_index":
        return _value(record.children[0])
    elif kind == "permutation matrix":
        return _permutation(record)
    elif kind in STRINGS and record.keywords().get("elements") == 1:
        return COMMENT.sub("", record.body).strip("\n")
    elif kind.startswith("null_") or (kind in STRINGS and record.keywords().get("elements") == 0):
        return np.empty((0, 0))
    elif kind in ("range", "double_range"):
        return _range(record)
    elif kind.startswith("sparse ") or kind.endswith("diagonal matrix"):
        return _sparse(record)
    elif dense := DENSE.fullmatch(kind):
        shape, words = record.shape() if dense[1] == "matrix" else ((1, 1), record.words())
        values = record.table(words, math.prod(shape))[1]
        if not len(values):
            return np.empty((0, 0))
        return values.reshape(shape, order="C" if "rows" in record.keywords() else "F")
    return Other()


def _range(record: _Record) -> Array:
    base, limit, step = record.table(record.words()[:3], 3)[1].tolist()
    if not (step and all(map(math.isfinite, (base, limit, step)))):
        raise record.refusal("it is not a finite range")
    steps = max((limit - base) / step, -1.0) * float(RANGE_SLACK)
    record.require_side(steps)
    return base + step * np.arange(math.floor(steps) + 1.0)[None]


def _permutation(record: _Record) -> Sparse:
    order = record.keywords().get("size", 0)
    moved = record.table(record.words(), order)[1] - 1
    if not np.array_equal(np.sort(moved), np.arange(order)):
        raise record.refusal("it is not a permutation")
    by_columns = sp.csc_array(
        (np.ones(order), moved.astype(int), np.arange(order + 1)), (order, order)
    )
    return sp.csc_array(by_columns.T) if "orient: r" in record.body else by_columns


def _sparse(record: _Record) -> Sparse:
    shape, words = record.shape()
    if len(shape) != 2:
        raise record.refusal("it has no shape")
    if "diagonal" in record.kind:
        values = record.table(words, min(shape))[1]
        return sp.csc_array((values, 2 * (np.arange(len(values)),)), shape=shape)
    indices, values = record.table(words, record.keywords().get("nnz", 0), indices=2)
    if not ((indices >= 1) & (indices <= shape) & (indices == np.floor(indices))).all():
        raise record.refusal("it has an index outside its shape")
    rows, columns = indices.T.astype(np.int64) - 1
    if len(np.unique(rows * shape[1] + columns)) < len(values):
        raise record.refusal("the same entry is given twice")
    return sp.csc_array((values, (rows, columns)), shape=shape)
