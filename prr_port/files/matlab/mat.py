"""The variables of a .mat file, whichever container holds them, and our version mark."""

import re
from collections.abc import Mapping
from itertools import islice
from typing import Any, BinaryIO

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array, Sparse
from prr_port.errors import InputError
from prr_port.files.matlab.mat5 import HEADER_BYTES, Mat5
from prr_port.files.matlab.octave_text import OctaveText
from prr_port.files.messages import quoted
from prr_port.files.source import SAMPLE_BYTES, as_utf8
from prr_port.model import validate

FORMAT_NAME = "prr_format"
FORMAT = 2  # rises when an older reader would misread what we write, or lose a part of it
FORMAT_OF_DOUBLES = 1  # a file without digits as text is still written in this one
# The last four bytes of the header: the version, then "MI" in the writer's byte order.
VERSION_5 = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
VERSION_73 = (b"\x00\x02IM", b"\x02\x00MI")
OCTAVE_TEXT = re.compile(rb"[#%] name: .*\s+[#%] type: ")
OCTAVE_UNREAD = {b"Octave-1-": "-binary", b"\x89HDF": "-hdf5"}
VARIABLE_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,62}")
NAMES_SHOWN = 6  # a workspace can hold hundreds


def is_marked(content: bytes) -> bool:
    """Whether MATLAB or Octave saved it, even in a form that is not read."""
    mark = content[HEADER_BYTES - 4 : HEADER_BYTES]
    if mark in VERSION_5 or mark in VERSION_73:
        return True
    return content.startswith((b"MATLAB ", *OCTAVE_UNREAD)) or _is_octave_text(content)


def load(content: bytes) -> Mapping[str, Any]:
    variables = _container(content)
    require_known_format(variables)
    return variables


def save(stream: BinaryIO, variables: Mapping[str, Any], version: int = FORMAT_OF_DOUBLES) -> None:
    import scipy.io  # slow to import, and many runs write nothing

    require_names(variables)
    scipy.io.savemat(stream, {**variables, FORMAT_NAME: float(version)})


def require_names(variables: Mapping[str, Any]) -> None:
    for name in variables:
        if not isinstance(name, str) or not VARIABLE_NAME.fullmatch(name) or name == FORMAT_NAME:
            raise InputError(f"{quoted(str(name))} cannot be the name of a variable")


def numbers(name: str, value: Any) -> Any:
    """The value, if it is a dense or sparse array and not a struct, cells or text."""
    if not (isinstance(value, np.ndarray) or sp.issparse(value)):
        raise InputError(f"{name} is not an array of numbers")
    return value


def is_wide(value: Any) -> bool:
    """Whether its type is one of those that `unrounded` gives to large integers."""
    return hasattr(value, "dtype") and value.dtype.char in "lLqQG"


def matrix(name: str, value: Any) -> Sparse:
    """As `validate.matrix`, but large integers keep their digits. So they do in the next two."""
    doubles = validate.matrix(name, value)
    return sp.coo_array(value) if is_wide(value) else doubles


def vector(name: str, value: Any) -> Array:
    doubles = validate.vector(name, value)
    return np.ravel(value.toarray() if sp.issparse(value) else value) if is_wide(value) else doubles


def joined(parts: list[Array]) -> Array:
    return np.concatenate(parts, dtype=object if any(map(is_wide, parts)) else None)


def fields(name: str, value: Any) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} is not a single struct")
    return value


def listing(variables: Mapping[str, Any]) -> str:
    """What there is, for a message about what there is not."""
    names = ", ".join(quoted(name) for name in islice(variables, NAMES_SHOWN))
    return f"it holds {names or 'nothing'}{', ...' if len(variables) > NAMES_SHOWN else ''}"


def real_vector(name: str, value: Any) -> Array:
    vector = validate.vector(name, numbers(name, value))
    if vector.imag.any():
        raise InputError(f"{name} cannot be complex")
    return vector.real


def require_known_format(variables: Mapping[str, Any]) -> None:
    if FORMAT_NAME not in variables:
        return
    version = real_vector(FORMAT_NAME, variables[FORMAT_NAME])
    if len(version) != 1 or version[0] < 1 or not version[0].is_integer():
        raise InputError(f"{FORMAT_NAME} is not a version number")
    if version[0] > FORMAT:
        raise InputError(
            f"it has {FORMAT_NAME} {version[0]:g}, newer than the {FORMAT} that this version "
            "reads: upgrade prr-port"
        )


def _container(content: bytes) -> Mapping[str, Any]:
    mark = content[HEADER_BYTES - 4 : HEADER_BYTES]
    if mark in VERSION_5:
        return Mat5(content, VERSION_5[mark])
    if mark in VERSION_73:
        from prr_port.files.matlab.mat73 import Mat73  # h5py is slow to import

        return Mat73(content)
    if _is_octave_text(content):
        return OctaveText(as_utf8(content))
    raise InputError(_why_unreadable(content))


def _is_octave_text(content: bytes) -> bool:
    return bool(OCTAVE_TEXT.search(content[:SAMPLE_BYTES].replace(b"\0", b"")))  # UTF-16 too


def _why_unreadable(content: bytes) -> str:
    for start, option in OCTAVE_UNREAD.items():
        if content.startswith(start):
            return f"Octave's {option} format, which this package does not read: save it with -v7"
    if content.startswith(b"MATLAB") and len(content) < HEADER_BYTES:
        return "the file is cut off: it ends inside its header"
    return "not a MATLAB file of version 5 to 7.3 (as written by save -v7)"
