"""What one attempt leaves behind."""

from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from prr_port.cones import Scaling
from prr_port.methods.ipm.newton import Iterate
from prr_port.methods.ipm.view import Reading, Waypoint
from prr_port.model import Certificate

# Well-posed iterates converge. These did not, if they grew so much while the gap fell so far.
GROWTH, OVER_GAP_RATIO = 10.0, 1e4
KEPT_WITHIN = 30  # times the latest error: about one step back
SETTLED = 1e-7  # a run that was stopped above this error may still have been finding its scale


class Stop(StrEnum):
    TOLERANCE = "tolerance"
    FINISHED = "finished"  # at the solution itself
    ROUNDING = "rounding"  # what is left of the errors comes from rounding to doubles
    STALLED = "stalled"
    RAY = "ray"
    NO_INTERIOR = "no_interior"  # set aside, since a side has shown none. It can be resumed
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"

    @property
    def is_an_end(self) -> bool:
        """Whether the attempt went as near an optimum as it could, or had to."""
        return self in (Stop.TOLERANCE, Stop.FINISHED, Stop.ROUNDING, Stop.STALLED)


@dataclass
class Trail:
    name: str
    point: Iterate  # the latest
    patient: bool = True  # otherwise it is set aside when a side fails to show an interior in time
    resumed: bool = False  # after that
    readings: list[Reading] = field(default_factory=list)  # of every iterate
    waypoints: list[Waypoint] = field(default_factory=list)  # those that may become the answer
    stop: Stop = Stop.STALLED
    interior: list[bool] = field(default_factory=lambda: [False, False])  # shown, for x and for y
    rough: Scaling | None = None  # the last with a large gap. It shows the variables' sizes
    near_ray: Certificate | None = None  # of the working problem, while the iterates follow one
    judged_at: float = np.inf  # its error when it was last found wanting
    ray: Certificate | None = None  # of the user's problem, and beyond doubt

    def add(self, here: Waypoint) -> None:
        """A waypoint is as large as the problem, so early ones are dropped once they are beaten."""
        bar = KEPT_WITHIN * here.estimate
        self.waypoints = [p for p in self.waypoints if p.depth <= SETTLED or p.estimate <= bar]
        self.waypoints.append(here)
        self.readings.append(here.reading)

    @property
    def has_settled(self) -> bool:
        """Whether the last step failed to halve the errors."""
        *earlier, here = self.readings
        return bool(earlier) and here.estimate >= earlier[-1].estimate / 2

    @property
    def idle_steps(self) -> int:
        """Since the point with the least errors, or, far from the end, with the least gap."""
        deepest = np.argmin([max(reading.depth, SETTLED) for reading in self.readings])
        return len(self.readings) - 1 - max(self._best, int(deepest))

    @property
    def _best(self) -> int:
        return int(np.argmin([reading.estimate for reading in self.readings]))

    @property
    def _last_digits(self) -> tuple[Reading, Reading]:
        """The best point, after the one from which it gained its last few digits."""
        *before, best = self.readings[: self._best + 1]
        far = OVER_GAP_RATIO * max(best.gap, best.estimate)
        return next((r for r in reversed(before) if r.gap >= far), self.readings[0]), best

    @property
    def drift(self) -> float:
        """How far the objective moved over those digits."""
        earlier, best = self._last_digits
        return abs(best.objective - earlier.objective)

    @property
    def grew(self) -> bool:
        """Whether x or y grew over those digits."""
        if not self.readings:
            return False
        earlier, best = self._last_digits
        ran_out = self.stop in (Stop.STALLED, Stop.ROUNDING, Stop.FINISHED, Stop.NO_INTERIOR)
        if not ran_out and best.estimate > SETTLED:
            return False
        return bool((best.size > GROWTH * (1 + earlier.size)).any())
