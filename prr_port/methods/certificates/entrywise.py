"""A certificate's conditions, each compared with the rounding of its own terms.

A vector f speaks about (P): its element is -A'f, and its gain is b'f. A vector s speaks about (D):
it is its own element, must have A s = 0, and its gain is -c's. `side` says which is meant.
"""

from typing import NamedTuple

import numpy as np

from prr_port.arith import double_double
from prr_port.arith.double_double import CANCELLED, EPS, DoubleDouble
from prr_port.arrays import Array
from prr_port.cones import ProductCone
from prr_port.model import Problem
from prr_port.model.sides import Side

# Times the terms: a quantity that neither rounding nor data of 14 digits could account for.
FAR_ABOVE_ROUNDING = 2**13 * EPS


class Sum(NamedTuple):
    value: Array
    terms: Array

    @property
    def vanishes(self) -> Array:
        return np.abs(self.value) <= CANCELLED * self.terms

    @property
    def is_positive(self) -> Array:
        return self.value > FAR_ABOVE_ROUNDING * self.terms


def element(problem: Problem, side: Side, vector: Array) -> Sum:
    if side == "dual":
        return Sum(vector, np.abs(vector))
    value = double_double.residual(np.zeros(problem.d), problem.At, vector).high
    return Sum(value, np.abs(vector) @ problem.terms.A)


def gain(problem: Problem, side: Side, vector: Array) -> Sum:
    data, sizes = (
        (problem.b, np.abs(problem.b)) if side == "primal" else (-problem.c, problem.terms.c)
    )
    return Sum(double_double.dot(data, vector).high, sizes @ np.abs(vector))


def meets_equations(problem: Problem, side: Side, vector: Array, in_range: Array) -> bool:
    """Whether the element is zero off the `in_range` axes, and A s = 0."""
    axes = problem.cone.axes
    if side == "primal":
        return bool(element(problem, side, vector).vanishes[~axes.outer(in_range)].all())
    image = double_double.residual(np.zeros(problem.m), problem.A, vector).high
    return bool(
        not vector[~axes.outer(in_range | axes.is_free)].any()
        and Sum(image, problem.terms.A @ np.abs(vector)).vanishes.all()
    )


def _is_definite(cone: ProductCone, v: DoubleDouble, in_range: Array) -> bool:
    """On these axes. The diagonal is scaled to about 1, so that a small axis is seen as well."""
    axes = cone.axes
    diagonal = np.where(in_range, v.high[axes.diagonal], 1.0)
    if not (diagonal > 0).all():
        return False
    scale = axes.outer(np.ldexp(1.0, -(np.frexp(diagonal)[1] // 2)) * in_range)
    high = v.high * scale
    high[axes.diagonal[~in_range]] = 1
    return bool(
        np.isfinite(high).all() and (cone.lowest(DoubleDouble(high, v.low * scale)) > 0).all()
    )


def is_definite_on(cone: ProductCone, found: Sum, in_range: Array) -> bool:
    """Whether it is inside the cone on these axes, by more than rounding could account for."""
    margin = FAR_ABOVE_ROUNDING * cone.dominating_diagonal(found.terms * cone.axes.outer(in_range))
    return _is_definite(cone, double_double.two_sum(found.value, -margin), in_range)


def touched_axes(cone: ProductCone, found: Sum) -> Array:
    """Those on which some entry is more than rounding. Free entries are not counted."""
    axes, touched, shows = cone.axes, np.zeros(cone.axes.count, bool), ~found.vanishes
    touched[axes.first[shows]] = touched[axes.second[shows]] = True
    return touched & ~axes.is_free


def is_nearly_inside(cone: ProductCone, found: Sum, in_range: Array) -> bool:
    """Whether a few roundings of each entry would put it in the cone, on these axes."""
    margin = CANCELLED * cone.dominating_diagonal(found.terms * cone.axes.outer(in_range))
    return _is_definite(cone, double_double.two_sum(found.value, margin), in_range)


def holds_as_ray(problem: Problem, side: Side, vector: Array) -> bool:
    found = element(problem, side, vector)
    in_range = touched_axes(problem.cone, found)
    return bool(
        gain(problem, side, vector).is_positive
        and meets_equations(problem, side, vector, in_range)
        and is_nearly_inside(problem.cone, found, in_range)
    )
