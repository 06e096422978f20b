"""Our problem (P) as a CBF file, with the sign and constant of the file that it came from."""

from typing import BinaryIO

import numpy as np

from prr_port.arith.rational import Rationals
from prr_port.arrays import Array
from prr_port.cones import Layout
from prr_port.errors import InputError
from prr_port.files.spelling import Coordinates, Vector, data_of, negated, texts, write_lines
from prr_port.model import Problem

VERSION = 1  # which has all our cones, and which every reader knows


def write(stream: BinaryIO, problem: Problem) -> None:
    if problem.is_complex or problem.K.scomplex:
        raise InputError("CBF cannot hold the problem's complex numbers: use .mat")
    K, (sign, constant) = problem.K, problem.objective_form
    K.require_kinds("flqrs", "the CBF writer")
    cones = [("F", K.f), ("L+", K.l), *(("Q", n) for n in K.q), *(("QR", n) for n in K.r)]
    scalars = [f"{name} {size}" for name, size in cones if size]
    _section(stream, "VER", VERSION)
    _section(stream, "OBJSENSE", "MIN" if sign > 0 else "MAX")
    if K.s:
        _section(stream, "PSDVAR", len(K.s), *K.s)
    if scalars:
        _section(stream, "VAR", f"{K.vector_size} {len(scalars)}", *scalars)
    if problem.m:
        _section(stream, "CON", f"{problem.m} 1", f"L= {problem.m}")

    A, b, c = data_of(problem)
    _rows(stream, "OBJ", Coordinates.of_row(c if sign > 0 else negated(c)), K)
    if constant:
        _section(stream, "OBJBCOORD", *texts(Rationals.of([constant])))
    _rows(stream, "", A, K)
    offsets = Coordinates.of_row(negated(b))
    _coordinates(stream, "BCOORD", [offsets.columns], offsets.values)


def _section(stream: BinaryIO, keyword: str, *lines: object) -> None:
    stream.write("".join(f"{line}\n" for line in (keyword, *lines, "")).encode())


def _rows(stream: BinaryIO, prefix: str, entries: Coordinates, K: Layout) -> None:
    """Their lower triangles, and then their scalars. The objective has no index of a row."""
    order = np.lexsort((entries.columns, entries.rows))
    is_scalar = entries.columns[order] < K.vector_size
    scalar, within = order[is_scalar], order[~is_scalar]
    orders = np.array(K.s, np.int64)
    starts = K.vector_size + (orders**2).cumsum() - orders**2
    matrix = np.searchsorted(starts, entries.columns[within], side="right") - 1
    j, i = np.divmod(entries.columns[within] - starts[matrix], orders[matrix])
    for keyword, kept, indices in (
        ("FCOORD", within[i >= j], [index[i >= j] for index in (matrix, i, j)]),
        ("ACOORD", scalar, [entries.columns[scalar]]),
    ):
        leading = [] if prefix else [entries.rows[kept]]
        _coordinates(stream, prefix + keyword, leading + indices, entries.values[kept])


def _coordinates(stream: BinaryIO, keyword: str, indices: list[Array], values: Vector) -> None:
    if len(values):
        stream.write(f"{keyword}\n{len(values)}\n".encode())
        write_lines(stream, indices, values)
        stream.write(b"\n")
