"""The pair of problems of the paper's section 1, in SeDuMi's layout.

(P)  minimise c'x  subject to  A x = b,  x in K
(D)  maximise b'y  subject to  z = c - A'y in K
"""

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from numbers import Number
from typing import Any, NamedTuple, TypeVar

import numpy as np
import scipy.sparse as sp

from prr_port.arith import double_double
from prr_port.arith.double_double import DoubleDouble
from prr_port.arith.rational import RationalMatrix, Rationals
from prr_port.arrays import Array, Sparse
from prr_port.cones import Layout, ProductCone
from prr_port.errors import InputError
from prr_port.limits import require_memory
from prr_port.model import validate
from prr_port.model.complex_form import Splitting, real_matrix
from prr_port.model.exact import ExactData, GivenData, RealForm, checksum
from prr_port.model.sides import Side
from prr_port.model.validate import Given

VECTORS_HELD = 24  # index tables and work vectors of length d that measuring a point takes

Value = TypeVar("Value", float, Fraction)


def require_room(K: Layout) -> None:
    require_memory(VECTORS_HELD * K.size, f"a problem with {K.size:,} entries in x")


class Terms(NamedTuple):
    """The sizes of the terms that were added to make each entry. Rounding is relative to them."""

    A: Sparse
    c: Array


class FileObjective(NamedTuple):
    """A file's own objective value is `sign` times ours, plus `constant`."""

    sign: int = 1
    constant: Fraction = Fraction(0)


class _Source(NamedTuple):
    read: Callable[[bool], ExactData]  # whether long decimals stand for simple fractions
    has_digits: bool  # and not just doubles, whose sums were rounded


