"""The names of the formats, how one is chosen, and the functions that users call.

A reader takes the bytes of a file and a writer fills an open stream. Neither knows the file's name.
"""

import io
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import islice
from numbers import Integral
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from prr_port.arrays import Array
from prr_port.errors import InputError
from prr_port.files.cbf import reader as cbf_reader
from prr_port.files.cbf import writer as cbf_writer
from prr_port.files.cbf.sections import looks_like_cbf
from prr_port.files.matlab import mat, sedumi
from prr_port.files.messages import FileName, about_file, warn, warnings_about
from prr_port.files.output import replacing, writable_target
from prr_port.files.points import read_mat, read_npz, write_mat, write_npz
from prr_port.files.sdpa import point as sdpa_point
from prr_port.files.sdpa import problem as sdpa_problem
from prr_port.files.sdpa.blocks import Blocks
from prr_port.files.sdpa.header import ENTRY, read_header, read_vector
from prr_port.files.source import SUFFIXES, packed, read_bytes
from prr_port.files.spelling import as_written, with_slack
from prr_port.files.text import Text, reading_a_point
from prr_port.model import Problem, Result, Solution, validate
from prr_port.model.solution import fitted

Read = TypeVar("Read")
Writer = Callable[[BinaryIO, Solution | None, Mapping[str, Array]], None]

# A format is named after its extension.
PROBLEM_READERS: dict[str, Callable[..., Problem]] = {
    "dat-s": sdpa_problem.read_sparse,
    "dat": sdpa_problem.read_dense,
    "mat": lambda content, relax_integers=False: sedumi.read(content),
    "cbf": cbf_reader.read,
}
PROBLEM_WRITERS: dict[str, Callable[[BinaryIO, Problem], None]] = {
    "dat-s": sdpa_problem.write_sparse,
    "dat": sdpa_problem.write_dense,
    "mat": sedumi.write,
    "cbf": cbf_writer.write,
}
SOLUTION_READERS: dict[str, Callable[[bytes, Problem], Solution]] = {
    "mat": read_mat,
    "npz": read_npz,
    "sol": sdpa_point.read_sparse,
    "ini-s": sdpa_point.read_sparse,
    "ini": sdpa_point.read_dense,
    "out": sdpa_point.read_output,
}
SOLUTION_WRITERS: dict[str, Writer] = {"mat": write_mat, "npz": write_npz}
# These hold a whole point of a problem that SDPA can state, and nothing else.
POINT_WRITERS: dict[str, Callable[[BinaryIO, Problem, Solution], None]] = {
    "sol": sdpa_point.write_sparse,
    "ini-s": sdpa_point.write_sparse,
    "ini": sdpa_point.write_dense,
}
OTHER_NAMES = {"sdpa": "dat-s", "result": "out", "sedumi": "mat", "csdp": "sol"}
PROBLEM_FORMATS = list(PROBLEM_READERS)
FORMATS = list({**PROBLEM_READERS, **SOLUTION_READERS})
DENSE_FORMATS = ("dat", "ini")  # known only by what they lack, so a weak guess
LINES_SAMPLED = 20  # so many rows of a dense matrix will hardly all pass for entries
MOST_DECIMALS = 10_000  # as many as any answer can have
OUTPUT_TITLE = re.compile(rb"xVec\s*=")


def read_problem(
    path: FileName, *, format: str | None = None, relax_integers: bool = False
) -> Problem:
    """The problem in an SDPA, SeDuMi or CBF file.

    `format`, one of `FORMATS`, overrules the name and the content. A file with integer variables
    is refused, unless `relax_integers` makes them real.
    """
    readers = {n: partial(f, relax_integers=relax_integers) for n, f in PROBLEM_READERS.items()}
    with warnings_about(path), about_file(path) as file:
        return _read(file, format, readers, _problem_format, "a problem")


def write_problem(
    path: FileName, problem: Problem, *, format: str | None = None, decimals: int | None = None
) -> None:
    """Save the problem: as text with every digit, or as SeDuMi's variables with every double.

    In text, `decimals` rounds a fraction such as 1/3 to so many significant digits.
    """
    problem = Problem.checked(problem)
    if decimals is not None:
        if not (isinstance(decimals, Integral) and 0 < decimals <= MOST_DECIMALS):
            raise InputError(f"decimals must be a whole number from 1 to {MOST_DECIMALS:,}")
        decimals = int(decimals)
    with warnings_about(path), about_file(path) as file:
        name = _chosen(file, format, PROBLEM_WRITERS, "a problem")
        if name != "mat":
            problem = as_written(problem, decimals, cbf=name == "cbf")
        with _output(file) as stream:
            PROBLEM_WRITERS[name](stream, problem)
        if name != "cbf" and (constant := problem.objective_form.constant):
            warn(f".{name} has no place for the objective's constant, {float(constant)!r}")


def read_solution(path: FileName, problem: Problem, *, format: str | None = None) -> Solution:
    """The point of this problem in a .mat or .npz file, or in a file of CSDP or SDPA."""
    problem = Problem.checked(problem)
    readers = {name: partial(_read_point, name, problem) for name in SOLUTION_READERS}
    guess = partial(_point_format, problem=problem)
    with warnings_about(path), about_file(path) as file:
        return _read(file, format, readers, guess, "a solution")


