"""Points in .mat and .npz files. Of a .npz only plain numbers are read, so nothing is unpickled.

We write a .mat file's point as the struct `sol`, as the authors' code does. In either format, its
digits stand as text beside its doubles. Someone may change the doubles in MATLAB and save them with
the old text. A checksum of both shows that, and the doubles then count.
"""

import io
import math
import warnings
import zipfile
from collections.abc import Mapping
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from prr_port.arith.decimals import double_of, exact_texts, rationals_of
from prr_port.arith.rational import Rationals
from prr_port.arrays import Array
from prr_port.errors import InputError, TooLargeError
from prr_port.files.matlab import mat
from prr_port.files.messages import quoted, warn
from prr_port.files.named_arrays import read_named, saved_mosek_result
from prr_port.files.source import MAX_BYTES
from prr_port.model import Problem, Solution
from prr_port.model.exact import ExactPoint, checksum

TEXTS = {name: f"{name}_digits" for name in "xyz"}
CHECKSUM = "prr_checksum"
DIGIT_NAMES = (*TEXTS.values(), CHECKSUM)
WANTED = (*"xyzXZ", mat.FORMAT_NAME, *DIGIT_NAMES)


def read_mat(content: bytes, problem: Problem) -> Solution:
    variables = mat.load(content)
    return _with_digits(_doubles(variables, problem), variables, problem)


def _doubles(variables: Mapping[str, Any], problem: Problem) -> Solution:
    if "sol" in variables:
        sol = mat.fields("sol", variables["sol"])
        if (solution := read_named(sol, problem, "sol.")) is None:
            raise InputError(f"sol has no x, y or z with entries; {mat.listing(sol)}")
        return solution
    if "res" in variables and isinstance(variables["res"], Mapping):
        return saved_mosek_result(variables, problem)
    if (solution := read_named(variables, problem)) is None:
        cause = "it has no struct sol, no MOSEK result res, and no x, y or z"
        raise InputError(f"{cause}; {mat.listing(variables)}")
    return solution


def write_mat(stream: BinaryIO, solution: Solution | None, vectors: Mapping[str, Array]) -> None:
    variables: dict[str, Any] = {}
    if solution is not None:
        variables["sol"] = _columns({name: getattr(solution, name) for name in "xyz"})
    digits = _digits_as_text(solution)
    version = mat.FORMAT if digits else mat.FORMAT_OF_DOUBLES
    mat.save(stream, variables | _columns(vectors) | digits, version)


def _columns(vectors: Mapping[str, Array | None]) -> dict[str, Array]:
    return {name: vector[:, None] for name, vector in vectors.items() if vector is not None}


def read_npz(content: bytes, problem: Problem) -> Solution:
    if not content.startswith(b"PK"):
        raise InputError("not a .npz file (as written by numpy.savez)")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = {info.filename.removesuffix(".npy"): info for info in archive.infolist()}
            variables = {
                name: _array(name, archive, info) if name in WANTED else None
                for name, info in members.items()
            }
    except (InputError, MemoryError):
        raise
    except Exception:  # zipfile, three decompressors and NumPy's header parser each have their own
        raise InputError("the .npz file is cut off or damaged") from None
    mat.require_known_format(variables)
    solution = read_named(variables, problem)
    if solution is None:
        raise InputError(f"it has no x, y or z with entries; {mat.listing(variables)}")
    return _with_digits(solution, variables, problem)


def write_npz(stream: BinaryIO, solution: Solution | None, vectors: Mapping[str, Array]) -> None:
    mat.require_names(vectors)
    point = {name: part for name in "xyz" if (part := getattr(solution, name, None)) is not None}
    digits = _digits_as_text(solution)
    version = mat.FORMAT if digits else mat.FORMAT_OF_DOUBLES
    variables = {**point, **vectors, **digits, mat.FORMAT_NAME: version}
    # As numpy.savez writes it, but that takes some names, such as `file`, for its own arguments.
    with zipfile.ZipFile(stream, "w") as archive:
        for name, value in variables.items():
            array = np.asarray(value.encode() if isinstance(value, str) else value)
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def _array(name: str, archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> Any:
    if info.file_size > MAX_BYTES:
        raise TooLargeError(f"{name} is past the limit of {MAX_BYTES:,} bytes")
    with archive.open(info) as member, warnings.catch_warnings(action="ignore"):
        npy = np.lib.format
        short = npy.read_magic(member) == (1, 0)
        header = npy.read_array_header_1_0 if short else npy.read_array_header_2_0
        shape, by_columns, dtype = header(member)
        if name in DIGIT_NAMES and dtype.kind == "S" and not shape:
            return member.read().rstrip(b"\0").decode("latin-1")
        if dtype.kind not in "biufc":
            raise InputError(f"{name} is not an array of numbers, and objects are never unpickled")
        # The header's claim is not allocated: the data that is there must have that shape.
        size = math.prod(shape) * dtype.itemsize
        if size != info.file_size - member.tell():
            raise InputError(f"the file is damaged: {name} does not match its shape")
        values = np.frombuffer(member.read(size), dtype)
    return values.reshape(shape, order="F" if by_columns else "C")


def _digits_as_text(solution: Solution | None) -> dict[str, Any]:
    if solution is None or (exact := solution.exact) is None:
        return {}
    parts = exact._asdict().items()
    texts = {name: " ".join(exact_texts(part)) for name, part in parts if part is not None}
    saved = {TEXTS[name]: text for name, text in texts.items()}
    return {**saved, CHECKSUM: float(_checksum(solution, texts))}


def _with_digits(solution: Solution, variables: Mapping[str, Any], problem: Problem) -> Solution:
    if CHECKSUM not in variables:
        return solution
    present = [name for name in "xyz" if getattr(solution, name) is not None]
    texts = {name: _text(variables.get(TEXTS[name])) for name in present}
    stated = variables[CHECKSUM]
    if not (
        isinstance(stated, np.ndarray) and stated.ravel().tolist() == [_checksum(solution, texts)]
    ):
        warn("the point has been changed since its digits were saved, so only its doubles are read")
        return solution
    sizes = {"x": problem.real.d, "y": problem.real.m, "z": problem.real.d}
    if any(text.count(" ") + bool(text) != sizes[name] for name, text in texts.items()):
        return solution  # another problem's point, which `fitted` will say
    return solution.keep_source(partial(_exact, texts))


def _text(value: Any) -> str:
    return value if isinstance(value, str) else ""


def _checksum(solution: Solution, texts: Mapping[str, str]) -> int:
    doubles = (getattr(solution, name) + 0.0 for name in texts)  # a zero's sign may not survive
    return checksum(*doubles, *(np.frombuffer(text.encode(), np.uint8) for text in texts.values()))


def _exact(texts: Mapping[str, str]) -> ExactPoint:
    return ExactPoint(*(_numbers(name, texts[name]) if name in texts else None for name in "xyz"))


def _numbers(name: str, text: str) -> Rationals:
    words = text.split(" ") if text else []
    for word in set(words):
        try:
            double_of(word)
        except InputError as error:
            raise InputError(f"{TEXTS[name]}: {quoted(word)} {error}") from None
    return rationals_of(words)
