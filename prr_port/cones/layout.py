"""SeDuMi's description K of a cone: which entries of a vector belong to which block and axis."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from prr_port.arrays import Array
from prr_port.errors import InputError

MODIFIERS = ("scomplex", "ycomplex", "split")  # every other field of a layout is a kind of cone
UNSUPPORTED = {"xcomplex": "complex variables outside Hermitian blocks"}
KINDS = "flqrs"


@dataclass(frozen=True)
class Layout:
    """A vector holds its free, linear, second-order, rotated and semidefinite parts, in that order.

    A matrix is held in full, by columns. `scomplex` and `ycomplex` number the Hermitian blocks and
    the complex rows from 1. The equivalent real problem has `split` set: in its vectors, each entry
    of a Hermitian block is two, its real and its imaginary part.
    """

    l: int = 0  # noqa: E741 (SeDuMi's name)
    s: tuple[int, ...] = ()
    f: int = 0
    q: tuple[int, ...] = ()
    r: tuple[int, ...] = ()
    scomplex: tuple[int, ...] = ()
    ycomplex: tuple[int, ...] = ()
    split: bool = False

    @classmethod
    def of(cls, K: "Layout | Mapping[str, Any]") -> "Layout":
        """Check a mapping such as {"l": 2, "s": [3]}. An empty or zero field counts as absent."""
        if isinstance(K, Layout):
            return K
        if not isinstance(K, Mapping):
            raise InputError(f"K must be a mapping such as {{'l': 2, 's': [3]}}, not {K!r:.40}")
        given = {name: _whole_numbers(name, value) for name, value in K.items()}
        for name, value in given.items():
            if any(value) and name not in ("f", "l", "q", "r", "s", "scomplex", "ycomplex"):
                kind = UNSUPPORTED.get(name, "an unknown kind of cone")
                raise InputError(f"K.{name} asks for {kind}, which this package does not support")
        f, linear, q, r, s, hermitian, rows = (
            tuple(filter(None, given.get(name, ())))
            for name in ("f", "l", "q", "r", "s", "scomplex", "ycomplex")
        )
        if 1 in r:
            raise InputError("K.r has a cone of size 1, and a rotated cone needs at least 2")
        orders = given.get("s", ())
        if max(hermitian, default=0) > len(orders):
            raise InputError(f"K.scomplex names block {max(hermitian)}, but K.s has {len(orders)}")
        kept = (number for number, order in enumerate(orders, 1) if order)
        hermitian = tuple(new for new, old in enumerate(kept, 1) if old in hermitian)
        return cls(sum(linear), s, sum(f), q, r, hermitian, tuple(sorted(set(rows))))

    def __repr__(self) -> str:
        shown = ((field.name, getattr(self, field.name)) for field in fields(self))
        return f"Layout({', '.join(f'{name}={value}' for name, value in shown if value)})"

    def __str__(self) -> str:
        parts = (("f", self.f), ("l", self.l), ("q", self.q), ("r", self.r), ("s", self.s))
        shown = (
            f"{name} = {list(size) if isinstance(size, tuple) else size}"
            for name, size in parts
            if size
        )
        return ", ".join(shown)

    def require_kinds(self, known: str, user: str) -> None:
        """Code that walks the blocks names the kinds that it knows, so that none is skipped."""
        for name, value in vars(self).items():
            if value and name not in (*known, *MODIFIERS):
                raise InputError(f"K.{name} is a kind of cone that is unknown to {user}")

    @property
    def vector_size(self) -> int:
        """The number of entries before the first matrix."""
        return self.f + self.l + sum(self.q) + sum(self.r)

    @property
    def dim(self) -> int:
        """The number of independent real entries."""
        matrices = (
            order**2 if number in self.scomplex else order * (order + 1) // 2
            for number, order in enumerate(self.s, 1)
        )
        return self.vector_size + sum(matrices)

    @property
    def size(self) -> int:
        """The length of a vector."""
        doubled = (self.s[number - 1] for number in self.scomplex if self.split)
        return self.vector_size + sum(order**2 for order in (*self.s, *doubled))

    def parts(self, vector: Array) -> list[Array]:
        """See `Problem.blocks`."""
        self.require_kinds(KINDS, "blocks")
        lengths = [*filter(None, (self.f, self.l)), *self.q, *self.r]
        *parts, rest = np.split(vector, np.cumsum(lengths, dtype=int))
        for number, order in enumerate(self.s, 1):
            width = 2 if self.split and number in self.scomplex else 1
            block, rest = np.split(rest, [width * order**2])
            planes = block.reshape((width, order, order), order="F")
            if width == 1:
                parts.append(planes[0])
            else:
                parts.append(planes if vector.dtype == object else planes[0] + 1j * planes[1])
        return parts


def _whole_numbers(name: str, value: Any) -> tuple[int, ...]:
    try:
        numbers = np.asarray(() if value is None else value, dtype=float).ravel()
    except (TypeError, ValueError):
        raise InputError(f"K.{name} must hold whole numbers, not {value!r:.40}") from None
    wrong = ~np.isfinite(numbers) | (numbers < 0) | (numbers != np.floor(numbers))
    if wrong.any():
        raise InputError(f"K.{name} must hold whole numbers >= 0, not {numbers[wrong][0]:g}")
    return tuple(int(number) for number in numbers)


class Block(NamedTuple):
    """The free entries count as one block, and so do the linear ones."""

    kind: str  # a field of the layout, or "h" for a Hermitian matrix
    order: int
    entries: Array  # of a stored vector
    axes: Array

    @property
    def is_matrix(self) -> bool:
        return self.kind in "sh"

    def matrix(self, stored: Array) -> Array:
        part = stored[self.entries]
        return (part.view(complex) if self.kind == "h" else part).reshape(self.order, self.order)

    def flat(self, matrix: Array) -> Array:
        dtype = complex if self.kind == "h" else float
        return np.ascontiguousarray(matrix, dtype).view(float).ravel()


def _blocks(K: Layout) -> Iterator[Block]:
    K.require_kinds(KINDS, "presolve")
    hermitian, entry, axis = set(K.scomplex), 0, 0
    shapes = [  # kind, order, entries, axes
        *((kind, n, n, n) for kind, n in (("f", K.f), ("l", K.l)) if n),
        *(("q", n, n, 1) for n in K.q),
        *(("r", n, n, 2) for n in K.r),
        *(
            ("h", n, 2 * n * n, n) if number in hermitian else ("s", n, n * n, n)
            for number, n in enumerate(K.s, 1)
        ),
    ]
    for kind, order, size, rank in shapes:
        yield Block(kind, order, np.arange(entry, entry + size), np.arange(axis, axis + rank))
        entry, axis = entry + size, axis + rank


def arranged(parts: Iterable[tuple[str, int, Array]]) -> tuple[Layout, Array]:
    """The layout of blocks with these kinds and orders, and their labels joined in its order."""
    ordered = sorted(
        (part for part in parts if part[1]), key=lambda part: KINDS.index(part[0].replace("h", "s"))
    )
    f, linear, q, r, s = (
        tuple(int(order) for kind, order, _ in ordered if kind in kinds)
        for kinds in ("f", "l", "q", "r", "sh")
    )
    matrices = (kind for kind, _, _ in ordered if kind in "sh")
    hermitian = tuple(number for number, kind in enumerate(matrices, 1) if kind == "h")
    labels = np.concatenate([np.zeros(0, int), *(part[2] for part in ordered)])
    return Layout(sum(linear), s, sum(f), q, r, hermitian, split=bool(hermitian)), labels


class Axes:
    """The indices along which blocks can be scaled: for a matrix, those of its rows and columns.

    Every stored entry joins two axes, as X[i,j] joins i and j. Multiplying it by d[i] d[j], for any
    positive d, takes the cone onto itself. An element of the cone that is zero on an axis is zero
    in every entry that touches it. A rotated cone has two axes, p and q, which w joins. A free or
    linear entry, and a whole second-order cone, has one.
    """

    def __init__(self, K: Layout) -> None:
        self.blocks = list(_blocks(K))
        self.count = int(self.blocks[-1].axes[-1]) + 1
        self.first, self.second = np.empty((2, K.size), np.int32)  # the two axes of each entry
        self.diagonal = np.empty(self.count, int)  # the entry that lies on each axis
        self.owner = np.empty(self.count, int)  # the first axis of each axis's simple cone
        for kind, order, entries, axes in self.blocks:
            at = slice(entries[0], entries[-1] + 1)
            self.owner[axes] = axes if kind in "fl" else axes[0]
            if kind in "sh":
                width = len(entries) // order**2
                self.first[at] = axes.repeat(order * width)
                self.second[at] = np.tile(axes.repeat(width), order)
                self.diagonal[axes] = entries[:: width * (order + 1)]
            else:
                on_axis = entries[: len(axes)]
                self.first[at], self.second[at] = axes[0], axes[-1]
                self.first[on_axis] = self.second[on_axis] = axes
                self.diagonal[axes] = on_axis
        self.is_free = np.arange(self.count) < K.f

    def outer(self, d: Array) -> Array:
        """d[i] d[j] for each entry. For a mask of axes: the entries that touch no other axis."""
        return d[self.first] * d[self.second]
