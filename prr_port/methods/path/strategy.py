"""Attempts at the optimum, from the cheapest on, and the choice among all that they found."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from prr_port.limits import Allowance, Clock
from prr_port.linalg.least_change import LeastChange
from prr_port.methods.path import iterate
from prr_port.methods.path.follow import Aim, Follower, PathStep
from prr_port.methods.path.rounding import NEGLIGIBLE, Candidate, Inside, candidates
from prr_port.methods.path.trail import Stop
from prr_port.methods.path.view import View
from prr_port.methods.rescaling.bisection import ThetaStep
from prr_port.methods.rescaling.bracket import Ending
from prr_port.methods.rescaling.options import Options
from prr_port.methods.rescaling.outcomes import plain_slack
from prr_port.methods.rescaling.phases import ORDERS, choose_order, run_phases
from prr_port.methods.rescaling.start import Start
from prr_port.model import Certificate

DEFAULT_TOLERANCE = 1e-12
USELESS_START = 0.1  # with errors this large, a cold start is quicker
# A start is centred at a relative gap of its own error, but no lower than this, which leaves a few
# steps in which to take on the margins.
LOWEST_CENTRE = 1e-11
RECENTRING = 1e3  # how much further from the optimum the second attempt begins
WIDENINGS = (1.5, 2.0, 2.5)  # of the margins; each costs the gap that factor
WIDENED_CENTRE = 10  # times LOWEST_CENTRE, so that there are steps to take on the wider margins
# The paper's method can take hours on an ill-posed problem. As a last resort it gets about this
# many multiply-adds, within these numbers of factorisations and inner iterations.
PAPER_WORK, PAPER_LEAST, PAPER_MOST = 2e10, 50, 1500
# What being inside the cone may cost in E: a large factor, a small one where the problem looks
# ill-posed, and anything up to EXACTLY_FREE. That an eigensolver sees it too is only a nicety.
LARGE_FACTOR, SMALL_FACTOR = 1000, 2
EXACTLY_FREE = 1e-9


@dataclass(frozen=True)
class Attempt:
    name: str
    stop: Stop
    score: float  # of its most accurate point
    grew: bool = False


@dataclass
class Refinement:
    view: View
    tol: float | None
    clock: Clock
    observer: Callable[[PathStep | ThetaStep], None]
    start: Candidate | None = None
    aim: Aim = Aim.INSIDE
    found: list[Candidate] = field(default_factory=list)
    attempts: list[Attempt] = field(default_factory=list)
    certificate: Certificate | None = None

    def __post_init__(self) -> None:
        self.certificate = self.view.presolved.certificate
        self._widenings = iter(WIDENINGS)
        self._system, self._other_factorisations = LeastChange(self.view.working), 0

    @property
    def factorisations(self) -> int:
        return self._system.factorisations + self._other_factorisations

    @property
    def looks_ill_posed(self) -> bool:
        """A bad start can make iterates grow too, so a run that solved it has the last word."""
        if self.view.working.cone.block_ranks.max() == 1:
            return False  # a linear program attains its optimum, with no gap
        tolerance = self.tol or DEFAULT_TOLERANCE
        solved = any(attempt.score <= tolerance and not attempt.grew for attempt in self.attempts)
        return not solved and any(attempt.grew for attempt in self.attempts)

    def run(self, *, persist: bool = True) -> None:
        """Without `persist`, only the cold start is tried."""
        plan = [self._warm, self._recentred, self._cold, self._paper] if persist else [self._cold]
        try:
            # Iterates that overflow end their attempt, and are never candidates.
            with np.errstate(all="ignore"):
                for attempt in plan:
                    if self._settled():
                        break
                    attempt()
                    if persist:
                        self._widen()
        except KeyboardInterrupt:
            self.attempts.append(Attempt("choice of the answer", Stop.INTERRUPTED, np.inf))

    def _settled(self) -> bool:
        if self.certificate:
            return True
        if not self.attempts:
            start = self.start
            return bool(self.tol and start and start.inside and start.score <= self.tol)
        last, answer = self.attempts[-1], self.answer()
        if last.stop in (Stop.TIME_LIMIT, Stop.INTERRUPTED):
            return True
        if answer is None or answer.score > (self.tol or DEFAULT_TOLERANCE):
            return False
        return bool(answer.inside) or last.grew

    def _follow(self, name: str, first: iterate.Iterate, widening: float = 1.0) -> None:
        follower = Follower(
            self.view, self._system, self.tol, self.clock, self.observer, self.aim, widening
        )
        trail = follower.follow(name, first)
        grew = bool(trail.waypoints) and trail.grew
        new = candidates(
            self.view,
            trail.waypoints,
            converged=trail.stop == Stop.ROUNDING and not grew,
            thorough=self.aim == Aim.INSIDE and trail.stop in (Stop.ROUNDING, Stop.STALLED),
        )
        self.found += new
        self.certificate = trail.ray
        score = min((candidate.score for candidate in new), default=np.inf)
        self.attempts.append(Attempt(name, trail.stop, score, grew))

    def _from(
        self, name: str, start: Candidate | None, factor: float, widening: float = 1.0
    ) -> None:
        if start is None or start.score * factor > USELESS_START:
            return
        view, problem = self.view, self.view.working
        x, y = view.working_point(start.x, start.y)
        scale = 1 / view.objective_unit + abs(problem.c @ x) + abs(problem.b @ y)
        mu = max(start.score, LOWEST_CENTRE) * factor * scale / problem.cone.rank
        self._follow(
            name, iterate.centred(problem, x, y, problem.slack(y).high, float(mu)), widening
        )

    def _warm(self) -> None:
        self._from("warm start", self.start, 1)

    def _recentred(self) -> None:
        self._from("re-centred", self.start, RECENTRING)

    def _widen(self) -> None:
        """Where only the retreat into the cone misses the tolerance, wider margins cost less."""
        best = _most_accurate(self.found, Inside.NO)
        if best is None or best.score > (self.tol or DEFAULT_TOLERANCE):
            return
        while not self._settled() and (widening := next(self._widenings, None)):
            self._from("widened", best, WIDENED_CENTRE, widening)

    def _cold(self) -> None:
        self._follow("cold start", iterate.cold(self.view.working))

    def _paper(self) -> None:
        best, presolved = self.answer(), self.view.presolved
        if best is None or best.score > USELESS_START:
            return
        problem = presolved.problem
        affordable = PAPER_WORK / ((problem.m + 1) ** 2 * problem.cone.dim)
        checks = iter(range(int(np.clip(affordable, PAPER_LEAST, PAPER_MOST))))
        clock = Allowance(self.clock.deadline, self.clock.started, checks)
        y = presolved.own_y(best.y)
        start = Start(presolved.own_x(best.x), y, plain_slack(problem, y))
        models = ORDERS[choose_order(problem, start)]
        run = run_phases(problem, start, models, Options(), clock, self.observer)
        self._other_factorisations += sum(phase.factorisations for phase in run.phases)
        x, y = presolved.user_x(run.point.x), presolved.user_y(run.point.y)
        self.found.append(Candidate.of(presolved.user, x, y))
        stop = Stop.STALLED if self.clock.remaining else Stop.TIME_LIMIT
        if run.phases[-1].ending == Ending.INTERRUPTED:
            stop = Stop.INTERRUPTED
        self.attempts.append(Attempt("the paper's method", stop, self.found[-1].score))

    def answer(self) -> Candidate | None:
        """Never worse than the start; then inside the cone if that is affordable; then accurate."""
        pool = self.found
        if self.start is not None:
            pool = [self.start, *(found for found in pool if found.score < self.start.score)]
        best = _most_accurate(pool, Inside.NO)
        if best is None or self.aim != Aim.INSIDE:
            return best
        tolerance, inside = self.tol or DEFAULT_TOLERANCE, _most_accurate(pool, Inside.EXACTLY)
        factor = SMALL_FACTOR if self.looks_ill_posed else LARGE_FACTOR
        if inside is None or inside.score > max(factor * best.score, tolerance, EXACTLY_FREE):
            return best
        if self.looks_ill_posed and best.score <= tolerance < inside.score:
            return best
        visibly = _most_accurate(pool, Inside.VISIBLY)
        return visibly if visibly and visibly.score <= min(NEGLIGIBLE, tolerance) else inside


def _most_accurate(pool: Sequence[Candidate], level: Inside) -> Candidate | None:
    eligible = (found for found in pool if found.inside >= level)
    return min(eligible, key=lambda found: found.score, default=None)
