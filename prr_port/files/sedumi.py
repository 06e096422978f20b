"""SeDuMi problems: the variables A (or At), b, c and K of a .mat file."""

from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Sparse
from prr_port.cones import Layout
from prr_port.errors import InputError, TooLargeError
from prr_port.files import mat
from prr_port.files.bounds import MAX_CONSTRAINTS, MAX_LENGTH
from prr_port.model import Problem, validate

CONE_FIELDS = ("f", "l", "q", "r", "s", "scomplex", "xcomplex", "ycomplex")


def read(content: bytes) -> Problem:
    variables = mat.load(content)
    stored = [name for name in ("A", "At") if name in variables]
    missing = [] if stored else ["A (or At)"]
    missing += [name for name in ("b", "c", "K") if name not in variables]
    if missing:
        cause = f"not a SeDuMi problem, as it has no {', no '.join(missing)}"
        raise InputError(f"{cause}; {mat.listing(variables)}")

    layout = _layout(mat.fields("K", variables["K"]))
    d = layout.size
    A, *others = (_rows(name, mat.numbers(name, variables[name]), d) for name in stored)
    if any(other.shape != A.shape or (other - A).count_nonzero() for other in others):
        raise InputError("it holds both A and At, and they differ: keep one")
    b, c = (mat.numbers(name, variables[name]) for name in "bc")
    if not layout.l and len(layout.s) == 1 and c.shape == 2 * layout.s:  # c as its matrix
        c = c.reshape((d, 1), order="F")
    return Problem(A, _or_zeros(b, A.shape[0]), _or_zeros(c, d), layout)


def write(stream: BinaryIO, problem: Problem) -> None:
    sizes = {name: np.array(getattr(problem.K, name, ()), float, ndmin=2) for name in CONE_FIELDS}
    K = {name: value for name, value in sizes.items() if value.any()}
    # SeDuMi takes a square matrix for At whatever its name, so At is the safe one to store.
    At = sp.csc_array(problem.A.conj().T)
    mat.save(stream, {"At": At, "b": problem.b[:, None], "c": problem.c[:, None], "K": K})


def _layout(K: Mapping[str, Any]) -> Layout:
    """Other fields are notes that tools leave in K. A cone among them shows in the size of A."""
    cones = {name: mat.numbers(f"K.{name}", K[name]) for name in CONE_FIELDS if name in K}
    layout = Layout.of({name: validate.vector(f"K.{name}", v) for name, v in cones.items()})
    if not layout.size:
        raise InputError("K describes no variables")
    if layout.size > MAX_LENGTH:
        raise TooLargeError(
            f"K describes {layout.size:,} entries, past the limit of {MAX_LENGTH:,}"
        )
    return layout


def _rows(name: str, value: Any, d: int) -> Sparse:
    """The matrix with a row for each constraint. Its name decides only when it is square."""
    A = validate.matrix(name, value)
    rows, columns = A.shape
    if d not in A.shape:
        if rows and columns:
            raise InputError(f"{name} is {rows} x {columns}, but K describes {d} entries")
        return sp.coo_array((0, d))
    if columns != d or (rows == d and name == "At"):
        A = A.T
    if A.shape[0] > MAX_CONSTRAINTS:
        cause = f"{name} has {A.shape[0]:,} constraints"
        raise TooLargeError(f"{cause}, past the limit of {MAX_CONSTRAINTS:,}")
    return A


def _or_zeros(vector: Any, length: int) -> Any:
    """SeDuMi's users write [] or 0 for a vector of zeros."""
    if 0 in vector.shape or (vector.shape == (1, 1) and vector[0, 0] == 0):
        return sp.coo_array((length, 1))
    return vector
