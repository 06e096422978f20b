"""Proofs that a ray or reducing direction lies near an approximate one."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import chain

from prr_port.arith.rational import Rationals, decimal_magnitude
from prr_port.arith.recognise import Unrecognised
from prr_port.arrays import Array
from prr_port.limits import Clock
from prr_port.methods.certificates.directions import direction_near, staged
from prr_port.methods.certificates.exact import exact_directions, exact_element
from prr_port.methods.facial.partial import structural_directions
from prr_port.methods.facial.reduction import Infeasibility
from prr_port.model import Problem
from prr_port.model.exact import ExactData
from prr_port.model.sides import Side, other_side
from prr_port.presolve.step import ExactProblem, NotExact, Presolved
from prr_port.proofs.interval_bounds import proved_bound
from prr_port.proofs.rounding import FeasibleSet, recognised_span
from prr_port.run import Run

FAR_OUT = 20  # digits of size. With fewer, what is left of the point would hide the ray


def with_proof(problem: Problem, found: Infeasibility, run: Run) -> Infeasibility:
    """Intervals can prove a ray that is too large for fractions, if it is inside the cone."""
    if found.proved or (ray := found.certificate) is None:
        return found
    # A ray is a feasible point of the other side, with a gain, once that side's constant is zero.
    with run.part(extra=True).until_stopped():
        along = other_side(found.side)
        bound = proved_bound(problem.without_objective(found.side), along, ray.vector, run.clock)
        if bound is not None and (bound > 0 if along == "dual" else bound < 0):
            return Infeasibility.shown_by(replace(ray, proved=True))
    return found


def exact_certificate(
    problem: Problem, side: Side, vector: Array, run: Run, *, ray: bool
) -> Rationals | None:
    """An f for the side (P), and else an s, in whole numbers."""
    presolved = staged(Presolved(problem), side)
    near = direction_near(
        presolved, side, presolved.presolve_ray(side, vector), run.clock, rays_only=ray
    )
    for direction in chain(filter(None, [near]), structural_directions(presolved, side, run)):
        if direction.is_ray == ray:
            with suppress(NotExact):
                ((exact, found),) = exact_directions(ExactProblem.of(problem), [direction])
                postsolve = exact.postsolve_y if side == "primal" else exact.postsolve_x
                found = postsolve(found, ray=True)
                return Rationals(found.numerators // math.gcd(*found.numerators))
    return None


def ray_along(problem: ExactProblem, side: Side, far: Rationals, clock: Clock) -> Rationals | None:
    """From a y, for the side (P), or else an x, that a diverging path has taken far out."""
    if (digits := int(decimal_magnitude(far.largest))) < FAR_OUT:
        return None
    (A, b, c), vector = problem.data, far * (1 / far.largest)
    homogeneous = ExactProblem(ExactData(A, b * 0, c * 0), problem.cone)
    with suppress(Unrecognised):
        span = recognised_span(problem.cone, exact_element(homogeneous, side, vector), digits)
        rays = FeasibleSet(homogeneous, other_side(side), vector, span)
        found = rays.member_near(vector.over(10**digits), digits, Fraction(0), clock)
        if found is not None and (b if side == "primal" else -c).dot(found) > 0:
            return found
    return None
