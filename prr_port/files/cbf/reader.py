"""A CBF file as our problem (P) or our problem (D), whichever has fewer equations.

The file optimises o'u, with u in a cone and g = M u + d in a cone. u holds the scalar variables and
then the lower triangle of each matrix variable. g holds the scalar constraints and the matrix
constraints in the same way.

As (P), x holds the variables and a slack for each constraint that is not an equation. As (D), y
holds the variables, and z the constraints and each variable that has a cone. Either way, an entry
of A, b or c is a number of the file times a small integer, or 1 or -1, so nothing is rounded.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from prr_port.arith.decimals import rationals_of
from prr_port.arith.rational import Rationals
from prr_port.arrays import Array
from prr_port.cones import Layout
from prr_port.errors import InputError, TooLargeError
from prr_port.files.cbf.sections import COORDINATES, Sections, text_of
from prr_port.files.messages import at_line
from prr_port.files.source import MAX_CONSTRAINTS, MAX_LENGTH
from prr_port.limits import require_memory
from prr_port.model import Problem
from prr_port.model.exact import ExactData, RealForm
from prr_port.model.problem import VECTORS_HELD, FileObjective

NONE = -1  # the row of an entry of o, and the column of an entry of d
LINEAR = ("L+", "L-")


@dataclass(frozen=True)
class Indices:
    """Of the variables, or of the constraints."""

    cones: list[tuple[str, int]]
    orders: list[int]

    def count(self, *names: str) -> int:
        return sum(size for name, size in self.cones if name in names)

    @cached_property
    def scalars(self) -> int:
        return sum(size for _, size in self.cones)

    @cached_property
    def size(self) -> int:
        return self.scalars + sum(order * (order + 1) // 2 for order in self.orders)

    @cached_property
    def order_array(self) -> Array:
        return np.array(self.orders, np.int64)

    @cached_property
    def _starts(self) -> Array:
        lengths = self.order_array * (self.order_array + 1) // 2
        return self.scalars + lengths.cumsum() - lengths

    def index(self, matrix: Array, i: Array, j: Array) -> Array:
        """Of entry (i, j) or its mirror image. A triangle goes by rows."""
        row, column = np.maximum(i, j), np.minimum(i, j)
        return self._starts[matrix] + row * (row + 1) // 2 + column


class Coefficients(NamedTuple):
    """The entries of M, o and d, in the order of `COORDINATES` and then of the file."""

    rows: Array
    columns: Array
    values: Array
    doubled: Array  # an entry off the diagonal counts twice in an inner product


def coefficients(sections: Sections, variables: Indices, constraints: Indices) -> Coefficients:
    kinds = np.int32, np.int32, float, bool
    stores = [bytearray() for _ in kinds]  # which grow in place
    ends: dict[str, int] = {}
    for keyword in COORDINATES:
        before = len(stores[-1])
        for table in sections.tables(keyword):
            line_of = partial(_line, sections, keyword, len(stores[-1]) - before)
            part = _located(table, COORDINATES[keyword], variables, constraints, line_of)
            for store, column, kind in zip(stores, part, kinds, strict=True):
                store += np.broadcast_to(column, len(table)).astype(kind).tobytes()
        ends[keyword] = len(stores[-1])
    found = Coefficients(*map(np.frombuffer, stores, kinds))
    _refuse_repeats(sections, found, ends, variables.size)
    return found


def _line(sections: Sections, keyword: str, before: int, row: int) -> int:
    return sections.line_of(keyword, before + row)


def _located(
    table: Array,
    names: tuple[str, ...],
    variables: Indices,
    constraints: Indices,
    line_of: Callable[[int], int],
) -> Coefficients:
    def checked(name: str, count: Array | int) -> Array:
        index = table[:, names.index(name)]
        wrong = (index < 0) | (index >= count) | (index != np.floor(index))
        if wrong.any():
            row = int(wrong.argmax())
            there = np.broadcast_to(count, wrong.shape)[row]
            cause = f"there is no {name} {index[row]:.15g}: there are {there}, counted from 0"
            raise at_line(line_of(row), cause)
        return index.astype(np.int64)

    def place(name: str, side: Indices) -> tuple[Array, Array]:
        """The index on that side, and whether it is off a diagonal."""
        if f"matrix {name}" not in names:
            return checked(name, side.scalars) if name in names else np.array(NONE), np.array(False)
        matrix = checked(f"matrix {name}", len(side.orders))
        i, j = (checked(axis, side.order_array[matrix]) for axis in ("row", "column"))
        return side.index(matrix, i, j), i != j

    rows, _ = place("constraint", constraints)
    columns, doubled = place("variable", variables)
    return Coefficients(rows, columns, table[:, -1], doubled)


def _refuse_repeats(
    sections: Sections, found: Coefficients, ends: dict[str, int], width: int
) -> None:
    """They are ambiguous: add them, or keep the last?"""
    start = 0
    for keyword, end in ends.items():
        keys = found.rows[start:end] * np.int64(width + 1) + found.columns[start:end]
        ordered = np.sort(keys)
        if len(repeated := ordered[1:][ordered[1:] == ordered[:-1]]):
            rows = np.flatnonzero(keys == repeated[0])[:2]
            first, second = (sections.line_of(keyword, int(row)) for row in rows)
            raise at_line(second, f"this entry, or its mirror image, is on line {first} already")
        start = end


class Placement(NamedTuple):
    """Where each index of a side goes in a vector, if it does, and with which factor."""

    at: Array
    factor: Array  # 0 if it has no place

    def of(self, indices: Array) -> "Placement":
        return Placement(self.at[indices], self.factor[indices])


class Table(NamedTuple):
    """The entries of [A b; c' 0], each a factor times a number of the file or, last, times 1."""

    rows: Array
    columns: Array
    factors: Array
    units: Array  # the factors of the entries that multiply 1


class StandardForm:
    """The sizes are known at once. Nothing is allocated until `table` is called."""

    def __init__(self, sections: Sections) -> None:
        self.sections, self.sense = sections, sections.sense()
        self.variables = Indices(sections.cones("VAR"), sections.orders("PSDVAR"))
        self.constraints = Indices(sections.cones("CON"), sections.orders("PSDCON"))
        as_primal = self.constraints.size - self.constraints.count("F")
        as_dual = self.variables.size - self.variables.count("L=")
        # A file that is already in one of the two forms keeps it.
        only_equations = as_primal == self.constraints.count("L=")
        only_free = as_dual == self.variables.count("F")
        self.dual = not only_equations and (only_free or as_dual < as_primal)
        self.m = as_dual if self.dual else as_primal
        # One side is laid out in x, and so is the other where it has a cone.
        self._free = "L=" if self.dual else "F"
        sides = self.variables, self.constraints
        self._own, self._other = sides[::-1] if self.dual else sides
        cones = self._own.cones + self._other.cones
        self.K = Layout(
            f=self._own.count(self._free),
            l=sum(side.count(*LINEAR) for side in sides),
            q=tuple(size for name, size in cones if name == "Q"),
            r=tuple(size for name, size in cones if name == "QR"),
            s=(*self._own.orders, *self._other.orders),
        )

    def require_within_limits(self) -> None:
        if not self.K.size:
            raise InputError("it has no variables, or nothing that constrains them")
        length = max(self.K.size, self.variables.size, self.constraints.size)
        sizes = (self.m, MAX_CONSTRAINTS, "equations"), (length, MAX_LENGTH, "entries")
        for size, limit, what in sizes:
            if size > limit:
                raise TooLargeError(f"it has {size:,} {what}, past the limit of {limit:,}")
        require_memory(VECTORS_HELD * length, f"a problem with {length:,} entries")

    def table(self, given: Coefficients) -> Table:
        own, other = self._in_x()
        equations = self._equations()
        # The last place of each serves the index -1, so that o and d become c and b.
        if self.dual:  # z = c - A'y, and b'y is to be large
            own = _with_last(own, self.K.size, self.sense)
            rows = _with_last(Placement(equations.at, -equations.factor), self.m, 1).of(
                given.columns
            )
            columns = own.of(given.rows)
        else:  # M u - slack = -d
            rows = _with_last(equations, self.m, self.sense).of(given.rows)
            columns = _with_last(own, self.K.size, -1).of(given.columns)
        factors = rows.factor * columns.factor
        factors[given.doubled] *= 2
        linked = np.flatnonzero(other.factor)
        return Table(
            np.concatenate([rows.at, equations.at[linked]]),
            np.concatenate([columns.at, other.at[linked]]),
            factors,
            -other.factor[linked],
        )

    def _equations(self) -> Placement:
        """The other side has a row of A for each index, but for those that say nothing."""
        side = self._other
        kept = [name != self._free for name, _ in side.cones]
        sizes = [size for _, size in side.cones]
        factor = np.repeat([*kept, True], [*sizes, side.size - side.scalars]).astype(np.int8)
        return Placement(factor.cumsum(dtype=np.int32) - 1, factor)

    def _in_x(self) -> tuple[Placement, Placement]:
        K = self.K
        ends = {self._free: 0, "L": K.f, "Q": K.f + K.l, "QR": K.vector_size - sum(K.r)}
        matrix_end, found = K.vector_size, []
        for side in (self._own, self._other):
            at, factor = np.zeros(side.size, np.int32), np.zeros(side.size, np.int8)
            start = 0
            for name, size in side.cones:
                if (kind := "L" if name in LINEAR else name) in ends:
                    at[start : start + size] = np.arange(ends[kind], ends[kind] + size)
                    factor[start : start + size] = -1 if name == "L-" else 1
                    ends[kind] += size
                start += size
            for order in side.orders:
                i, j = np.tril_indices(order)
                at[start : start + len(i)] = matrix_end + i + order * j
                # The symmetric part halves an entry that is given on one side of the diagonal.
                factor[start : start + len(i)] = np.where(self.dual & (i != j), 2, 1)
                start, matrix_end = start + len(i), matrix_end + order**2
            found.append(Placement(at, factor))
            ends.pop(self._free, None)
        return found[0], found[1]


def _with_last(places: Placement, at: int, factor: int) -> Placement:
    return Placement(np.append(places.at, np.int32(at)), np.append(places.factor, np.int8(factor)))


def read(content: bytes, relax_integers: bool = False) -> Problem:
    sections = Sections(text_of(content), relax_integers)
    form = StandardForm(sections)
    form.require_within_limits()
    constant: Fraction = sections.constant().fractions()[0]
    problem = Problem(*_doubles(form), form.K)
    problem.objective_form = FileObjective(-form.sense if form.dual else form.sense, constant)
    problem.file_is_dual, problem.from_cbf = bool(form.dual), True
    problem.keep_source(partial(_exact, form))
    sections.text.warn_if_cut()
    return problem


def _doubles(form: StandardForm) -> tuple[sp.csr_array, Array, Array]:
    given = coefficients(form.sections, form.variables, form.constraints)
    table = form.table(given)
    values = np.concatenate([given.values * table.factors, table.units])
    del given
    in_A, in_b, in_c = _parts(form, table, values != 0)
    b, c = np.zeros(form.m), np.zeros(form.K.size)
    b[table.rows[in_b]], c[table.columns[in_c]] = values[in_b], values[in_c]
    entries = values[in_A], (table.rows[in_A], table.columns[in_A])
    return sp.csr_array(entries, shape=(form.m, form.K.size)), b, c


def _exact(form: StandardForm, simple: bool) -> ExactData:
    table = form.table(coefficients(form.sections, form.variables, form.constraints))
    words = [word for keyword in COORDINATES for word in form.sections.value_words(keyword)]
    given = rationals_of(words, simple)
    parts = (
        given.numerators * table.factors.astype(object),
        table.units.astype(object) * given.denominator,
    )
    values = Rationals(np.concatenate(parts), given.denominator)
    in_A, in_b, in_c = _parts(form, table, values.numerators != 0)
    real = RealForm(form.K)
    return ExactData(
        real.matrix(table.rows[in_A], table.columns[in_A], (values[in_A], None), form.m),
        values[in_b].reduced().scattered(table.rows[in_b], form.m),
        real.like_x((values[in_c].reduced().scattered(table.columns[in_c], form.K.size), None)),
    )


def _parts(form: StandardForm, table: Table, used: Array) -> tuple[Array, Array, Array]:
    in_b, in_c = used & (table.columns == form.K.size), used & (table.rows == form.m)
    return used & ~in_b & ~in_c, in_b, in_c
