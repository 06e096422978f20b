"""The Jordan algebra on stored elements with exact entries."""

import math
from fractions import Fraction

import numpy as np

from prr_port.arith.exact_cholesky import are_semidefinite, negative_part
from prr_port.arith.integer_matrices import matmul
from prr_port.arith.rational import Rationals, root_above
from prr_port.arrays import Array
from prr_port.cones.base import Cone
from prr_port.cones.hermitian import Hermitian
from prr_port.cones.lorentz import Lorentz
from prr_port.cones.product import ProductCone
from prr_port.cones.rotated import Rotated
from prr_port.cones.semidefinite import Semidefinite


class _Entries:
    """Arrays hold integers, and have the block and the entry as their last two axes."""

    def twice_product(self, u: Array, v: Array) -> Array:
        return 2 * u * v

    def twice_quadratic(self, v: Array, stack: Array) -> Array:
        return 2 * v * v * stack

    def negative_part(self, v: Array, floor: Fraction) -> Fraction:
        return Fraction(max(-v.min(), 0))

    def is_inside(self, v: Array, floor: Fraction) -> bool:
        return not self.negative_part(v, floor)


class _SecondOrder(_Entries):
    def __init__(self, cone: Rotated) -> None:
        self._ends = 1 if isinstance(cone, Lorentz) else 2  # the entries that make up the trace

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

    def negative_part(self, v: Array, floor: Fraction) -> Fraction:
        # With the trace t and f = v'J v, the eigenvalues are (t -+ sqrt(t^2 - k f)) / sqrt(2 k).
        k, worst = self._ends, Fraction(0)
        for t, f in zip(self._trace(v).flat, _dots(v, self._reflected(v)).flat, strict=True):
            if t < 0 or f < 0:
                root = root_above(Fraction(t * t - k * f))
                least = root - t if t <= 0 else -k * f / (t + (t * t - k * f) / root)
                worst = max(worst, least * root_above(Fraction(1, 2 * k)))
        return worst


def _dots(u: Array, v: Array) -> Array:
    return (u * v).sum(axis=-1, keepdims=True)


class _Matrices(_Entries):
    """A Hermitian matrix R + i S stands as the real [[R, -S], [S, R]]."""

    def __init__(self, cone: Semidefinite) -> None:
        self._order, self._hermitian = cone.rank, isinstance(cone, Hermitian)

    def _square(self, v: Array) -> Array:
        parts = v.reshape(*v.shape[:-1], self._order, self._order, -1)
        if not self._hermitian:
            return parts[..., 0]
        return np.block([[parts[..., 0], -parts[..., 1]], [parts[..., 1], parts[..., 0]]])

    def _flat(self, matrices: Array) -> Array:
        n, leading = self._order, matrices.shape[:-2]
        if self._hermitian:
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

    def negative_part(self, v: Array, floor: Fraction) -> Fraction:
        return negative_part(self._square(v), floor)

    def is_inside(self, v: Array, floor: Fraction) -> bool:
        return are_semidefinite(self._square(v), floor)


def _algebra(cone: Cone) -> _Entries:
    if isinstance(cone, Semidefinite):
        return _Matrices(cone)
    return _SecondOrder(cone) if isinstance(cone, Rotated) else _Entries()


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

    def violation(self, v: Rationals, floor: Fraction) -> Fraction:
        """At least how far v lies outside the cone. Less than `floor` may count as `floor`."""
        parts = (
            a.negative_part(v.numerators[at], floor * v.denominator) for at, a in self._batches
        )
        return max(parts, default=Fraction(0)) / v.denominator

    def is_inside(self, v: Rationals, floor: Fraction) -> bool:
        """True is sure. False may mean only that a matrix has an eigenvalue below `floor`."""
        return all(a.is_inside(v.numerators[at], floor * v.denominator) for at, a in self._batches)
