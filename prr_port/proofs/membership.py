"""Prove that an enclosed vector is in the cone, with one test for each kind of block.

The exact vector's matrices must be symmetric or Hermitian. Free entries are not looked at.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from prr_port.arith.definite import is_definite
from prr_port.arith.interval import Enclosure, Unproved
from prr_port.cones import ProductCone
from prr_port.cones.base import Cone
from prr_port.cones.hermitian import Hermitian
from prr_port.cones.linear import Linear
from prr_port.cones.long import LongLorentz, LongRotated
from prr_port.cones.lorentz import Lorentz
from prr_port.cones.rotated import Rotated
from prr_port.cones.semidefinite import Semidefinite


def is_inside(cone: ProductCone, v: Enclosure) -> bool:
    """True is proved. False only means that no proof was found."""
    if not all(np.isfinite(part).all() for part in v):
        return False
    for batch in cone.batches:
        # By exact type: a new kind of cone must not inherit the test of its base class.
        if (test := TESTS.get(type(batch.cone))) is None:
            raise Unproved(f"there is no proof for a {type(batch.cone).__name__} cone")
        if not test(batch.cone, v.at(batch.columns)):
            return False
    return True


def _linear(_: Cone, blocks: Enclosure) -> bool:
    centre, radius = blocks.ball
    return bool((centre >= radius).all())


def _extremes(blocks: Enclosure, heads: int) -> Iterator[tuple[list[Fraction], Fraction]]:
    """For each block, exactly: its least first entries, and the rest's largest sum of squares."""
    for block in np.stack(blocks, axis=-1).tolist():
        entries = [(Fraction(high) + Fraction(low), Fraction(r)) for high, low, r in block]
        squares = sum(((abs(centre) + r) ** 2 for centre, r in entries[heads:]), Fraction(0))
        yield [centre - r for centre, r in entries[:heads]], squares


def _lorentz(_: Cone, blocks: Enclosure) -> bool:
    return all(t >= 0 and t * t >= squares for (t,), squares in _extremes(blocks, 1))


def _rotated(_: Cone, blocks: Enclosure) -> bool:
    return all(min(p, q) >= 0 and 2 * p * q >= squares for (p, q), squares in _extremes(blocks, 2))


def _matrices_inside(matrices: Enclosure) -> bool:
    # A row that is exactly zero, like its column, does not count: a 1 on its diagonal hides it.
    empty = matrices.is_zero.all(axis=-1, keepdims=True) & np.eye(
        matrices.high.shape[-1], dtype=bool
    )
    return is_definite(matrices._replace(high=np.where(empty, 1.0, matrices.high)))


def _semidefinite(cone: Cone, blocks: Enclosure) -> bool:
    return _matrices_inside(Enclosure(*(part.reshape(-1, cone.rank, cone.rank) for part in blocks)))


def _hermitian(cone: Cone, blocks: Enclosure) -> bool:
    """R + iS is definite when the real matrix [[R, -S], [S, R]] is."""
    parts = []
    for part, sign in zip(blocks, (-1, -1, 1), strict=True):  # a radius has no sign
        R, S = np.moveaxis(part.reshape(-1, cone.rank, cone.rank, 2), -1, 0)
        parts.append(np.block([[R, sign * S], [S, R]]))
    return _matrices_inside(Enclosure(*parts))


TESTS: dict[type[Cone], Callable[[Cone, Enclosure], bool]] = {
    Linear: _linear,
    Lorentz: _lorentz,
    Rotated: _rotated,
    LongLorentz: _lorentz,
    LongRotated: _rotated,
    Semidefinite: _semidefinite,
    Hermitian: _hermitian,
}
