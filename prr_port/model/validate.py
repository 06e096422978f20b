"""Turn what a user passes into private arrays of doubles, or say why that cannot be done.

Where the doubles may have lost digits, the functions named `given_` return the numbers too.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from prr_port.arith.rational import RationalMatrix, Rationals
from prr_port.arrays import Array, Sparse
from prr_port.errors import InputError
from prr_port.limits import require_memory
from prr_port.model.given import Given, as_array, of_objects

LARGEST_ENTRY = 1e100  # so that a product of three entries does not overflow


def _numbers(name: str, value: Any) -> tuple[Array, Given | None]:
    if value is None:
        raise InputError(f"{name} is missing")
    too_large = f"{name} has an entry larger than {LARGEST_ENTRY:g}"
    try:
        array, given = _rounded(value)
    except InputError as error:
        raise type(error)(f"{name} is not an array of numbers: {error}") from None
    except OverflowError:
        raise InputError(too_large) from None
    except (TypeError, ValueError):
        raise InputError(f"{name} is not an array of numbers") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name} is not an array of numbers")
    array = array.astype(complex) if array.imag.any() else array.real.astype(float)
    if not np.isfinite(array).all():
        raise InputError(f"{name} contains {'NaN' if np.isnan(array).any() else 'infinity'}")
    if np.abs(array).max(initial=0) > LARGEST_ENTRY:
        raise InputError(too_large)
    return array, given


def _rounded(value: Any) -> tuple[Array, Given | None]:
    if isinstance(value, Rationals):
        return value.doubles(), Given(Rationals(value.numerators.flatten(), value.denominator))
    array = as_array(value)
    return of_objects(array) if array.dtype.kind == "O" else (array, None)


def vector(name: str, value: Any) -> Array:
    """A flat copy of a row, a column or a number."""
    return given_vector(name, value)[0]


def given_vector(name: str, value: Any) -> tuple[Array, Given | None]:
    if sp.issparse(value):
        require_memory(np.prod(value.shape, dtype=float), name)
        value = value.toarray()
    array, given = _numbers(name, value)
    if array.size and array.size != max(array.shape, default=1):
        raise InputError(f"{name} must be a vector, but its shape is {array.shape}")
    return array.ravel(), given


def matrix(name: str, value: Any) -> Sparse:
    """A copy in coordinate form, which takes no memory for empty rows and columns."""
    return given_matrix(name, value)[0]


def given_matrix(name: str, value: Any) -> tuple[Sparse, Given | None]:
    """The given numbers are in the order of the matrix's entries."""
    if isinstance(value, RationalMatrix):
        return _from_entries(name, value.values, value.rows, value.columns, value.shape)
    given = None
    if not sp.issparse(value):
        value, given = _numbers(name, value)
        value = np.atleast_2d(value)
    if value.ndim != 2:
        raise InputError(f"{name} must be a matrix, but its shape is {value.shape}")
    if given is not None:
        return _nonzero_entries(value, given)
    if hasattr(value, "indptr") and value.data.dtype.kind in "fc" and value.dtype.char not in "gG":
        parts = _numbers(name, value.data)[0], value.indices.copy(), value.indptr
        return sp.coo_array(type(value)(parts, value.shape).tocoo(copy=False)), None
    entries = sp.coo_array(value)
    return _from_entries(name, entries.data, entries.row, entries.col, entries.shape)


def _from_entries(
    name: str, values: Any, rows: Array, columns: Array, shape: tuple[int, int]
) -> tuple[Sparse, Given | None]:
    doubles, given = _numbers(name, values)
    return sp.coo_array((doubles, (rows.copy(), columns.copy())), shape=shape), given


def _nonzero_entries(doubles: Array, given: Given) -> tuple[Sparse, Given]:
    """A number that is too small for a double is still an entry."""
    real, imaginary = given
    used = (real.numerators if isinstance(real, Rationals) else real) != 0
    at = np.flatnonzero(used if imaginary is None else used | (imaginary != 0))
    entries = doubles.ravel()[at], np.divmod(at, max(doubles.shape[1], 1))
    kept = Given(real[at], None if imaginary is None else imaginary[at])
    return sp.coo_array(entries, shape=doubles.shape), kept
