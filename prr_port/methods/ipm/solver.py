"""A primal-dual interior-point method for symmetric cones, with restarts.

It follows the central path of the presolved problem,

    A x = b,     A'y + z = c,     x o z = mu e,     x and z inside K,
from an infeasible point as mu falls, by Mehrotra's predictor-corrector steps [1]. They take the HKM
direction [2] while that is accurate, and then Nesterov and Todd's [3]. Polishing goes from a gap of
about 1e-8 to the solution itself. If an attempt falls short, the next of `RESTARTS` is made; the
homogeneous self-dual embedding [4] among them also finds Farkas certificates of infeasibility.

[1] S. Mehrotra, On the implementation of a primal-dual interior point method, SIAM J. Optim. 2
    (1992).
[2] C. Helmberg, F. Rendl, R. Vanderbei and H. Wolkowicz, An interior-point method for semidefinite
    programming, SIAM J. Optim. 6 (1996).
[3] Yu. Nesterov and M. Todd, Primal-dual interior-point methods for self-scaled cones, SIAM J.
    Optim. 8 (1998).
[4] Y. Ye, M. Todd and S. Mizuno, An O(sqrt(n) L)-iteration homogeneous and self-dual linear
    programming algorithm, Math. Oper. Res. 19 (1994).
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from prr_port.cones import Scaling
from prr_port.methods.certificates.rays import verified_ray
from prr_port.methods.ipm.hkm import HkmIterate
from prr_port.methods.ipm.incumbents import Incumbents
from prr_port.methods.ipm.loop import MainLoop
from prr_port.methods.ipm.nt import NtIterate
from prr_port.methods.ipm.rounding import rounded_points
from prr_port.methods.ipm.settings import (
    LOWEST_CENTRE,
    MOST_RESCALINGS,
    NO_RAY_BELOW,
    USELESS_START,
    Criteria,
    Purpose,
)
from prr_port.methods.ipm.state import SolverState, Termination
from prr_port.methods.ipm.step import Iterate
from prr_port.methods.ipm.workspace import MeasuredPoint, Snapshot, Workspace
from prr_port.model import Certificate
from prr_port.model.certificate import measured_certificate
from prr_port.model.sides import Side
from prr_port.presolve.pipelines import around
from prr_port.presolve.step import Presolved, UnverifiedCertificate
from prr_port.run import Run, Stop


@dataclass(frozen=True)
class Attempt:
    """How one ended."""

    name: str
    stop: Termination
    score: float  # of its most accurate point
    grew: bool = False  # whether its iterates diverged


class Restart(NamedTuple):
    name: str
    first: Callable[["InteriorPoint"], Iterate | None]  # None where it does not apply
    suspends: bool = False  # whether it is set aside when a side fails the Slater test
    finds_rays: bool = False


def _centred_start(solver: "InteriorPoint") -> Iterate | None:
    if (start := solver.start) is None or start.score > USELESS_START:
        return None
    presolved, problem = solver.workspace.presolved, solver.workspace.problem
    x, y = presolved.presolve_x(start.x), presolved.presolve_y(start.y)
    scale = 1 / presolved.unit + abs(problem.c @ x) + abs(problem.b @ y)
    mu = max(start.score, LOWEST_CENTRE) * scale / problem.cone.rank
    return NtIterate.centred(solver.workspace.kkt, x, y, float(mu))


def _identity(solver: "InteriorPoint") -> Iterate:
    return HkmIterate.cold(solver.workspace.kkt)


def _embedded(solver: "InteriorPoint") -> Iterate:
    return NtIterate.homogeneous(solver.workspace.kkt)


def _embedded_in_new_units(solver: "InteriorPoint") -> Iterate | None:
    """They come from the last attempt's iterates, for data that do not show their scale."""
    old, sizes, solver.sizes = solver.workspace, solver.sizes, None
    cone = old.problem.cone
    if not (presolved := sizes and around(old.presolved, cone.push(sizes, cone.identity))):
        return None
    new, last = presolved.problem, old.problem
    if (new.b == last.b).all() and (new.c == last.c).all() and not (new.A != last.A).nnz:
        return None  # a change that is the same for every variable was scaled away again
    solver.workspace = Workspace(presolved, old.run)
    return _embedded(solver)


RESTARTS = {
    Purpose.ANSWER: (
        Restart("warm start", _centred_start),
        Restart("cold start", _identity, suspends=True),
        Restart("homogeneous", _embedded, suspends=True, finds_rays=True),
        *[Restart("rescaled", _embedded_in_new_units, finds_rays=True)] * MOST_RESCALINGS,
    ),
    Purpose.AUXILIARY: (Restart("cold start", _identity),),  # both sides are strictly feasible
    Purpose.START: (Restart("homogeneous", _embedded, finds_rays=True),),
}