def write_solution(
    path: FileName, problem: Problem, point: Solution | Result, *, format: str | None = None
) -> None:
    """Save x, y and z, and a result's certificate as `f` (about (P)) or `s` (about (D))."""
    problem = Problem.checked(problem)
    with about_file(path) as file:
        name = _chosen(file, format, {**SOLUTION_WRITERS, **POINT_WRITERS}, "an output")
        solution = with_slack(problem, fitted(problem, point))
        vectors = {}
        if (certificate := getattr(point, "certificate", None)) is not None:
            vectors["f" if certificate.kind.side == "primal" else "s"] = certificate.vector
        if name in SOLUTION_WRITERS:
            with _output(file) as stream:
                SOLUTION_WRITERS[name](stream, solution, vectors)
            return
        lost = f".{name} cannot hold the result's certificate: use .mat or .npz"
        if vectors and (solution.x is None or solution.y is None):
            raise InputError(lost)
        with _output(file) as stream:
            POINT_WRITERS[name](stream, problem, solution)
        if vectors:  # only now, so that a long run's point is kept
            raise InputError(f"the point is saved, but {lost}")


def write_vectors(path: FileName, vectors: Mapping[str, Any]) -> None:
    """Save each vector under its name, in a .mat file as a column."""
    with about_file(path) as file:
        checked = {name: validate.vector(name, vector) for name, vector in vectors.items()}
        with _output(file) as stream:
            writer = SOLUTION_WRITERS[_chosen(file, None, SOLUTION_WRITERS, "an output")]
            writer(stream, None, checked)


def check_output(
    path: FileName,
    problem: Problem | None = None,
    *,
    vectors: bool = False,
    format: str | None = None,
) -> None:
    """Refuse now an output that would be refused after a long run. Nothing is written.

    With `problem`, the format must hold its cones. With `vectors`, it must suit `write_vectors`.
    """
    with about_file(path) as file:
        writable_target(file)
        names = [*SOLUTION_WRITERS, *(() if vectors else POINT_WRITERS)]
        if _chosen(file, format, names, "an output") in POINT_WRITERS and problem is not None:
            Blocks.of(problem)


def _read(
    file: Path,
    format: str | None,
    readers: Mapping[str, Callable[[bytes], Read]],
    guess: Callable[[bytes], str | None],
    role: str,
) -> Read:
    """`format` decides, or else a mark, or else the name. If that fails, the text's shape does."""
    content = read_bytes(file)
    if format is not None:
        return readers[_chosen(file, format, readers, role)](content)
    if mark := _marked_format(content):
        if mark not in readers:
            raise InputError(f"it is a zip archive, such as a .npz file, and not {role} file")
        return readers[mark](content)
    if (named := _named(file)) not in readers:
        if (guessed := guess(content)) is None:
            raise InputError(
                f"neither its name nor its content shows the format of {role} file: "
                f"state it as one of {', '.join(readers)} (--format, or format= in Python)"
            )
        return readers[guessed](content)
    try:
        return readers[named](content)
    except InputError as error:
        if (guessed := guess(content)) in (None, named):
            raise
        try:
            return readers[guessed](content)
        except InputError as second:
            raise (error if guessed in DENSE_FORMATS else second) from None


def _read_point(name: str, problem: Problem, content: bytes) -> Solution:
    with reading_a_point():
        solution = SOLUTION_READERS[name](content, problem)
    if SOLUTION_READERS[name] is sdpa_point.read_sparse and not problem.is_complex:
        return solution  # which was built symmetric, and to the problem's sizes
    return fitted(problem, solution)


@contextmanager
def _output(file: Path) -> Iterator[BinaryIO]:
    with replacing(file) as stream:
        if (method := SUFFIXES.get(file.suffix.lower())) is None:
            yield stream
            return
        content = io.BytesIO()  # the .mat and .npz writers seek backwards, and no packer can
        yield content
        stream.write(packed(content.getbuffer(), method))


def _named(file: Path) -> str:
    inner = Path(file.stem) if file.suffix.lower() in SUFFIXES else file
    return canonical_format(inner.suffix)


def canonical_format(name: str) -> str:
    name = name.lower().removeprefix(".")
    return OTHER_NAMES.get(name, name)


def _chosen(file: Path, format: str | None, names: Collection[str], role: str) -> str:
    name = _named(file) if format is None else canonical_format(str(format))
    if name in names:
        return name
    if format is not None:
        raise InputError(f"{format!r:.40} is not a format of {role} file: use {', '.join(names)}")
    found = f"unknown extension .{name}" if name else "no extension"
    raise InputError(f"{found} (for {role} file, use .{', .'.join(names)})")


def _marked_format(content: bytes) -> str | None:
    """By a mark at its start, which leaves no doubt. Here and below, None is for no answer."""
    if content.startswith(b"PK\3\4"):
        return "npz"
    return "mat" if mat.is_marked(content) else None


def _problem_format(content: bytes) -> str | None:
    try:
        if looks_like_cbf(content):
            return "cbf"
        text = Text(content)
        return _by_body(text, read_header(text).last_line, "dat-s", "dat")
    except InputError:
        return None


def _point_format(content: bytes, problem: Problem) -> str | None:
    try:
        text = Text(content)
        if OUTPUT_TITLE.search(text.utf8):
            return "out"
        return _by_body(text, read_vector(text, 0, problem.m, "y")[1], "sol", "ini")
    except InputError:
        return None


def _by_body(text: Text, after: int, sparse: str, dense: str) -> str | None:
    """One damaged entry must not pass for dense matrices, whatever its count of numbers."""
    lines = list(islice(text.lines(after), LINES_SAMPLED))
    entries = sum(bool(ENTRY.fullmatch(" ".join(line.words))) for line in lines)
    if entries:
        return sparse if 2 * entries > len(lines) else None
    braced = any("{" in line.text for line in lines)
    return dense if braced or len(lines) > 1 else None