class Problem:
    """A validated private copy of the data: `A` (sparse, m x d), `b`, `c` and `K`.

    Only the symmetric part of a matrix acts on a symmetric X, so that is what is kept of each
    block of c and of each row of A. `sdpa_blocks` holds the block sizes of an SDPA file that it
    came from. For complex data, see `complex_form`.

    Those attributes are doubles. Fractions, decimals, large integers, strings and mpmath's numbers
    also keep all their digits, in `exact`. A user may edit the doubles, so each public function
    begins with `checked`.
    """

    objective_form = FileObjective()
    file_is_dual = False  # a CBF file that is stated as (D)
    from_cbf = False  # which states only one side
    _stated: Any = None  # the fingerprint of the data from which everything else was computed
    _source: _Source | None = None  # None if the doubles are all that there is

    def __init__(
        self,
        A: Any,
        b: Any,
        c: Any,
        K: Layout | Mapping[str, Any],
        *,
        sdpa_blocks: tuple[int, ...] | None = None,
    ) -> None:
        self.K, self.sdpa_blocks = Layout.of(K), sdpa_blocks
        if not self.K.size:
            raise InputError("K describes no variables")
        require_room(self.K)
        A, given_A = validate.given_matrix("A", A)
        b, given_b = validate.given_vector("b", b)
        c, given_c = validate.given_vector("c", c)
        self.m, self.d = len(b), self.K.size
        if len(c) != self.d:
            raise InputError(f"c has {len(c)} entries, but K describes {self.d}")
        if not self.m and 0 in A.shape:
            A = sp.coo_array((0, self.d))
        if A.shape != (self.m, self.d):
            raise InputError(
                f"A is {A.shape[0]} x {A.shape[1]}, but b and K call for {self.m} x {self.d}"
            )
        has_digits = any(given is not None for given in (given_A, given_b, given_c))
        entries, A = A, A.tocsr()
        if not has_digits and entries.nnz == A.nnz:
            entries = None  # nothing was added up, so A can stand for them and the room is freed
        self.A: Sparse = A
        self.b: Array = b
        self.c: Array = c
        self.is_complex = bool(self.K.ycomplex or (self.K.scomplex and not self.K.split)) or any(
            array.dtype.kind == "c" for array in (A, b, c)
        )
        if self.is_complex:
            self.rows, self.columns = Splitting.of_rows(self.K, b), Splitting.of_columns(self.K)
            self._real = Problem(
                real_matrix(self.A, self.rows, self.columns),
                self.rows.split("b", b),
                self.columns.split("c", c),
                replace(self.K, ycomplex=(), split=True),
            )
            self.c = self.columns.join(self._real.c)
        else:
            self.cone = ProductCone(self.K)
            self.A, self.c = self._symmetric_rows(self.A), self.symmetric(c)
        self._set_scales()
        self.real.b_scale, self.real.c_scale = self.b_scale, self.c_scale
        self.watch()
        if entries is None and not self._has_rounded(A, c):
            return
        entries = A.tocoo(copy=False) if entries is None else entries
        given = GivenData(
            self.real_form,
            entries.row,
            entries.col,
            given_A or Given.of_doubles(entries.data),
            given_b or Given.of_doubles(b),
            given_c or Given.of_doubles(c),
        )
        self.keep_source(given.exact, has_digits=has_digits)

    def _has_rounded(self, A: Sparse, c: Array) -> bool:
        """Whether taking the symmetric parts of these may have."""
        if self.is_complex:
            return self._real._source is not None
        pairs = (A.indices, self.A.indices), (A.data, self.A.data), (c, self.c)
        return not all(np.array_equal(*pair) for pair in pairs)

    def keep_source(self, read: Callable[[bool], ExactData], *, has_digits: bool = True) -> None:
        """`read(False)` gives `exact`, and `read(True)` the simple fractions. It must pickle."""
        for problem in {self, self.real}:
            problem._source = _Source(read, has_digits)
            problem.watch()

    def watch(self) -> None:
        """Let `current` see later edits, which it does not in a problem that is only `derived`."""
        self._stated = self._fingerprint()

    def _fingerprint(self) -> Any:
        """False once something of another type has been assigned."""
        A, b, c = self.A, self.b, self.c
        plain = all(isinstance(v, np.ndarray) and v.dtype.char in "dD" for v in (b, c))
        if not (plain and getattr(A, "format", None) == "csr"):
            return False
        A = A if A.has_sorted_indices else A.sorted_indices()  # SciPy may sort them at any time
        return self.K, A.shape, checksum(A.data, A.indices, A.indptr, b, c)

    def current(self) -> "Problem":
        """Itself or, if the user has edited it, the problem that its attributes now state."""
        if self._stated is None or self._stated == self._fingerprint():
            return self
        return self._with_origin(Problem(self.A, self.b, self.c, self.K))

    @staticmethod
    def checked(problem: Any) -> "Problem":
        if not isinstance(problem, Problem):
            raise InputError(f"the problem must be a Problem, not {type(problem).__name__}")
        return problem.current()

    def _with_origin(self, made: "Problem") -> "Problem":
        made.objective_form, made.file_is_dual = self.objective_form, self.file_is_dual
        made.sdpa_blocks, made.from_cbf = self.sdpa_blocks, self.from_cbf
        return made

    def _set_scales(self) -> None:
        """The denominators of err1 and err2, and of err3 and err4."""
        self.b_scale, self.c_scale = (1 + float(np.abs(v).max(initial=0)) for v in (self.b, self.c))

    @property
    def real(self) -> "Problem":
        """The equivalent real problem. Only that has a `cone`, and the methods below."""
        now = self.current() if self.is_complex else self
        return now._real if now.is_complex else now

    @property
    def real_form(self) -> RealForm:
        return RealForm(self.real.K, *((self.rows, self.columns) if self.is_complex else ()))

    def blocks(self, vector: Any) -> list[Array]:
        """A copy of x or z as a list of its parts, in the order of K.

        The free entries are one part, the linear ones another, and each further cone is one. A
        matrix comes as a matrix. The vector may also be laid out as in `real`, as `precise.x` is.
        Fractions cannot be complex, so a Hermitian matrix of them has the shape (2, n, n): its
        real and its imaginary part.
        """
        now = self.current()
        try:
            entries = np.array(vector).squeeze()
        except ValueError:
            entries = np.array(None)
        if entries.ndim > 1 or not all(isinstance(v, Number) for v in entries.flat[:1]):
            raise InputError("blocks needs a vector of numbers, such as result.x")
        for K in now.K, now.real.K:
            if entries.size == K.size:
                return K.parts(entries.ravel())
        raise InputError(f"the vector has {entries.size} entries, but K describes {now.d}")

    def file_objective(self, value: Value) -> Value:
        """Our objective value with the sign and constant of the file that stated the problem."""
        sign, constant = self.objective_form
        return sign * value + (constant if isinstance(value, Fraction) else float(constant))

    @property
    def from_sdpa(self) -> bool:
        return self.sdpa_blocks is not None

    @property
    def stated_side(self) -> Side:
        """The file's own problem. SDPA's is (D), until it is converted and gets our sign."""
        as_sdpa = self.from_sdpa and self.objective_form.sign < 0
        return "dual" if self.file_is_dual or as_sdpa else "primal"

    def __repr__(self) -> str:
        return f"Problem(m={self.m}, d={self.d}, K={self.K!r})"

    def symmetric(self, v: Array) -> Array:
        position, sign = self.cone.mirror()
        return (v + sign * v[position]) / 2

    def _symmetric_rows(self, A: Sparse) -> Sparse:
        position, sign = self.cone.mirror()
        parts = A.data * sign[A.indices], position[A.indices], A.indptr.copy()
        mirrored = sp.csr_array(parts, shape=A.shape)
        mirrored.sort_indices()
        if np.array_equal(mirrored.indices, A.indices) and np.array_equal(mirrored.data, A.data):
            A = mirrored  # the usual case, in which a sum would only take room
        else:
            A = (A + mirrored) / 2
        A.eliminate_zeros()
        A.sort_indices()
        return A

    @classmethod
    def derived(cls, A: Sparse, b: Array, c: Array, cone: Layout | ProductCone) -> "Problem":
        """From real, symmetric data that need no validation. They are not copied."""
        made = object.__new__(cls)
        made.cone = ProductCone(cone) if isinstance(cone, Layout) else cone
        made.A, made.b, made.c, made.K, (made.m, made.d) = A, b, c, made.cone.layout, A.shape
        made.sdpa_blocks, made.is_complex = None, False
        made._set_scales()
        return made

    def rescaled(self, rows: Array, columns: Array, b_scale: float, c_scale: float) -> "Problem":
        """With positive factors. Those of the columns must take the cone onto itself."""

        def scale(A: Sparse) -> Sparse:
            A = A.copy()
            A.data *= rows.repeat(np.diff(A.indptr)) * columns[A.indices]
            return A

        b, c = self.b * rows * b_scale, self.c * columns * c_scale
        scaled = Problem.derived(scale(self.A), b, c, self.cone)
        scaled.sdpa_blocks = self.sdpa_blocks
        if "terms" in vars(self):
            scaled.terms = Terms(scale(self.terms.A), self.terms.c * columns * c_scale)
        return scaled

    @cached_property
    def terms(self) -> Terms:
        """For the user's data, the entries' own sizes. A change of variables sets them."""
        return Terms(abs(self.A), np.abs(self.c))

    @property
    def exact(self) -> ExactData:
        """The data of `real`, with every digit."""
        return self.current().real._exact

    @exact.setter
    def exact(self, data: ExactData) -> None:
        self._exact = data

    @cached_property
    def _exact(self) -> ExactData:
        return self._exact_doubles() if self._source is None else self._source.read(False)

    def _exact_doubles(self) -> ExactData:
        vectors = Rationals.of_doubles(self.b), Rationals.of_doubles(self.c)
        return ExactData(RationalMatrix.of_doubles(self.A), *vectors)

    @property
    def has_digits(self) -> bool:
        """Whether it was given as text or as exact numbers, and not as doubles."""
        source = self.current()._source
        return source is not None and source.has_digits

    @property
    def is_rounded(self) -> bool:
        """Whether the doubles differ from `exact`."""
        return self.current()._is_rounded

    @cached_property
    def _is_rounded(self) -> bool:
        return self._source is not None and not self.exact.equals(self.real._exact_doubles())

    def without_objective(self, side: Side) -> "Problem":
        """That side's constraints alone, with every digit. This problem must be real."""
        b, c = (self.b, 0 * self.c) if side == "primal" else (0 * self.b, self.c)
        constraints = Problem.derived(self.A, b, c, self.cone)
        constraints.keep_source(partial(_without_objective, self, side))
        return constraints

    def in_doubles(self) -> "Problem":
        """The problem that the doubles state. It shares their arrays."""
        rounded = copy.copy(self.current())
        for name in ("_source", "_exact", "_is_rounded"):
            vars(rounded).pop(name, None)
        if rounded.is_complex:
            rounded._real = rounded._real.in_doubles()
        return rounded

    def with_simple_fractions(self) -> "Problem":
        """With the simplest fraction that rounds to it, for each number of twelve digits or more.

        A double counts as its shortest decimal, so 0.1 becomes 1/10 and 0.3333333333333333, 1/3.
        """
        now = self.current()
        real, source = now.real, now._source
        if source is None:
            A = real.A.tocoo()
            given = map(Given.of_doubles, (A.data, real.b, real.c))
            data = GivenData(real.real_form, A.row, A.col, *given).exact(True)
        else:
            data = source.read(True)
        simple = Problem(*data, real.K, sdpa_blocks=self.sdpa_blocks)
        return self._with_origin(now._with_real(simple) if now.is_complex else simple)

    def _with_real(self, real: "Problem") -> "Problem":
        """A complex problem of this shape, with other data."""
        made = self.in_doubles()
        for name in ("At", "row_norms", "terms"):
            vars(made).pop(name, None)
        made.A = sp.csr_array(self.rows.joining() @ real.A @ self.columns.joining().conj().T)
        made.b, made.c, made._real = self.rows.join(real.b), self.columns.join(real.c), real
        made._set_scales()
        made.watch()
        real.b_scale, real.c_scale = made.b_scale, made.c_scale
        assert real._source is not None
        made.keep_source(real._source.read)
        return made

    @cached_property
    def At(self) -> Sparse:
        return self.A.T.tocsr()

    @cached_property
    def row_norms(self) -> Array:
        """The length of each row of A, with 1 for an empty row so that it can divide."""
        norms = np.sqrt(np.asarray(self.A.power(2).sum(axis=1)).ravel())
        return np.where(norms > 0, norms, 1.0)

    def residual(self, x: Array | DoubleDouble) -> Array:
        """b - A x, right to its last digits however much cancels."""
        return double_double.residual(self.b, self.A, x).high

    def slack(self, y: Array | DoubleDouble) -> DoubleDouble:
        """c - A'y in double-double."""
        return double_double.residual(self.c, self.At, y)

    def dual_point(self, y: Array) -> Array:
        """The z that goes with y: the slack, rounded, and zero at the free entries."""
        z = self.slack(y).high
        z[: self.K.f] = 0
        return z


def _without_objective(problem: Problem, side: Side, _simple: bool) -> ExactData:
    _, b, c = data = problem.exact
    return data._replace(c=c * 0) if side == "primal" else data._replace(b=b * 0)
