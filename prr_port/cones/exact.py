"""The cones in rigorous arithmetic, on stored elements whose entries are exact or enclosed.

A new kind of cone needs an entry in `ALGEBRAS`, or it is refused.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from prr_port.arith.definite import are_semidefinite, is_definite, negative_part
from prr_port.arith.interval import Enclosure
from prr_port.arith.rational import Rationals, matmul, root_above
from prr_port.arrays import Array
from prr_port.cones.base import Cone
from prr_port.cones.linear import Linear
from prr_port.cones.product import ProductCone
from prr_port.cones.second_order import LongLorentz, LongRotated, Lorentz, Rotated
from prr_port.cones.semidefinite import Hermitian, Semidefinite
from prr_port.errors import InputError
from prr_port.limits import NO_LIMIT, Clock


@dataclass
class _Orthant:
    """Arrays hold integers, and have the block and the entry as their last two axes."""

    cone: Cone

    def twice_product(self, u: Array, v: Array) -> Array:
        return 2 * u * v

    def twice_quadratic(self, v: Array, stack: Array) -> Array:
        return 2 * v * v * stack

    def negative_part(self, v: Array, floor: Fraction, clock: Clock) -> Fraction:
        return Fraction(max(-v.min(), 0))

    def is_inside(self, v: Array, floor: Fraction, clock: Clock) -> bool:
        return not self.negative_part(v, floor, clock)

    def contains(self, blocks: Enclosure) -> bool:
        centre, radius = blocks.ball
        return bool((centre >= radius).all())


class _SecondOrder(_Orthant):
    @property
    def _ends(self) -> int:
        """How many entries make up the trace."""
        return 1 if isinstance(self.cone, Lorentz) else 2

    def _reflected(self, v: Array) -> Array:
        return np.concatenate([v[..., : self._ends][..., ::-1], -v[..., self._ends :]], axis=-1)

    def _trace(self, v: Array) -> Array:
        return v[:, : self._ends].sum(axis=1, keepdims=True)

    def twice_product(self, u: Array, v: Array) -> Array:
        twice = self._trace(u) * v + self._trace(v) * u
        twice[:, : self._ends] -= _dots(self._reflected(u), v)
        return twice

    def twice_quadratic(self, v: Array, stack: Array) -> Array:
        return 2 * _dots(v, stack) * v - _dots(v, self._reflected(v)) * self._reflected(stack)

    def negative_part(self, v: Array, floor: Fraction, clock: Clock) -> Fraction:
        # With the trace t and f = v'J v, the eigenvalues are (t -+ sqrt(t^2 - k f)) / sqrt(2 k).
        k, worst = self._ends, Fraction(0)
        for t, f in zip(self._trace(v).flat, _dots(v, self._reflected(v)).flat, strict=True):
            if t < 0 or f < 0:
                root = root_above(Fraction(t * t - k * f))
                least = root - t if t <= 0 else -k * f / (t + (t * t - k * f) / root)
                worst = max(worst, least * root_above(Fraction(1, 2 * k)))
        return worst

    def contains(self, blocks: Enclosure) -> bool:
        """Exactly, at the least entries of the trace and the largest of the rest."""
        for block in np.stack(blocks, axis=-1).tolist():
            entries = [(Fraction(high) + Fraction(low), Fraction(r)) for high, low, r in block]
            ends = np.array([centre - r for centre, r in entries[: self._ends]])
            squares = sum((abs(centre) + r) ** 2 for centre, r in entries[self._ends :])
            if ends.min() < 0 or ends @ ends[::-1] < squares:
                return False
        return True


def _dots(u: Array, v: Array) -> Array:
    return (u * v).sum(axis=-1, keepdims=True)


class _MatrixAlgebra(_Orthant):
    """A Hermitian matrix R + i S stands as the real [[R, -S], [S, R]]."""

    def _square(self, v: Array, sign: int = -1) -> Array:
        parts = v.reshape(*v.shape[:-1], self.cone.rank, self.cone.rank, -1)
        if not isinstance(self.cone, Hermitian):
            return parts[..., 0]
        return np.block([[parts[..., 0], sign * parts[..., 1]], [parts[..., 1], parts[..., 0]]])

    def _flat(self, matrices: Array) -> Array:
        n, leading = self.cone.rank, matrices.shape[:-2]
        if isinstance(self.cone, Hermitian):
            matrices = np.stack([matrices[..., :n, :n], matrices[..., n:, :n]], axis=-1)
        return matrices.reshape(*leading, -1)

    def twice_product(self, u: Array, v: Array) -> Array:
        product = matmul(self._square(u), self._square(v))
        return self._flat(product + product.swapaxes(1, 2))

    def twice_quadratic(self, v: Array, stack: Array) -> Array:
        factor, matrices = self._square(v), self._square(stack).swapaxes(0, 1)
        for right in (factor, 2 * factor):  # a block's matrices make one tall matrix
            tall = matrices.reshape(len(right), -1, right.shape[1])
            matrices = matmul(tall, right).reshape(matrices.shape).swapaxes(2, 3)
        return self._flat(matrices.swapaxes(0, 1))

    def negative_part(self, v: Array, floor: Fraction, clock: Clock) -> Fraction:
        return negative_part(self._square(v), floor, clock)

    def is_inside(self, v: Array, floor: Fraction, clock: Clock) -> bool:
        return are_semidefinite(self._square(v), floor, clock)

    def contains(self, blocks: Enclosure) -> bool:
        high, low = self._square(blocks.high), self._square(blocks.low)
        matrices = Enclosure(high, low, self._square(blocks.radius, sign=1))
        # A row that is exactly zero, like its column, does not count: a 1 on its diagonal hides it.
        empty = matrices.is_zero.all(axis=-1, keepdims=True) & np.eye(high.shape[-1], dtype=bool)
        return is_definite(matrices._replace(high=np.where(empty, 1.0, high)))


ALGEBRAS: dict[type[Cone], type[_Orthant]] = {
    Linear: _Orthant,
    **dict.fromkeys((Lorentz, Rotated, LongLorentz, LongRotated), _SecondOrder),
    **dict.fromkeys((Semidefinite, Hermitian), _MatrixAlgebra),
}


def _algebra(cone: Cone) -> _Orthant:
    """By exact type: a new kind of cone must not inherit the tests of its base class."""
    if type(cone) not in ALGEBRAS:
        raise InputError(f"{type(cone).__name__} is a kind of cone that is unknown to the proofs")
    return ALGEBRAS[type(cone)](cone)


def contains(cone: ProductCone, v: Enclosure) -> bool:
    """Whether all of the enclosure is inside. True is proved, and False is only the lack of proof.

    The exact vector's matrices must be symmetric or Hermitian. Free entries are not looked at.
    """
    if not all(np.isfinite(part).all() for part in v):
        return False
    return all(_algebra(batch.cone).contains(v.at(batch.columns)) for batch in cone.batches)


class ExactCone:
    """As in `ProductCone`, free entries are ignored or left zero."""

    def __init__(self, cone: ProductCone) -> None:
        self._batches = [(batch.columns, _algebra(batch.cone)) for batch in cone.batches]
        identity = cone.stored_identity
        self._diagonal = np.flatnonzero(identity)
        # A second-order cone's identity, and with it its product, has a factor of sqrt 2.
        self.irrational_factors = np.ones(cone.size)
        for columns, _ in self._batches:
            self.irrational_factors[columns] = identity[columns[0, 0]]

    def shifted(self, v: Rationals, amount: Fraction) -> Rationals:
        """Plus this multiple of the identity, but for its irrational factors."""
        v = v.over(math.lcm(v.denominator, amount.denominator))
        values = v.numerators.copy()
        values[self._diagonal] += int(amount * v.denominator)
        return Rationals(values, v.denominator)

    def product(self, u: Rationals, v: Rationals) -> Rationals:
        """But for its irrational factors."""
        twice = np.zeros(len(u), object)
        for at, algebra in self._batches:
            twice[at] = algebra.twice_product(u.numerators[at], v.numerators[at])
        return Rationals(twice, 2 * u.denominator * v.denominator)

    def quadratic(self, v: Rationals, elements: Rationals) -> Rationals:
        """{v, u, v} for an element u, or for each row u. It takes the cone onto itself."""
        stack = np.atleast_2d(elements.numerators)
        twice = np.zeros(stack.shape, object)
        for at, algebra in self._batches:
            twice[:, at] = algebra.twice_quadratic(v.numerators[at], stack[:, at])
        below = 2 * v.denominator**2 * elements.denominator
        return Rationals(twice.reshape(elements.numerators.shape), below)

    def violation(self, v: Rationals, floor: Fraction, clock: Clock = NO_LIMIT) -> Fraction:
        """At least how far v lies outside the cone. Less than `floor` may count as `floor`."""
        parts = (
            a.negative_part(v.numerators[at], floor * v.denominator, clock)
            for at, a in self._batches
        )
        return max(parts, default=Fraction(0)) / v.denominator

    def is_inside(self, v: Rationals, floor: Fraction, clock: Clock = NO_LIMIT) -> bool:
        """True is sure. False may mean only that a matrix has an eigenvalue below `floor`."""
        return all(
            a.is_inside(v.numerators[at], floor * v.denominator, clock) for at, a in self._batches
        )
