"""When further steps cannot help."""

from prr_port.limits import Clock
from prr_port.methods.certificates.rays import verified_ray
from prr_port.methods.ipm.goal import DEEPEST
from prr_port.methods.ipm.trail import Stop, Trail
from prr_port.methods.ipm.view import View
from prr_port.presolve.step import UnverifiedCertificate

PATIENCE = 12  # steps without a better point; progress on ill-posed problems is that uneven
# Values of kappa / tau in the homogeneous model. Below the first, a solution exists. Above the
# second, a ray is likely. At the third, tau is long lost in rounding.
SOLVABLE, RAY_ABOVE, RAY_GIVEN_UP = 1e-5, 1e6, 1e30
JUDGED_AGAIN = 0.1  # judging is dear, so a ray that was found wanting must improve by this factor


def at_an_end(view: View, trail: Trail) -> Stop | None:
    if trail.point.kappa > RAY_ABOVE:
        return _at_a_ray(view, trail)
    trail.near_ray = None
    return None if trail.point.kappa > SOLVABLE else _at_an_optimum(trail)


def _at_an_optimum(trail: Trail) -> Stop | None:
    here = trail.readings[-1]
    closed = here.estimate < 2 * DEEPEST or (here.gap < DEEPEST and all(trail.point.feasible))
    if here.level < DEEPEST and (closed or trail.has_settled):
        return Stop.ROUNDING
    return Stop.STALLED if trail.idle_steps >= PATIENCE else None


def _at_a_ray(view: View, trail: Trail) -> Stop | None:
    point, before = trail.point, trail.near_ray
    near = view.near_ray(point.stored_x.high, point.y.high)
    improving = near is not None and (before is None or near.error < before.error)
    trail.near_ray = near if improving else before
    ripe = near is None or not improving or near.error <= 2 * DEEPEST
    if ripe and has_sure_ray(view, trail):
        return Stop.RAY
    # What only looks like a ray may be the way to a very large solution.
    return Stop.STALLED if point.kappa > RAY_GIVEN_UP else None


def has_sure_ray(view: View, trail: Trail) -> bool:
    """Judges the trail's best ray on the user's data."""
    near = trail.near_ray
    if near is not None and near.error < JUDGED_AGAIN * trail.judged_at:
        proposal = view.presolved.postsolve_certificate(
            UnverifiedCertificate(near.kind, near.vector)
        )
        trail.ray, trail.judged_at = verified_ray(view.user, proposal, Clock()), near.error
    return trail.ray is not None
