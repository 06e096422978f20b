"""From a homogeneous vector to a point or a certificate (Propositions 3.4 and 3.9, section 3.4).

The weight of (tau, rho, x) is tau and that of (y, gamma) is gamma. A positive weight gives the
point x / tau or -y / gamma. A zero weight leaves x or -y as a certificate.
"""

import numpy as np

from prr_port.arrays import Array
from prr_port.methods.rescaling.models import EXTRA, TAU, Model
from prr_port.methods.rescaling.outcomes import Outcome, Point, Unstable
from prr_port.model import Certificate, CertificateKind, Problem, checked_certificate
from prr_port.model.sides import Side
from prr_port.model.validate import LARGEST_ENTRY

ZERO = 1e-12  # what section 3.4 takes for zero in a certificate


def recover(problem: Problem, model: Model, side: Side, vector: Array) -> Outcome:
    if not np.isfinite(vector).all():
        return Unstable(side)
    if side == "primal":
        weight, direction = vector[TAU], vector[EXTRA:]
    else:
        weight, direction = vector[-1], -vector[:-1]
    if side != model.side and abs(weight) <= ZERO:
        certificate = _certificate(problem, side, direction)
        if certificate is not None:
            return certificate
    if not weight * LARGEST_ENTRY > np.abs(direction).max(initial=0):
        return Unstable(side)
    return (Point.primal if side == "primal" else Point.dual)(problem, direction / weight)


def _certificate(problem: Problem, side: Side, direction: Array) -> Certificate | None:
    """Section 3.4's tests, which a short enough vector always passes, and then relative ones."""
    kinds = CertificateKind
    if side == "primal":
        element, gain = direction, -problem.c @ direction
        ray, reducing = kinds.PRIMAL_IMPROVING_RAY, kinds.DUAL_REDUCING_DIRECTION
    else:
        element, gain = -(problem.At @ direction), problem.b @ direction
        ray, reducing = kinds.DUAL_IMPROVING_RAY, kinds.PRIMAL_REDUCING_DIRECTION
    lowest = problem.cone.min_eigenvalue(element)
    if gain > ZERO and lowest >= -ZERO * gain:
        return checked_certificate(problem, ray, direction)
    if abs(gain) <= ZERO and lowest >= -ZERO and np.linalg.norm(element) > ZERO:
        return checked_certificate(problem, reducing, direction)
    return None
