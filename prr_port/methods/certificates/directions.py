"""A reducing direction or a ray whose support is known, and which has been checked on it.

Once a shear has laid the support along the axes, the conditions are linear equations, and that the
element is definite on those axes. The first can be solved to a rounding; the second holds by a wide
margin. Neither depends on telling a small eigenvalue from a zero one.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from prr_port.arith import double_double
from prr_port.arrays import Array, Sparse
from prr_port.limits import Clock
from prr_port.linalg.dependence import is_large_and_sparse, null_projector
from prr_port.methods.certificates.entrywise import element, gain, is_definite_on, meets_equations
from prr_port.methods.certificates.supports import Pivoted, Support, in_small_fractions
from prr_port.model import Problem
from prr_port.model.sides import Side
from prr_port.presolve.scaling import balance
from prr_port.presolve.step import Presolved
from prr_port.presolve.substitution import Rotation, Shear

STRAY = 1e-12  # an entry of the vector this small beside the largest is tried as a zero
DEPENDENT = 1e-11  # a singular value of the equations, beside the largest, that counts as zero


@dataclass(frozen=True, eq=False)
class CheckedDirection:
    """Its element is definite on the `in_range` axes of `stage.problem`, and zero off them."""

    stage: Presolved
    side: Side
    vector: Array
    in_range: Array
    is_ray: bool = False

    @property
    def user_vector(self) -> Array:
        return self.stage.postsolve_ray(self.side, self.vector)


def staged(presolved: Presolved, side: Side) -> Presolved:
    """With two axes to each second-order cone, in the units that this side's data suggest."""
    if presolved.problem.K.q:
        presolved = presolved.then(Rotation(presolved.problem))
    return presolved.then(
        balance(presolved.problem, with_b=side == "primal", with_c=side == "dual")
    )


def sheared(
    stage: Presolved, side: Side, vector: Array, support: Support
) -> tuple[Presolved, Array]:
    if not support.ranges:
        return stage, vector
    shear = Shear(stage.problem, support.ranges, of_slack=side == "primal")
    return stage.then(shear), vector if side == "primal" else shear.forward_x(vector)


def equations(
    problem: Problem, side: Side, in_range: Array, *, level: bool
) -> tuple[Sparse, Array]:
    """Those that the vector must solve, and the entries of it that may be non-zero.

    With `level`, that its gain is zero is one of them.
    """
    axes = problem.cone.axes
    if side == "primal":
        off = ~axes.outer(in_range) & (axes.first <= axes.second)
        rows, last, unknown = problem.At[np.flatnonzero(off)], problem.b, np.ones(problem.m, bool)
    else:
        rows, last, unknown = problem.A, problem.c, axes.outer(in_range | axes.is_free)
    return sp.csr_array(sp.vstack([rows, sp.csr_array(last[None])])) if level else rows, unknown


def _projected(rows: Sparse, v: Array) -> Array:
    """The nearest solution of rows @ v = 0."""
    rows = sp.csr_array(rows[np.flatnonzero(np.diff(rows.indptr))])
    if not rows.shape[0]:
        return v
    if is_large_and_sparse(rows):
        return null_projector(rows)(v)
    largest = abs(rows).max(axis=1).toarray().ravel()
    rows.data /= double_double.power_above(largest).repeat(np.diff(rows.indptr))
    used, v = np.unique(rows.indices), v.copy()
    inverse = scipy.linalg.pinv(rows[:, used].toarray(), rtol=DEPENDENT)
    for _ in range(2):  # a solve, and a step of refinement
        v[used] += inverse @ double_double.residual(np.zeros(rows.shape[0]), rows, v).high
    return v


def settled(
    problem: Problem, side: Side, vector: Array, in_range: Array, *, level: bool
) -> Array | None:
    """A vector near this one that meets the equations entry by entry, if there is one."""
    rows, unknown = equations(problem, side, in_range, level=level)
    vector, size = vector * unknown, np.abs(vector).max(initial=0)
    for done in range(3):  # as it is; projected; projected without what that showed to be stray
        if done:
            vector[unknown] = _projected(rows[:, np.flatnonzero(unknown)], vector[unknown])
            vector = vector if side == "primal" else problem.symmetric(vector)
        kept = np.abs(vector) > STRAY * size
        for trial in (vector * kept, vector):
            if meets_equations(problem, side, trial, in_range) and (
                not level or gain(problem, side, trial).vanishes
            ):
                return trial if kept.any() else None
        if done and (kept == unknown).all():
            break
        unknown = kept if done else unknown
        vector = vector * unknown
    return None


def checked(
    stage: Presolved, side: Side, vector: Array, support: Support, *, rays_only: bool = False
) -> CheckedDirection | None:
    """A ray if the vector settles to one on this support, or else a reducing direction."""
    stage, vector = sheared(stage, side, vector, support)
    problem, in_range = stage.problem, support.in_range
    for level in (False,) if rays_only else (False, True):
        found = settled(problem, side, vector, in_range, level=level)
        if found is None:
            return None
        value = gain(problem, side, found)
        fits = value.is_positive or (value.vanishes and in_range.any() and not rays_only)
        if fits and is_definite_on(problem.cone, element(problem, side, found), in_range):
            return CheckedDirection(stage, side, found, in_range, bool(value.is_positive))
    return None


def first_checked(
    stage: Presolved,
    side: Side,
    vector: Array,
    supports: Iterable[Support],
    clock: Clock,
    *,
    rays_only: bool = False,
) -> CheckedDirection | None:
    tried = set()
    for support in supports:
        clock.check()
        if support.key not in tried:
            tried.add(support.key)
            if found := checked(stage, side, vector, support, rays_only=rays_only):
                return found
    return None


def _rounded_supports(problem: Problem, side: Side, vector: Array) -> Iterator[Support]:
    """For a computed vector. Only small fractions are offered, because a direction that holds to a
    rounding can still be off its face by the square root of that."""
    pivoted = Pivoted(problem.cone.axes, element(problem, side, vector).value)
    for cut in pivoted.cuts():
        yield from in_small_fractions(pivoted.support(cut))
    yield pivoted.support(np.inf)  # equations that contradict one another need no cone


def direction_near(
    stage: Presolved, side: Side, vector: Array, clock: Clock, *, rays_only: bool = False
) -> CheckedDirection | None:
    """The first that is checked, from a computed vector of `stage.problem`."""
    if not 0 < (size := np.abs(vector).max(initial=0)) < np.inf:
        return None
    supports = _rounded_supports(stage.problem, side, vector / size)
    return first_checked(stage, side, vector / size, supports, clock, rays_only=rays_only)
