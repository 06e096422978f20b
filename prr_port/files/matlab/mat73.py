"""The container of MATLAB's version 7.3 files: HDF5 after a 512-byte header.

Values are those of `mat5`. HDF5 can point at other files, claim any size and link in circles, so
only data inside the file is followed, against a budget.
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import h5py
import numpy as np

from prr_port.arrays import Array, Sparse
from prr_port.errors import InputError, TooLargeError
from prr_port.files.matlab.mat5 import Other, Variables, checked_sparse, unrounded
from prr_port.files.source import MAX_BYTES, MAX_NESTING, TOO_DEEP

NUMBER_CLASSES = {"double", "single", "logical", "canonical empty"}
NUMBER_CLASSES |= {f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)}
LEAST_OBJECT_BYTES = 8  # a reference; more visits than the file has room for mean a circle
# What h5py makes of the library's complaints.
FAILURES = (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError)


class Mat73(Variables):
    def __init__(self, content: bytes) -> None:
        self._content = content
        with self._opened() as file:
            self._names = [name for name in map(str, file) if not name.startswith("#")]

    def __getitem__(self, name: str) -> Any:
        if name not in self._names:
            raise KeyError(name)
        # NaN is refused later, by the variable's name.
        with self._opened() as file, np.errstate(all="ignore"):
            return _Walk(len(self._content) // LEAST_OBJECT_BYTES).value(_member(file, name), 0)

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        try:
            with h5py.File(io.BytesIO(self._content), "r") as file:
                yield file
        except InputError:
            raise
        except FAILURES:
            raise InputError("the v7.3 file is cut off or damaged") from None


class _Walk:
    """The decoding of one variable."""

    def __init__(self, visits: int) -> None:
        self._visits, self._bytes = visits, MAX_BYTES

    def value(self, node: Any, depth: int) -> Any:
        self._visits -= 1
        if depth > MAX_NESTING or self._visits < 0:
            raise TooLargeError(TOO_DEEP)
        kind = node.attrs.get("MATLAB_class", "")
        kind = kind.decode("latin-1") if isinstance(kind, bytes) else str(kind)
        if isinstance(node, h5py.Group):
            if "MATLAB_sparse" in node.attrs:
                return self._sparse(node)
            if kind == "struct":
                return {name: self.value(_member(node, name), depth + 1) for name in node}
        elif node.attrs.get("MATLAB_empty", 0):  # the data is then the shape
            return np.empty((0, 0))
        elif kind == "cell":
            return [self.value(node.file[to], depth + 1) for to in self._data(node).ravel()]
        elif kind == "char" and node.shape and node.shape[1:] == (1,):
            return self._data(node).astype("<u2").tobytes().decode("utf-16-le", "replace")
        elif kind in NUMBER_CLASSES:
            return np.atleast_2d(self._numbers(node)).T  # HDF5 lists the axes in reverse
        return Other()

    def _sparse(self, group: Any) -> Sparse:
        starts, rows, values = (
            self._numbers(_member(group, name)).ravel() if name in group else np.empty(0)
            for name in ("jc", "ir", "data")
        )
        if len(values) != len(rows) or np.iscomplexobj(rows) or np.iscomplexobj(starts):
            raise InputError("the file is damaged: a sparse matrix does not match its indices")
        if not len(starts):
            raise InputError("the file is damaged: a sparse matrix has no columns")
        shape = int(np.ravel(group.attrs["MATLAB_sparse"]).item()), len(starts) - 1
        return checked_sparse(shape, rows.astype(np.int64), starts.astype(np.int64), values)

    def _numbers(self, node: Any) -> Array:
        data = self._data(node)
        if data.dtype.names == ("real", "imag"):
            return unrounded(data["real"], data["imag"])
        if data.dtype.kind not in "biuf":
            raise InputError("the file is damaged: numbers have an unknown type")
        return unrounded(data)

    def _data(self, node: Any) -> Array:
        if not isinstance(node, h5py.Dataset) or node.is_virtual or node.external:
            raise _outside()
        self._bytes -= (node.size or 0) * max(node.dtype.itemsize, 8)
        if self._bytes < 0:
            raise TooLargeError(f"a variable is past the limit of {MAX_BYTES:,} bytes")
        return np.asarray(node[()])


def _member(group: Any, name: str) -> Any:
    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise _outside()
    return group[name]


def _outside() -> InputError:
    return InputError("a variable is a link to data elsewhere, which MATLAB does not write")