class InteriorPoint:
    """A solve that can be suspended. What it has found so far is always in its attributes."""

    def __init__(
        self, presolved: Presolved, criteria: Criteria, run: Run, start: MeasuredPoint | None = None
    ) -> None:
        """`presolved.problem` is scaled, with independent rows and no free variables."""
        self.workspace, self.criteria, self.start = Workspace(presolved, run), criteria, start
        self.incumbents = Incumbents(presolved.original, criteria, start)
        self.attempts: list[Attempt] = []
        self.slater: set[Side] = set()  # the sides that are shown strictly feasible
        self.ray: Certificate | None = None  # verified
        self.near_ray: UnverifiedCertificate | None = None
        self.drift: float | None = None  # of the objective, at the end of the most accurate attempt
        self.sizes: Scaling | None = None  # of the variables, as the last attempt saw them
        self.has_sought_rays = False
        self.stop: Stop | None = None
        self._restarts = deque(RESTARTS[criteria.purpose])
        self._open: SolverState | None = None  # the attempt that is to be resumed
        self._is_polished = False
        for contradiction in presolved.contradictions:
            self.ray = self.ray or verified_ray(presolved.original, contradiction, run.clock)
            self.near_ray = self.near_ray or contradiction

    @property
    def is_settled(self) -> bool:
        """Whether no further attempt could improve on what it has."""
        return bool(self.ray or self._is_polished or self.incumbents.is_final)

    @property
    def answer(self) -> MeasuredPoint:
        return self.incumbents.answer() or MeasuredPoint.origin(self.workspace.original)

    @property
    def likely_ray(self) -> Certificate | None:
        """The verified one, or else one that the iterates followed and that nothing refutes."""
        near, is_solved = self.near_ray, self.answer.score <= self.criteria.tolerance
        if self.ray or not near or is_solved or self.stop or near.kind.side in self.slater:
            return self.ray
        return measured_certificate(self.workspace.original, *near)

    @property
    def latest(self) -> MeasuredPoint | None:
        """The iterate at which it is suspended."""
        workspace = self.workspace
        return workspace.measured(workspace.snapshot_of(self._open.point)) if self._open else None

    def advance(
        self,
        *,
        until_slater_fails: bool = False,
        pause: Callable[[Snapshot], bool] = lambda _: False,
    ) -> None:
        """Make attempts until one is good enough. Another call goes on where this one returns."""
        # Iterates that overflow end their attempt, and are never candidates.
        with self.workspace.run.until_stopped() as outer, np.errstate(all="ignore"):
            while not (self.is_settled or self.stop) and (state := self._open or self._restart()):
                self._follow(state, pause)
                if state.termination == Termination.PAUSED:
                    break
                if until_slater_fails and self._has_failed_slater(state):
                    break
        self.stop = self.stop or outer.stop

    def seek_ray(self) -> None:
        """Give up the open attempt for the first that can find a ray, unless that was made."""
        if not self.has_sought_rays:
            self._open = None
            self.advance(until_slater_fails=True)

    def _restart(self) -> SolverState | None:
        while self._restarts:
            restart = self._restarts.popleft()
            if (first := restart.first(self)) is not None:
                self.workspace.kkt.restart(may_defer=self.criteria.is_answer)
                self.has_sought_rays |= restart.finds_rays
                return SolverState(restart.name, first, restart.suspends)
        return None

    def _follow(self, state: SolverState, pause: Callable[[Snapshot], bool]) -> None:
        run, kkt = self.workspace.run, self.workspace.kkt
        if state.termination.is_suspension:
            state.resumed = True
            if self.criteria.is_answer:
                run.phases.remove(self.attempts.pop())
        elif state.is_checkpoint:
            kkt.restart(may_defer=False)
            state.point = state.point.stabilised()
            state.name = f"with {kkt.name(fallback=True)}"
        with run.until_stopped() as steps:
            state.termination = MainLoop(self.workspace, state, self.criteria).run(pause)
        if steps.stop:
            self.stop, state.termination = steps.stop, Termination(steps.stop)
        if state.termination.is_suspension:
            self._open = state
        else:
            self._open = state.checkpoint
            del state.point  # its factorisation may take most of the memory
        if self.criteria.is_answer or self._open is not state:
            self._collect(state)

    def _collect(self, state: SolverState) -> None:
        workspace, ending = self.workspace, state.termination
        well_posed = workspace.is_well_posed(state.slater)
        diverged = state.diverged and not well_posed
        new = rounded_points(
            workspace,
            state.snapshots,
            converged=ending in (Termination.ROUNDING, Termination.FINISHED) and not diverged,
            thorough=self.criteria.purpose != Purpose.AUXILIARY and ending.is_an_end,
            enough=self.criteria.enough,
        )
        score = min((point.score for point in new), default=np.inf)
        if score < min((attempt.score for attempt in self.attempts), default=np.inf):
            self.drift = state.drift
        consistent = not workspace.presolved.contradictions
        self.incumbents.add(new, diverged, slater=consistent and well_posed)
        self.slater |= state.slater if consistent else set()
        self.ray, self.sizes = state.ray, state.sizes
        self._is_polished = consistent and well_posed and ending == Termination.FINISHED
        if self.near_ray is None and (near := state.near_ray):
            ray = UnverifiedCertificate(near.kind, near.vector)
            self.near_ray = workspace.presolved.postsolve_certificate(ray)
        self.attempts.append(Attempt(state.name, ending, score, diverged))
        if self.criteria.is_answer:
            workspace.run.phases.append(self.attempts[-1])

    def _has_failed_slater(self, state: SolverState) -> bool:
        """Whether the attempt would have shown Slater's condition, if that held."""
        if self.incumbents.with_slater or not state.suspends:
            return False
        dear = state.termination.is_suspension and self.workspace.kkt.fallback_is_dear
        # A cold start that stopped early may have met a ray, which the embedding finds.
        no_ray = self.has_sought_rays or self.attempts[-1].score < NO_RAY_BELOW
        return state.resumed or dear or no_ray
