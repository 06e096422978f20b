"""When a Farkas ray is worth reporting. Only one that is `proved` shows infeasibility.

It must hold entry by entry on the user's data, with a gain far above the rounding of its terms.
That is not enough: where a side is feasible only on a face, a huge multiple of the reducing
direction can hide any defect in its rounding. So the ray must also be proved, or have a gain that
is sizeable beside its length, in the units that the data suggest.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from prr_port.arrays import Array
from prr_port.limits import Clock
from prr_port.methods.certificates.directions import (
    CheckedDirection,
    direction_near,
    settled,
    staged,
)
from prr_port.methods.certificates.entrywise import element, gain, holds_as_ray
from prr_port.methods.certificates.exact import are_proved
from prr_port.model import Certificate, CertificateKind, Problem
from prr_port.model.certificate import measured_certificate
from prr_port.model.sides import Side
from prr_port.presolve.step import Presolved, UnverifiedCertificate

# To hide a defect behind this gain, a feasible point would have to be ten million times as large as
# the data suggest.
SIZEABLE_GAIN = 1e-8
FAINT_AXES = (0.0, 1e-12, 1e-7)  # a diagonal entry this small beside the largest is tried as zero


def _is_sizeable(problem: Problem, side: Side, vector: Array) -> bool:
    """In balanced units, where the largest entry of b and of c is about 1."""
    return bool(gain(problem, side, vector).value > SIZEABLE_GAIN * np.abs(vector).max())


def _certificate(user: Problem, side: Side, vector: Array) -> Certificate | None:
    found = measured_certificate(user, CertificateKind.ray(side), vector)
    return found if found and holds_as_ray(user, side, found.vector) else None


def certificate_of(ray: CheckedDirection) -> Certificate | None:
    """For a checked ray of a stage that has lost no face."""
    found = _certificate(ray.stage.original, ray.side, ray.user_vector)
    if found is not None and are_proved(ray):
        return replace(found, proved=True)
    return found if _is_sizeable(ray.stage.problem, ray.side, ray.vector) else None


def _sharpened(problem: Problem, side: Side, vector: Array) -> Iterator[Array]:
    """For a ray on the cone's boundary whose range has no short description."""
    axes = problem.cone.axes
    diagonal = element(problem, side, vector).value[axes.diagonal] * ~axes.is_free
    for faint in FAINT_AXES:
        in_range = diagonal > faint * diagonal.max()
        if (found := settled(problem, side, vector, in_range, level=False)) is not None:
            yield found


def verified_ray(
    user: Problem, proposal: UnverifiedCertificate, clock: Clock
) -> Certificate | None:
    """The ray, made as sharp as it can be, if it then passes these tests."""
    side = proposal.kind.side
    stage = staged(Presolved(user), side)
    problem, vector = stage.problem, stage.presolve_ray(side, proposal.vector)
    if not 0 < (size := np.abs(vector).max(initial=0)) < np.inf:
        return None
    ray = direction_near(stage, side, vector, clock, rays_only=True)
    if ray is not None and (found := certificate_of(ray)):
        return found
    for sharp in _sharpened(problem, side, vector / size):
        if _is_sizeable(problem, side, sharp) and (
            found := _certificate(user, side, stage.postsolve_ray(side, sharp))
        ):
            return found
    return None


def verified_on_original(stage: Presolved, ray: Certificate, clock: Clock) -> Certificate | None:
    """A ray of `stage.problem`. That is rounded, so what is proved of it must be proved again."""
    return verified_ray(
        stage.original,
        stage.postsolve_certificate(UnverifiedCertificate(ray.kind, ray.vector)),
        clock,
    )
