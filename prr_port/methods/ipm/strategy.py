"""Attempts at the optimum, from the cheapest on."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from prr_port.limits import Clock
from prr_port.linalg.kkt import KktSolver
from prr_port.methods.certificates.rays import verified_ray
from prr_port.methods.ipm.candidate import MeasuredPoint
from prr_port.methods.ipm.choice import Pool
from prr_port.methods.ipm.factored import NtIterate
from prr_port.methods.ipm.follow import DEAR, Follower, PathStep
from prr_port.methods.ipm.goal import Goal, Purpose
from prr_port.methods.ipm.newton import Iterate
from prr_port.methods.ipm.plain import HkmIterate
from prr_port.methods.ipm.rounding import candidates
from prr_port.methods.ipm.trail import Stop, Trail
from prr_port.methods.ipm.view import View
from prr_port.model import Certificate
from prr_port.presolve.pipelines import around
from prr_port.presolve.step import UnverifiedCertificate

USELESS_START = 0.1  # with errors this large, a cold start is quicker
LOWEST_CENTRE = 1e-9  # a start is centred at the gap of its own error, but not past the finish
NEAR_END = 1e-6  # an attempt that got its errors this low has shown that there is no ray to find
WHOLE_RUN = 50  # if a QR costs so many steps, it pays to make a whole attempt without
MOST_RESCALINGS = 3  # each can take in another 25 or so orders of magnitude


@dataclass(frozen=True)
class Attempt:
    name: str
    stop: Stop
    score: float  # of its most accurate point
    grew: bool = False


@dataclass
class Refinement:
    view: View
    goal: Goal
    observer: Callable[[PathStep], None]
    start: MeasuredPoint | None = None
    attempts: list[Attempt] = field(default_factory=list)
    interior: list[bool] = field(default_factory=lambda: [False, False])  # of (P) and of (D)
    ray: Certificate | None = None  # beyond doubt
    near_ray: UnverifiedCertificate | None = None
    drift: float | None = None  # of the objective, at the end of the most accurate attempt

    def __post_init__(self) -> None:
        self.pool = Pool(self.view.user, self.goal, self.start)
        self._plan = self._for_an_answer() if self.goal.is_answer else self._for_a_start_or_limit()
        self._views, self._finished, self._most_work = [self.view], False, np.inf
        for proposal in self.view.presolved.contradictions:
            self.ray = self.ray or verified_ray(self.view.user, proposal, Clock())
            self.near_ray = self.near_ray or proposal

    @property
    def factorisations(self) -> int:
        return sum(view.system.factorisations for view in self._views)

    @property
    def work(self) -> float:
        return sum(view.system.work for view in self._views)

    @property
    def cut_short(self) -> Stop | None:
        stop = self.attempts[-1].stop if self.attempts else None
        return stop if stop in (Stop.TIME_LIMIT, Stop.INTERRUPTED) else None

    def run(self, *, until_doubt: bool = False, budget: float = np.inf) -> None:
        """It returns early once it has spent that much more work or, with `until_doubt`, once a
        side seems to have no interior. Another call goes on from there."""
        self._most_work = self.work + budget
        if self._settled:
            return
        try:
            # Iterates that overflow end their attempt, and are never candidates.
            with np.errstate(all="ignore"):
                for trail in self._plan:
                    self._follow(trail)
                    if self._settled or self._over_budget():
                        return
                    if until_doubt and not self.pool.vouched and self._is_telling(trail):
                        return
        except KeyboardInterrupt:
            self.attempts.append(Attempt("choice of the answer", Stop.INTERRUPTED, np.inf))

    def _over_budget(self) -> bool:
        return self.work > self._most_work

    @property
    def _settled(self) -> bool:
        return bool(self.ray or self.cut_short or self._finished or self.pool.is_final)

    def _for_an_answer(self) -> Iterator[Trail]:
        """The trails to follow, each of which may depend on how the last one ended."""
        if self.start is not None and self.start.score <= USELESS_START:
            yield from self._attempt("warm start", partial(self._centred, self.start))
        yield from self._attempt("cold start", HkmIterate.cold, patient=False)
        trail = yield from self._attempt("homogeneous", NtIterate.homogeneous, patient=False)
        for _ in range(MOST_RESCALINGS):
            if not self._rescale(trail):
                return
            trail = yield from self._attempt("rescaled", NtIterate.homogeneous)

    def _for_a_start_or_limit(self) -> Iterator[Trail]:
        if self.goal.purpose == Purpose.LIMIT:
            yield (trail := Trail("cold start", HkmIterate.cold(self.view.system)))
            if trail.stop != Stop.STALLED:
                return
        yield Trail("homogeneous", NtIterate.homogeneous(self.view.system))

    def _attempt(
        self, name: str, first: Callable[[KktSolver], Iterate], *, patient: bool = True
    ) -> Generator[Trail, None, Trail]:
        """Resumed until it ends. If QR is very dear it is made twice, first without."""
        system = self.view.system
        twice = system.affords_qr and system.qr_costs_more_than(WHOLE_RUN)
        for spares_qr in (True, False) if twice else (False,):
            system.spares_qr = spares_qr
            yield (trail := Trail(name, first(system), patient))
            while trail.stop == Stop.NO_INTERIOR:
                self.attempts.pop()
                trail.resumed = True
                yield trail
            name, patient = "with QR", True
        return trail

    def _is_telling(self, trail: Trail) -> bool:
        """Whether it would have shown both interiors, if there were any."""
        if trail.resumed or trail.patient:
            return trail.resumed
        # A cold start that stopped early may have met a ray, which the homogeneous model finds.
        dear = trail.stop == Stop.NO_INTERIOR and self.view.system.qr_costs_more_than(DEAR)
        return dear or trail.name == "homogeneous" or self.attempts[-1].score < NEAR_END

    def _follow(self, trail: Trail) -> None:
        view = self.view
        Follower(view, trail, self.goal, self.observer).follow(self._over_budget)
        if trail.stop != Stop.NO_INTERIOR:
            del trail.point  # its factorisation may take most of the memory
        grew = trail.grew and not view.is_vouched_for(trail.interior)
        new = candidates(
            view,
            trail.waypoints,
            converged=trail.stop in (Stop.ROUNDING, Stop.FINISHED) and not grew,
            thorough=self.goal.purpose != Purpose.LIMIT and trail.stop.is_an_end,
            enough=self.goal.enough,
        )
        score = min((candidate.score for candidate in new), default=np.inf)
        if score < min((attempt.score for attempt in self.attempts), default=np.inf):
            self.drift = trail.drift
        consistent = not view.presolved.contradictions
        vouched = consistent and view.is_vouched_for(trail.interior)
        self.pool.add(new, grew, vouched=vouched)
        self.interior = [
            a or (b and consistent) for a, b in zip(self.interior, trail.interior, strict=True)
        ]
        self.ray = trail.ray
        self._finished = vouched and trail.stop == Stop.FINISHED  # so would any other attempt
        if self.near_ray is None and (near := trail.near_ray):
            self.near_ray = view.presolved.postsolve_certificate(
                UnverifiedCertificate(near.kind, near.vector)
            )
        self.attempts.append(Attempt(trail.name, trail.stop, score, grew))

    def _centred(self, start: MeasuredPoint, system: KktSolver) -> NtIterate:
        presolved, problem = self.view.presolved, self.view.working
        x, y = presolved.presolve_x(start.x), presolved.presolve_y(start.y)
        scale = 1 / presolved.unit + abs(problem.c @ x) + abs(problem.b @ y)
        mu = max(start.score, LOWEST_CENTRE) * scale / problem.cone.rank
        return NtIterate.centred(system, x, y, float(mu))

    def _rescale(self, trail: Trail) -> bool:
        """Take the units from the scaling of an iterate, if they differ from the present ones."""
        cone = self.view.working.cone
        found = trail.rough and around(self.view.presolved, cone.push(trail.rough, cone.identity))
        if found:
            self.view = View(found, self.view.clock)
            self._views.append(self.view)
        return bool(found)
