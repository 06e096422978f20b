"""Turn what a user passes into private arrays of doubles, or say why that cannot be done.

Where the doubles may have lost digits, the functions named `given_` return the numbers too, as they
were given. Those are kept until their exact values are wanted.
"""

import math
import re
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from prr_port.arith import decimals
from prr_port.arith.double_double import SIGNIFICAND
from prr_port.arith.rational import RationalMatrix, Rationals, integers, joined
from prr_port.arrays import Array, Sparse
from prr_port.errors import InputError, TooLargeError
from prr_port.limits import require_memory

LARGEST_WHOLE = 2**SIGNIFICAND  # up to here, every integer is a double
MAX_BINARY_EXPONENT = int(decimals.MAX_EXPONENT * math.log2(10))
MAX_BITS = math.ceil(decimals.MAX_LENGTH * math.log2(10))
COMPLEX_WORD = re.compile(r"(\S*?[0-9.](?= ?[+-]))? ?([+-]?) ?([0-9.]\S*)[ij]")

Plain = float | int | Fraction | str
LARGEST_ENTRY = 1e100  # so that a product of three entries does not overflow


class Given(NamedTuple):
    """A flat array in its two parts. Each holds doubles, or `Plain` numbers as objects."""

    real: Array | Rationals
    imaginary: Array | None = None

    @classmethod
    def of_doubles(cls, values: Array) -> "Given":
        return cls(values.real, values.imag if values.dtype.kind == "c" else None)

    def exact(self, simple: bool = False) -> tuple[Rationals, Rationals | None]:
        """With `simple`, a long decimal or a double stands for its `simple_fraction`."""
        imaginary = None if self.imaginary is None else _exact(self.imaginary, simple)
        return _exact(self.real, simple), imaginary


def _as_array(value: Any) -> Array:
    """As NumPy would make it, but of objects wherever that would lose digits."""
    if hasattr(value, "cols") and hasattr(value, "tolist"):  # mpmath's matrices would round
        value = value.tolist()
    if _has_long_text(value):  # NumPy would pad every entry to its length
        return np.array(value, object)
    array = np.asarray(value)
    kind = array.dtype.kind
    if kind == "U" or array.dtype.char in "gG":  # text, or long doubles
        return np.array(value, object)
    may_be_whole = kind in "iu" or (kind in "fc" and not isinstance(value, np.ndarray))
    if may_be_whole and (abs(array.real.astype(float)) >= LARGEST_WHOLE).any():
        return np.array(value, object)
    return array


def _has_long_text(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return not {float, int}.issuperset(map(type, value)) and any(map(_has_long_text, value))
    return isinstance(value, str) and len(value) > decimals.SHORT_DIGITS


def _of_objects(array: Array) -> tuple[Array, Given | None]:
    """The nearest doubles, and the numbers themselves unless they are all doubles."""
    pairs = [_parts(value) for value in array.flat]
    real, imaginary = (integers(pair[side] for pair in pairs) for side in (0, 1))
    doubles = np.fromiter(map(_double, real), float, len(real))
    given = Given(real, imaginary if imaginary.any() else None)
    if given.imaginary is not None:
        doubles = doubles.astype(complex)
        doubles.imag = list(map(_double, imaginary))
    plain = all(isinstance(part, float) for pair in pairs for part in pair)
    return doubles.reshape(array.shape), None if plain else given


def _parts(value: Any) -> tuple[Plain, Plain]:
    if isinstance(value, str):
        if found := COMPLEX_WORD.fullmatch(value.strip().removeprefix("(").removesuffix(")")):
            return found[1] or 0.0, found[2] + found[3]
        return value.strip(), 0.0
    if isinstance(value, complex | np.complexfloating) or hasattr(value, "_mpc_"):
        return _plain(value.real), _plain(value.imag)
    return _plain(value), 0.0


def _plain(value: Any) -> Plain:
    if isinstance(value, float):
        return float(value)
    if isinstance(value, Integral):
        return float(value) if abs(int(value)) <= LARGEST_WHOLE else int(value)
    if isinstance(value, Fraction):
        return value
    if isinstance(value, Decimal):
        return str(value) if value.is_finite() else float(value)
    if not math.isfinite(double := float(value)):
        return double
    if hasattr(value, "_mpf_"):  # mpmath's numbers, and SymPy's
        negative, mantissa, exponent, length = map(int, value._mpf_)
        if exponent + length < -MAX_BINARY_EXPONENT:
            raise TooLargeError(
                f"a number has an exponent past the limit of {decimals.MAX_EXPONENT:,}"
            )
        return (-mantissa if negative else mantissa) * Fraction(2) ** exponent
    if hasattr(value, "as_integer_ratio"):
        return Fraction(*map(int, value.as_integer_ratio()))
    if hasattr(value, "denominator"):
        return Fraction(int(value.numerator), int(value.denominator))
    return double


def _double(value: Plain) -> float:
    if isinstance(value, Fraction) and value.denominator.bit_length() > MAX_BITS:
        raise TooLargeError(f"a denominator is past the limit of {decimals.MAX_LENGTH:,} digits")
    if not isinstance(value, str):
        return float(value)
    try:
        return decimals.double_of(value)
    except InputError as error:
        raise type(error)(f"{value!r:.40} {error}") from None


def _exact(values: Array | Rationals, simple: bool) -> Rationals:
    if isinstance(values, Rationals):
        return values
    if values.dtype.kind != "O":
        if simple:
            return decimals.rationals_of(list(map(repr, values.tolist())), simple)
        return Rationals.of_doubles(values)
    doubles, words = (
        np.array([isinstance(value, kind) for value in values], bool) for kind in (float, str)
    )
    others = ~doubles & ~words
    parts = (
        _exact(values[doubles].astype(float), simple),
        decimals.rationals_of(values[words].tolist(), simple),
        decimals.over_one_denominator(values[others].tolist()),
    )
    places = np.concatenate([np.flatnonzero(kind) for kind in (doubles, words, others)])
    return joined(parts).scattered(places, len(values))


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
    array = _as_array(value)
    return _of_objects(array) if array.dtype.kind == "O" else (array, None)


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
