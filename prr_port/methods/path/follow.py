"""Follow the central path from one first iterate, until further steps cannot help."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from prr_port.limits import Clock, OutOfTime
from prr_port.linalg.least_change import LeastChange, TooIllConditioned
from prr_port.methods.path.iterate import Iterate, Margins, Residuals, residuals
from prr_port.methods.path.newton import Newton
from prr_port.methods.path.rounding import good_enough
from prr_port.methods.path.trail import Stop, Trail
from prr_port.methods.path.view import View

MOST_STEPS = 150  # a cold start on an ill-posed problem takes up to about 90
PATIENCE = 12  # steps without a better point; progress on ill-posed problems is that uneven
JAMMED_STEP, JAMMED_FOR = 0.05, 4  # so many steps in a row, each this short
PRECISE_BELOW = 1e-7  # the relative gap at which plain residuals begin to mislead
CHOLESKY_MARGIN = 1e-6  # of the gap: |A| |x| can exceed |b| by that much, and err1 with it
MARGINS_BELOW = 1e-8  # the gap at which x and y are known well enough to size their margins
MARGIN_BUDGET = 2e-15  # of the relative gap, for each side
ONLY_MARGINS = 0.85  # the margins' share of the gap, at which further steps gain nothing
DEEPEST = 5e-16  # a smaller relative gap is lost in the rounding of x and y
BELOW_FLOOR = 0.005  # a gap this far under the errors shows that rounding is what is left
# Once tau is this many times kappa the problem has a solution, and the homogeneous model, which
# shrinks residuals no faster than the gap, has done its work.
FEASIBLE_BELOW = 1e-5
CENTRE_BELOW = 1e-7  # the gap at which to centre: later steps then stay on the path
CENTRING_STEPS, CENTRED = 8, 1e-6  # the relative spread of L; convergence is quadratic
RAY_ABOVE = 1e6  # kappa / tau, from which it is worth testing for a ray
RAY_GIVEN_UP = 1e30  # tau has long been lost in rounding
EXACT_RAY = 1e-15


class Aim(StrEnum):
    INSIDE = "inside"  # a point that is in the cone after rounding
    # Off the central path, eigenvectors are only as accurate as the square root of the gap.
    CENTRED = "centred"  # a point on it, even if rounding then takes it just outside the cone


@dataclass(frozen=True)
class PathStep:
    """One step, with the relative gap and the estimated error that it started from."""

    attempt: str
    gap: float
    error: float
    length: float
    factorisation: str
    seconds: float


@dataclass
class Follower:
    view: View
    system: LeastChange
    tol: float | None
    clock: Clock
    observer: Callable[[PathStep], None]
    aim: Aim = Aim.INSIDE
    widening: float = 1.0  # of the margins

    def follow(self, attempt: str, point: Iterate) -> Trail:
        trail = Trail()
        try:
            trail.stop = self._walk(attempt, point, trail)
        except np.linalg.LinAlgError:
            trail.stop = Stop.STALLED
        except OutOfTime:
            trail.stop = Stop.TIME_LIMIT
        except KeyboardInterrupt:
            trail.stop = Stop.INTERRUPTED
        if trail.ray and trail.stop == Stop.STALLED:
            trail.stop = Stop.RAY
        return trail

    def _walk(self, attempt: str, point: Iterate, trail: Trail) -> Stop:
        view, problem = self.view, self.view.working
        precise, factorisation, short_steps = not point.kappa, "Cholesky", 0
        margins, to_centre = None, self.aim == Aim.CENTRED
        for _ in range(MOST_STEPS):
            now = residuals(problem, point, margins, precise=precise)
            own, cost = float(point.values @ point.values), margins.cost if margins else 0.0
            here = view.waypoint(now.x, point.y, own + cost, precise=precise)
            if not np.isfinite(here.estimate):
                break
            trail.waypoints.append(here)
            if stop := self._stop(point, trail, cost / (own + cost)):
                return stop
            # On the way to a ray the gap stays large, and it is tau / kappa that falls.
            depth = min(here.gap, 1 / max(point.kappa, 1))
            precise = precise or depth < PRECISE_BELOW
            if (
                self.aim == Aim.INSIDE
                and margins is None
                and here.gap < MARGINS_BELOW
                and not trail.grew
            ):
                budget = MARGIN_BUDGET * own / here.gap
                margins = Margins.at(problem, now.x.high, point.y.high, budget, self.widening)
                now = residuals(problem, point, margins, precise=precise)
            if point.kappa < FEASIBLE_BELOW and here.gap < FEASIBLE_BELOW:
                point = replace(point, kappa=0.0)
            if to_centre and not point.kappa and all(point.feasible) and here.gap < CENTRE_BELOW:
                (point, now), to_centre = self._centred(point, now), False

            point, length, factorisation = self._step(point, now, depth, factorisation)
            work = length, factorisation, self.clock.elapsed
            self.observer(PathStep(attempt, here.gap, here.estimate, *work))
            short_steps = short_steps + 1 if length < JAMMED_STEP else 0
            if short_steps >= JAMMED_FOR:
                break
        return Stop.STALLED

    def _centred(self, point: Iterate, now: Residuals) -> tuple[Iterate, Residuals]:
        problem = self.view.working
        for _ in range(CENTRING_STEPS):
            if np.ptp(point.values) < CENTRED * point.values.max():
                break
            self.clock.check()
            solve = self.system.by_qr(point.scaling)
            point = Newton(problem.cone, point, now, solve).centring_step()
            now = residuals(problem, point, None, precise=True)
        return point, now

    def _step(
        self, point: Iterate, now: Residuals, depth: float, factorisation: str
    ) -> tuple[Iterate, float, str]:
        cone = self.view.working.cone
        self.clock.check()
        if factorisation == "Cholesky":
            try:
                solve = self.system.by_cholesky(point.scaling, CHOLESKY_MARGIN * depth)
                return *Newton(cone, point, now, solve).step(), "Cholesky"
            except TooIllConditioned:
                self.clock.check()
        return *Newton(cone, point, now, self.system.by_qr(point.scaling)).step(), "QR"

    def _stop(self, point: Iterate, trail: Trail, margin_share: float) -> Stop | None:
        *earlier, here = trail.waypoints
        if point.kappa > RAY_ABOVE:
            ray = self.view.ray(here.x.high, here.y.high)
            if trail.ray and (ray is None or ray.error >= trail.ray.error):
                return Stop.RAY
            trail.ray = ray
            if point.kappa > RAY_GIVEN_UP:
                return Stop.RAY if ray else Stop.STALLED
            return Stop.RAY if ray and ray.error <= EXACT_RAY else None
        if self.tol is not None and good_enough(self.view, here, self.tol):
            return Stop.TOLERANCE
        if point.kappa:
            return None
        improving = not earlier or here.estimate < earlier[-1].estimate / 2
        if (here.gap < DEEPEST or margin_share > ONLY_MARGINS) and (
            here.estimate < 2 * max(here.gap, DEEPEST) or all(point.feasible) or not improving
        ):
            return Stop.ROUNDING
        best = trail.best
        floor = trail.waypoints[best].estimate
        if all(point.feasible) and not improving and here.gap < BELOW_FLOOR * floor:
            return Stop.ROUNDING
        return Stop.STALLED if len(earlier) - best >= PATIENCE else None
