"""The container of MATLAB's version 5 files, which `save -v6` and `save -v7` write.

`scipy.io.loadmat` trusts the types and sizes that a file claims, and a damaged file can crash the
interpreter. Here each claim is checked against the bytes that are present.

A number array becomes what `unrounded` gives, a sparse one a SciPy array, a single struct a dict, a
cell array a list and a row of text a str. Anything else becomes `Other`.
"""

import math
import struct
import zlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array, Sparse
from prr_port.errors import InputError, TooLargeError
from prr_port.files.source import MAX_BYTES, MAX_LENGTH, MAX_NESTING, TOO_DEEP
from prr_port.model.validate import LARGEST_WHOLE

HEADER_BYTES = 128
TAG_BYTES = 8
NAME_WITHIN = 1024  # bytes from the start of a variable: its flags, its shape and its name
PACKED_AT_ONCE = 2**16  # bytes; Ctrl-C and a time limit cannot break into one call of zlib
MAX_AXES = 32  # NumPy's own limit

# Types of data elements, and classes and flags of arrays, as MathWorks numbers them.
NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
NUMBER_TYPES |= {12: "i8", 13: "u8"}


class Variables(Mapping[str, Any]):
    """Those of a workspace file. Each is decoded when asked for, so the others cost little."""

    _names: Collection[str]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __contains__(self, name: object) -> bool:
        return name in self._names


UINT8, MATRIX, COMPRESSED = 2, 14, 15
CELL, STRUCT, TEXT, SPARSE, OPAQUE = 1, 2, 4, 5, 17
WIDE_TEXT_TYPES = {4: "utf-16", 17: "utf-16", 18: "utf-32"}
NUMBER_CLASSES = range(6, 16)
LOGICAL, COMPLEX = 0x200, 0x800


@dataclass(frozen=True)
class Other:
    """Rows of text, an object, a function handle or an array of structs."""


class Mat5(Variables):
    def __init__(self, content: bytes, byte_order: str) -> None:
        self._order = byte_order
        self._stored: dict[str, tuple[int, memoryview]] = {}
        elements = _Elements(memoryview(content)[HEADER_BYTES:], byte_order)
        while elements.remain:
            kind, data = elements.take()
            if kind not in (MATRIX, COMPRESSED):
                raise _damaged("a variable has an unknown type")
            head = _inflated(data, NAME_WITHIN)[0][TAG_BYTES:] if kind == COMPRESSED else data
            self._stored[_Elements(head, byte_order).description()[2]] = kind, data
        self._names = self._stored.keys()

    def __getitem__(self, name: str) -> Any:
        kind, data = self._stored[name]
        if kind == COMPRESSED:
            data = self._unpacked(name, data)
        with np.errstate(invalid="ignore"):  # NaN is refused later, by the variable's name
            return _Elements(data, self._order).value(0)

    def _unpacked(self, name: str, data: memoryview) -> memoryview:
        _, size = struct.unpack(f"{self._order}II", _inflated(data, TAG_BYTES)[0])
        if size > MAX_BYTES:
            raise TooLargeError(f"{name} takes {size:,} bytes, past the limit of {MAX_BYTES:,}")
        whole, ended = _inflated(data, size + 2 * TAG_BYTES)  # room for the tag and for padding
        if not ended:
            raise _damaged(f"the compressed data of {name} does not end where it should")
        return whole[TAG_BYTES:]


