"""The variables of a .mat file, whichever container holds them, and our version mark."""

import re
from collections.abc import Mapping
from itertools import islice
from typing import Any, BinaryIO

import numpy as np
import scipy.sparse as sp

from prr_port.errors import InputError
from prr_port.files.mat5 import HEADER_BYTES, Mat5
from prr_port.files.messages import quoted
from prr_port.model import validate

FORMAT_NAME = "prr_format"
FORMAT = 1  # rises when an older reader would misread what we write
# The last four bytes of the header: the version, then "MI" in the writer's byte order.
VERSION_5 = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
VERSION_73 = (b"\x00\x02IM", b"\x02\x00MI")
VARIABLE_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,62}")
NAMES_SHOWN = 6  # a workspace can hold hundreds


def load(content: bytes) -> Mapping[str, Any]:
    mark = content[HEADER_BYTES - 4 : HEADER_BYTES]
    if mark not in VERSION_5:
        raise InputError(_why_unreadable(content, mark))
    variables = Mat5(content, VERSION_5[mark])
    if FORMAT_NAME in variables:
        _require_known(variables[FORMAT_NAME])
    return variables


def save(stream: BinaryIO, variables: Mapping[str, Any]) -> None:
    import scipy.io  # slow to import, and many runs write nothing

    for name in variables:
        if not isinstance(name, str) or not VARIABLE_NAME.fullmatch(name) or name == FORMAT_NAME:
            raise InputError(f"{quoted(str(name))} cannot be the name of a variable")
    scipy.io.savemat(stream, {**variables, FORMAT_NAME: float(FORMAT)})


def numbers(name: str, value: Any) -> Any:
    """The value, if it is a dense or sparse array and not a struct, cells or text."""
    if not (isinstance(value, np.ndarray) or sp.issparse(value)):
        raise InputError(f"{name} is not an array of numbers")
    return value


def fields(name: str, value: Any) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} is not a single struct")
    return value


def listing(variables: Mapping[str, Any]) -> str:
    """What there is, for a message about what there is not."""
    names = ", ".join(quoted(name) for name in islice(variables, NAMES_SHOWN))
    return f"it holds {names or 'nothing'}{', ...' if len(variables) > NAMES_SHOWN else ''}"


def _require_known(value: Any) -> None:
    version = validate.vector(FORMAT_NAME, numbers(FORMAT_NAME, value))
    if len(version) != 1 or version[0] < 1 or not version[0].is_integer():
        raise InputError(f"{FORMAT_NAME} is not a version number")
    if version[0] > FORMAT:
        raise InputError(
            f"it has {FORMAT_NAME} {version[0]:g}, newer than the {FORMAT} that this version "
            "reads: upgrade prr-port"
        )


def _why_unreadable(content: bytes, mark: bytes) -> str:
    if mark in VERSION_73:
        return "a MATLAB v7.3 file, which this package does not read: save it with -v7"
    if content.startswith((b"# Created by Octave", b"# name:", b"Octave-1-")):
        return "Octave's own format, which this package does not read: save it with -v7"
    if content.startswith(b"MATLAB") and len(content) < HEADER_BYTES:
        return "the file is cut off: it ends inside its header"
    return "not a MATLAB file of version 5 to 7 (as written by save -v7)"
