"""SeDuMi's description K of a cone: which entries of a vector belong to which block."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from prr_port.errors import InputError

UNSUPPORTED = {
    "f": "free variables",
    "q": "second-order cones",
    "r": "rotated cones",
    "scomplex": "Hermitian blocks",
    "xcomplex": "complex variables",
    "ycomplex": "complex constraints",
}


@dataclass(frozen=True)
class Layout:
    """`l` nonnegative entries, then a matrix of each order in `s`, in full, by columns."""

    l: int = 0  # noqa: E741 (SeDuMi's name)
    s: tuple[int, ...] = ()

    @classmethod
    def of(cls, K: "Layout | Mapping[str, Any]") -> "Layout":
        """Check a mapping such as {"l": 2, "s": [3]}. An empty or zero field counts as absent."""
        if isinstance(K, Layout):
            return K
        if not isinstance(K, Mapping):
            raise InputError(f"K must be a mapping such as {{'l': 2, 's': [3]}}, not {K!r:.40}")
        sizes = {name: _sizes(name, value) for name, value in K.items()}
        for name, value in sizes.items():
            if value and name not in ("l", "s"):
                kind = UNSUPPORTED.get(name, "an unknown kind of cone")
                raise InputError(f"K.{name} asks for {kind}, which this package does not support")
        return cls(sum(sizes.get("l", ())), sizes.get("s", ()))

    @property
    def size(self) -> int:
        """The length of a vector."""
        return self.l + sum(order**2 for order in self.s)

    @property
    def dim(self) -> int:
        """The number of independent real entries."""
        return self.l + sum(order * (order + 1) // 2 for order in self.s)


def _sizes(name: str, value: Any) -> tuple[int, ...]:
    try:
        numbers = np.asarray(() if value is None else value, dtype=float).ravel()
    except (TypeError, ValueError):
        raise InputError(f"K.{name} must hold whole numbers, not {value!r:.40}") from None
    wrong = ~np.isfinite(numbers) | (numbers < 0) | (numbers != np.floor(numbers))
    if wrong.any():
        raise InputError(f"K.{name} must hold whole numbers >= 0, not {numbers[wrong][0]:g}")
    return tuple(int(number) for number in numbers if number)