class _Elements:
    """A cursor over a run of data elements, each a type, a length and that many bytes."""

    def __init__(self, data: memoryview, byte_order: str) -> None:
        self._data, self._order, self._at = data, byte_order, 0

    @property
    def remain(self) -> bool:
        return self._at < len(self._data)

    def take(self) -> tuple[int, memoryview]:
        if self._at + TAG_BYTES > len(self._data):
            raise _cut_off()
        kind, size = struct.unpack_from(f"{self._order}II", self._data, self._at)
        if kind >> 16:  # up to four bytes of data share the tag
            kind, size, start = kind & 0xFFFF, kind >> 16, self._at + 4
            if size > 4:
                raise _damaged("an element has an impossible length")
            self._at += TAG_BYTES
        else:
            start = self._at + TAG_BYTES
            self._at = start + size + (0 if kind == COMPRESSED else -size % TAG_BYTES)
        if start + size > len(self._data):
            raise _cut_off()
        return kind, self._data[start : start + size]

    def description(self) -> tuple[int, tuple[int, ...], str]:
        """The flags, shape and name with which every array begins."""
        flags = self._integers()
        if not len(flags):
            raise _damaged("an array has no class")
        shape = np.ones(2, int) if flags[0] & 0xFF == OPAQUE else self._integers()
        if not 2 <= len(shape) <= MAX_AXES or shape.min() < 0:
            raise _damaged("an array has an impossible shape")
        return int(flags[0]), tuple(shape.tolist()), _name(self.take()[1])

    def value(self, depth: int) -> Any:
        if not self.remain:  # how MATLAB stores an unset field or cell
            return np.empty((0, 0))
        if depth > MAX_NESTING:
            raise TooLargeError(TOO_DEEP)
        flags, shape, _ = self.description()
        kind, count = flags & 0xFF, math.prod(shape)
        if kind == SPARSE:
            return self._sparse(flags, shape)
        if kind in NUMBER_CLASSES:
            values = self._values(flags, count)
            return values.reshape(shape, order="F") if count else np.empty((0, 0))
        if kind == TEXT and count and count == shape[1]:
            return self._text()
        if kind == CELL and count:
            return [self._child(depth) for _ in range(count)]
        if kind == STRUCT and count == 1:
            return {name: self._child(depth) for name in self._field_names()}
        return Other() if count else np.empty((0, 0))

    def _text(self) -> str:
        kind, data = self.take()
        ending = "-le" if self._order == "<" else "-be"
        encoding = WIDE_TEXT_TYPES[kind] + ending if kind in WIDE_TEXT_TYPES else "utf-8"
        return str(data, encoding, "replace")

    def _child(self, depth: int) -> Any:
        kind, data = self.take()
        if kind != MATRIX:
            raise _damaged("a field or cell has an unknown type")
        return _Elements(data, self._order).value(depth + 1)

    def _field_names(self) -> list[str]:
        widths, (_, names) = self._integers(), self.take()
        if not names:
            return []
        if len(widths) != 1 or (width := int(widths[0])) <= 0:
            raise _damaged("a struct has unreadable field names")
        return [_name(names[start : start + width]) for start in range(0, len(names), width)]

    def _sparse(self, flags: int, shape: tuple[int, ...]) -> Sparse:
        rows, starts = self._integers(), self._integers()
        stored = min(len(rows), max(starts[-1], 0)) if len(starts) else 0
        return checked_sparse(shape, rows, starts, self._values(flags, stored, spare=True))

    def _values(self, flags: int, count: int, *, spare: bool = False) -> Array:
        parts = []
        for _ in range(2 if flags & COMPLEX else 1):
            kind, data = self.take()
            # MATLAB labels the bytes of a sparse logical matrix as doubles.
            part = self._numbers(UINT8 if flags & LOGICAL and len(data) == count else kind, data)
            if len(part) < count or (len(part) > count and not spare):
                raise _damaged(f"an array holds {len(part):,} numbers where it claims {count:,}")
            parts.append(part[:count])
        return unrounded(*parts)

    def _integers(self) -> Array:
        numbers = self._numbers(*self.take())
        if numbers.dtype.kind == "f":
            raise _damaged("sizes or indices are not integers")
        return numbers.astype(np.int64)

    def _numbers(self, kind: int, data: memoryview) -> Array:
        if kind not in NUMBER_TYPES:
            raise _damaged("numbers have an unknown type")
        dtype = np.dtype(self._order + NUMBER_TYPES[kind])
        if len(data) % dtype.itemsize:
            raise _damaged("an element has an impossible length")
        return np.frombuffer(data, dtype)


def unrounded(*parts: Array) -> Array:
    """A real part and any imaginary one as doubles, or in a wider type if integers need that."""
    kind: Any = float
    if any(p.dtype.kind in "iu" and (abs(p.astype(float)) >= LARGEST_WHOLE).any() for p in parts):
        kind = parts[0].dtype.type if len(parts) == 1 else np.longdouble
        if len(parts) > 1 and np.longdouble(LARGEST_WHOLE) + 1 == LARGEST_WHOLE:
            raise InputError("this machine cannot hold complex integers above 2^53 exactly")
    real, *imaginary = (part.astype(kind) for part in parts)
    return real + 1j * imaginary[0] if imaginary else real


def checked_sparse(shape: tuple[int, ...], rows: Array, starts: Array, values: Array) -> Sparse:
    """MATLAB's compressed columns, which may have spare room at the end."""
    if max(shape) > MAX_LENGTH:
        cause = f"a sparse matrix has a side of {max(shape):,}"
        raise TooLargeError(f"{cause}, past the limit of {MAX_LENGTH:,}")
    if len(shape) != 2 or len(starts) != shape[1] + 1:
        raise _damaged("a sparse matrix does not match its shape")
    if starts[0] or starts.min() < 0 or starts[-1] > len(rows) or (np.diff(starts) < 0).any():
        raise _damaged("the columns of a sparse matrix are out of order")
    rows = rows[: starts[-1]]
    if ((rows < 0) | (rows >= shape[0])).any():
        raise _damaged("a sparse matrix has an index outside its shape")
    return sp.csc_array((values[: len(rows)], rows, starts), shape=shape)


def _inflated(data: memoryview, most: int) -> tuple[memoryview, bool]:
    """Up to that many bytes, and whether the stream ended there with a right checksum."""
    stream, whole = zlib.decompressobj(), bytearray()
    try:
        for start in range(0, len(data), PACKED_AT_ONCE):
            whole += stream.decompress(data[start : start + PACKED_AT_ONCE], most - len(whole))
            if stream.eof or len(whole) == most:
                break
    except zlib.error:
        raise _damaged("compressed data cannot be unpacked") from None
    return memoryview(whole), stream.eof


def _name(data: memoryview) -> str:
    return bytes(data).partition(b"\0")[0].decode("latin-1")


def _damaged(cause: str) -> InputError:
    return InputError(f"the file is damaged: {cause}")


def _cut_off() -> InputError:
    return InputError("the file is cut off or damaged: it ends inside a variable")
