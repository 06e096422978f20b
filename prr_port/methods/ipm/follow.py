"""One attempt: follow the central path from one first iterate, until the finish can take over.

The steps begin in the cheapest form, and change to a sturdier one when rounding spoils them. On the
way, each side is tested for an interior, without which small errors say little of the objective.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from prr_port.limits import OutOfTime
from prr_port.linalg.kkt import TooIllConditioned
from prr_port.methods.ipm import newton
from prr_port.methods.ipm.candidate import looks_inside
from prr_port.methods.ipm.factored import NtIterate
from prr_port.methods.ipm.goal import Goal, Purpose
from prr_port.methods.ipm.landing import land
from prr_port.methods.ipm.newton import Iterate
from prr_port.methods.ipm.stopping import SOLVABLE, at_an_end, has_sure_ray
from prr_port.methods.ipm.trail import Stop, Trail
from prr_port.methods.ipm.view import View, Waypoint

MOST_STEPS = 150  # a cold start on an ill-posed problem takes up to about 90
JAMMED_STEP, JAMMED_FOR = 0.03, 6  # so many steps in a row, each this short
CENTRING_STEPS, CENTRED = 6, 0.2  # the size of the last step; convergence is quadratic
ONE_STEP = 100  # what a step gains. So near the tolerance, it costs less than the finish
DEAR = 5  # a QR that costs so many steps outweighs the rest of the run, if it is needed a few times

# Relative gaps, in the order in which the path passes them.
ROUGH = 1e-3  # down to here the iterates show the sizes of the variables, and not yet their ranks
PROBED = 1e-6  # from here a side is tested for an interior, even without a full step
LATE = 1e-9  # by here both sides of a well-posed problem have shown an interior
FINISHES = (1e-8, 1e-11, 1e-14)  # where the finish is tried
# Steps aim at such a gap, and have arrived within the first factor of it. After a failure, one
# that is not lower by the second is left out.
ARRIVED, WORTH_ANOTHER = 2, 10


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
    trail: Trail
    goal: Goal
    observer: Callable[[PathStep], None]
    _finishes: tuple[float, ...] = field(default=FINISHES, init=False)  # those not yet tried

    def follow(self, over_budget: Callable[[], bool]) -> None:
        """From the trail's latest point on."""
        trail = self.trail
        self.view.system.normal.restart()
        try:
            trail.stop = self._walk(over_budget)
        except TooIllConditioned:
            trail.stop = Stop.NO_INTERIOR
        except np.linalg.LinAlgError:
            trail.stop = Stop.STALLED
        except OutOfTime:
            trail.stop = Stop.TIME_LIMIT
        except KeyboardInterrupt:
            trail.stop = Stop.INTERRUPTED
        if trail.stop == Stop.STALLED and has_sure_ray(self.view, trail):
            trail.stop = Stop.RAY

    def _walk(self, over_budget: Callable[[], bool]) -> Stop:
        view, trail, short_steps = self.view, self.trail, 0
        for _ in range(MOST_STEPS):
            here = view.waypoint(trail.point.stored_x, trail.point.y, trail.point.complementarity)
            if not np.isfinite(here.estimate):
                break
            if over_budget() or (self._in_doubt and self._is_late(here)):
                return Stop.NO_INTERIOR
            trail.add(here)
            if self._is_good_enough(here):
                return Stop.TOLERANCE
            if stop := at_an_end(view, trail):
                return stop
            self._watch_homogeneous(here)
            if here.level < ARRIVED * self._next_finish(here) and self._finished(here):
                return Stop.FINISHED

            length = self._advance(here, partial(newton.step, floor=self._least_mu(here)))
            self._report(here, length, trail.point.factorisation)
            short_steps = short_steps + 1 if length < JAMMED_STEP else 0
            if short_steps >= JAMMED_FOR:
                break
        return Stop.STALLED

    def _is_good_enough(self, here: Waypoint) -> bool:
        goal = self.goal
        # Further steps would only chase a gap that means nothing, and may let x or y grow.
        feasible = goal.is_answer and self.view.is_one_sided and self.trail.has_settled
        accurate = here.estimate <= (goal.tolerance if feasible else goal.enough)
        return accurate and self._vouched and looks_inside(self.view, here)

    def _watch_homogeneous(self, here: Waypoint) -> None:
        point = self.trail.point
        if isinstance(point, NtIterate) and point.kappa:
            if point.kappa > 1 or here.depth > ROUGH:
                self.trail.rough = point.scaling
            # Without an interior, only the homogeneous model keeps the iterates bounded.
            if max(point.kappa, here.gap) < SOLVABLE and self._vouched:
                self.trail.point = replace(point, kappa=0.0)

    def _next_finish(self, here: Waypoint) -> float:
        """The level at which the finish is due, or 0 if it is not."""
        due = self._finishes and self.goal.purpose != Purpose.START
        if not due or self.trail.point.kappa or self._in_doubt:
            return 0.0
        gap_there = here.gap * self._finishes[0] / here.level
        return self._finishes[0] if gap_there >= ONE_STEP * self.goal.enough else 0.0

    def _least_mu(self, here: Waypoint) -> float:
        """A step goes neither past the next finish, nor far past the goal."""
        to_finish = self._next_finish(here) / here.level
        short_of_goal = self.goal.is_answer and here.gap > self.goal.enough
        to_goal = self.goal.gap / here.gap if short_of_goal else 0.0
        return max(to_finish, to_goal) * self.trail.point.mu

    def _advance(self, here: Waypoint, step: Callable[[Iterate], tuple[Iterate, float]]) -> float:
        """Raises `TooIllConditioned` rather than pay for a QR that a reduction may save."""
        trail = self.trail
        while True:
            self.view.clock.check()
            try:
                self._probe(here)
                trail.point, size = step(trail.point)
                return size
            except TooIllConditioned:
                if self._in_doubt and self.view.system.qr_costs_more_than(DEAR):
                    raise
                trail.point = trail.point.sturdier()

    def _finished(self, here: Waypoint) -> bool:
        """If not, the point is left in a form that can go deeper."""
        trail = self.trail
        for _ in range(CENTRING_STEPS):
            size = self._advance(here, newton.centring_step)
            self._report(here, 1.0, trail.point.factorisation)
            if size < CENTRED:
                break
        ends = land(self.view, trail.point, here, self.goal)
        for end in ends:
            trail.add(end)
        self._report(here, float(bool(ends)), "finish")
        self._finishes = tuple(gap for gap in self._finishes if WORTH_ANOTHER * gap < here.level)
        if not ends and not isinstance(trail.point, NtIterate):
            trail.point = trail.point.sturdier()
        return bool(ends)

    def _report(self, here: Waypoint, length: float, factorisation: str) -> None:
        work = length, factorisation, self.view.clock.elapsed
        self.observer(PathStep(self.trail.name, here.gap, here.estimate, *work))

    def _probe(self, here: Waypoint) -> None:
        """For an interior, with the factorisation that the step needs anyway."""
        point, shown, probe = self.trail.point, self.trail.interior, self.view.probe
        near_end = min(here.gap, here.depth) < max(PROBED, self.goal.enough)
        wanted = [not shown[k] and (near_end or point.feasible[k]) for k in (0, 1)]
        if not self._vouched and any(wanted):
            if near := point.local_norm():
                shown[0] |= wanted[0] and probe.primal(point.stored_x.high, near)
                shown[1] |= wanted[1] and probe.dual(point.y.high, near)
            elif near_end and not isinstance(point, NtIterate) and self.view.system.affords_qr:
                raise TooIllConditioned

    @property
    def _vouched(self) -> bool:
        return not self.goal.is_answer or self.view.is_vouched_for(self.trail.interior)

    @property
    def _in_doubt(self) -> bool:
        return not (self.trail.patient or self.trail.resumed or self._vouched)

    def _is_late(self, here: Waypoint) -> bool:
        """For an interior to show. Iterates that grow are not waited for as long."""
        growing = any(last.depth < PROBED for last in self.trail.readings[-1:]) and self.trail.grew
        return here.depth < LATE or growing
