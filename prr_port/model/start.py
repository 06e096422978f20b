"""The user's start, unless it plainly belongs to another problem or convention."""

from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from prr_port.arrays import Array
from prr_port.errors import InputError
from prr_port.model.certificate import CertificateKind, checked_certificate
from prr_port.model.dimacs import measure
from prr_port.model.problem import Problem
from prr_port.model.solution import Solution, fitted, real_point

# A point with x'z this small, relative to |x| |z|, has solved some problem. If a residual is
# nevertheless FAR_OFF, both beside b or c and beside its own terms, it was not this one. The second
# test lets in a point that was printed to four digits, as SDPA does by default.
COMPLEMENTARY = 1e-6
FAR_OFF = 0.02
LOOSE_RAY = 1e-4  # a solver's evidence of infeasibility is far off too, but is a fair start
SOLVED = 1e-3  # the worst DIMACS error of a solution that is printed with SDPA's four digits
UNSOLVED = 1e-2  # below this the given point is a fair start, whatever else would be better
CLEAR_GAIN = 100  # noise does not change an error by such a factor; a wrong sign does

Point = tuple[Array, Array, Array | None]


def given_start(problem: Problem, point: Any) -> Solution:
    """As a point of `problem.real`."""
    if isinstance(point, Solution) and point.x is not None:
        require_unswapped(problem, len(point.x), None if point.y is None else len(point.y))
    start, problem = real_point(problem, fitted(problem, point)), problem.real
    require_our_convention(problem, start)
    x, y, z = start.x, start.y, start.z
    if x is None or y is None or z is None:
        return start
    if not abs(x @ z) < COMPLEMENTARY * np.linalg.norm(x) * np.linalg.norm(z):
        return start
    errors = measure(problem, x, y, z)
    rays = (CertificateKind.PRIMAL_IMPROVING_RAY, x), (CertificateKind.DUAL_IMPROVING_RAY, y)
    terms_1 = np.linalg.norm(abs(problem.A) @ np.abs(x)) / problem.b_scale
    terms_3 = np.linalg.norm(abs(problem.At) @ np.abs(y) + np.abs(z)) / problem.c_scale
    if max(errors.err1 / (1 + terms_1), errors.err3 / (1 + terms_3)) < FAR_OFF or any(
        checked_certificate(problem, kind, vector, LOOSE_RAY) for kind, vector in rays
    ):
        return start
    raise InputError(
        "the start seems to solve another problem: x'z is zero, but it is far from feasible "
        f"(err1 = {errors.err1:.1e}, err3 = {errors.err3:.1e})"
    )


def require_unswapped(problem: Problem, x_length: int | None, y_length: int | None) -> None:
    if problem.m != problem.d and x_length == problem.m and y_length in (problem.d, None):
        raise InputError(
            f"primal and dual seem swapped: x has {problem.m} entries, as y should, where the "
            f"problem needs {problem.d} (SDPA's x is our -y, its Y our x, and its X our z)"
        )


def require_our_convention(problem: Problem, start: Solution) -> None:
    """Refuse a start that is no solution, but becomes one by a change of signs or of roles."""
    x, y, z = start.x, start.y, start.z
    if x is None or y is None:  # one side alone cannot be shown to be optimal
        return
    given = cache(lambda: measure(problem, x, y, z).worst)
    for fault, point in _other_conventions(x, y, z):
        if not _nearly_solves_equations(problem, *point):
            continue
        if given() < UNSOLVED:
            return
        if (error := measure(problem, *point).worst) <= min(SOLVED, given() / CLEAR_GAIN):
            raise InputError(
                f"the start seems to have {fault}: its worst error is {given():.1e}, and "
                f"{error:.1e} with that undone (here x is in K, A x = b, and z = c - A'y is in K)"
            )


def _other_conventions(x: Array, y: Array, z: Array | None) -> Iterator[tuple[str, Point]]:
    """The point in every other convention, the simplest first, with what it would mean."""
    with_z = (False,) if z is None else (False, True)
    for swapped, *flips in sorted(product(with_z, (False, True), (False, True), with_z), key=sum):
        signs = [-1.0 if flip else 1.0 for flip in flips]
        point: Point = signs[0] * x, signs[1] * y, None if z is None else signs[2] * z
        faults = []
        if swapped and point[2] is not None:
            point = point[2], point[1], point[0]
            faults.append("primal and dual swapped (x and z)")
        if negated := [name for name, flip in zip("xyz", flips, strict=True) if flip]:
            faults.append(f"the other sign convention ({' and '.join(negated)} negated)")
        if faults:
            yield " and ".join(faults), point


def _nearly_solves_equations(problem: Problem, x: Array, y: Array, z: Array | None) -> bool:
    """A test without eigenvalues, so that a good start costs only a few sparse products."""
    primal, dual = problem.c @ x, problem.b @ y
    return bool(
        abs(primal - dual) <= SOLVED * (1 + abs(primal) + abs(dual))
        and np.linalg.norm(problem.A @ x - problem.b) <= SOLVED * problem.b_scale
        and (
            z is None or np.linalg.norm(problem.c - problem.At @ y - z) <= SOLVED * problem.c_scale
        )
    )
