"""The state of one attempt: its latest iterate, its log, and what it has shown."""

from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np

from prr_port.cones import Scaling
from prr_port.methods.ipm.settings import (
    GROWTH,
    KEPT_WITHIN,
    OVER_GAP_RATIO,
    POLISH_AT,
    SCALE_FOUND,
)
from prr_port.methods.ipm.step import Iterate
from prr_port.methods.ipm.workspace import IterationInfo, Snapshot
from prr_port.model import Certificate
from prr_port.model.sides import Side


class Termination(StrEnum):
    TOLERANCE = "tolerance"
    FINISHED = "finished"  # polished, to the solution itself
    ROUNDING = "rounding"  # what is left of the errors comes from rounding to doubles
    STALLED = "stalled"
    RAY = "ray"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    # After these three the attempt can be resumed.
    NO_INTERIOR = "no_interior"  # a side has not passed the Slater test when it should have
    ILL_CONDITIONED = "ill_conditioned"  # it needs a dear factorisation, which a face may spare
    PAUSED = "paused"  # at the caller's wish

    @property
    def is_suspension(self) -> bool:
        return self in (self.NO_INTERIOR, self.ILL_CONDITIONED, self.PAUSED)

    @property
    def is_an_end(self) -> bool:
        """Whether the attempt went as near an optimum as it could, or had to."""
        return self in (self.TOLERANCE, self.FINISHED, self.ROUNDING, self.STALLED)


@dataclass
class SolverState:
    name: str
    point: Iterate  # the latest
    suspends: bool = False  # whether it is set aside when a side fails the Slater test
    resumed: bool = False  # after that
    termination: Termination = Termination.STALLED
    infos: list[IterationInfo] = field(default_factory=list)  # of every iterate
    snapshots: list[Snapshot] = field(default_factory=list)  # those that may become the answer
    polish_at: tuple[float, ...] = POLISH_AT  # the gaps at which that has not been tried
    slater: set[Side] = field(default_factory=set)  # the sides that are shown strictly feasible
    sizes: Scaling | None = None  # the last scaling with a large gap. It shows the variables' units
    near_ray: Certificate | None = None  # of the presolved problem, while the iterates follow one
    failed_at: float = np.inf  # its error when it last failed to be verified
    ray: Certificate | None = None  # of the original problem, and verified
    checkpoint: "SolverState | None" = None  # where the fallback factorisation was first missed
    is_checkpoint: bool = False

    def add(self, here: Snapshot) -> None:
        """A snapshot is as large as the problem, so early ones are dropped once they are beaten."""
        bar = KEPT_WITHIN * here.estimate
        kept = (p for p in self.snapshots if p.scaled_gap <= SCALE_FOUND or p.estimate <= bar)
        self.snapshots = [*kept, here]
        self.infos.append(here.info)

    def keep_checkpoint(self, point: Iterate) -> None:
        """From which another attempt can take the step from this point again."""
        if self.checkpoint is None:
            self.checkpoint = replace(self, point=point, suspends=False, infos=self.infos[:-1])
            self.checkpoint.termination, self.checkpoint.is_checkpoint = Termination.STALLED, True

    @property
    def stagnates(self) -> bool:
        """Whether the last step failed to halve the errors."""
        *earlier, here = self.infos
        return bool(earlier) and here.estimate >= earlier[-1].estimate / 2

    @property
    def idle_steps(self) -> int:
        """Since the point with the least errors, or, far from the end, with the least gap."""
        deepest = np.argmin([max(info.scaled_gap, SCALE_FOUND) for info in self.infos])
        return len(self.infos) - 1 - max(self._best, int(deepest))

    @property
    def _best(self) -> int:
        return int(np.argmin([info.estimate for info in self.infos]))

    @property
    def _last_digits(self) -> tuple[IterationInfo, IterationInfo]:
        """The best point, after the one from which it gained its last few digits."""
        *before, best = self.infos[: self._best + 1]
        far = OVER_GAP_RATIO * max(best.gap, best.estimate)
        return next((info for info in reversed(before) if info.gap >= far), self.infos[0]), best

    @property
    def drift(self) -> float:
        """How far the objective moved over those digits."""
        earlier, best = self._last_digits
        return abs(best.objective - earlier.objective)

    @property
    def diverged(self) -> bool:
        """Whether x or y grew over those digits."""
        if not self.infos:
            return False
        earlier, best = self._last_digits
        ending = self.termination
        ran_out = ending.is_suspension or (ending.is_an_end and ending != Termination.TOLERANCE)
        if not ran_out and best.estimate > SCALE_FOUND:
            return False
        return bool((best.size > GROWTH * (1 + earlier.size)).any())
