"""SeDuMi's description K of a cone: which entries of a vector belong to which block."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from prr_port.errors import InputError

UNSUPPORTED = {"xcomplex": "complex variables outside Hermitian blocks"}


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


def _whole_numbers(name: str, value: Any) -> tuple[int, ...]:
    try:
        numbers = np.asarray(() if value is None else value, dtype=float).ravel()
    except (TypeError, ValueError):
        raise InputError(f"K.{name} must hold whole numbers, not {value!r:.40}") from None
    wrong = ~np.isfinite(numbers) | (numbers < 0) | (numbers != np.floor(numbers))
    if wrong.any():
        raise InputError(f"K.{name} must hold whole numbers >= 0, not {numbers[wrong][0]:g}")
    return tuple(int(number) for number in numbers)
