"""What one attempt leaves behind."""

from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from prr_port.methods.path.view import Waypoint
from prr_port.model import Certificate

# Well-posed iterates converge. These did not, if they grew so much while the gap fell so far.
GROWTH, OVER_GAP_RATIO = 10.0, 1e4
SETTLED = 1e-7  # a run that was stopped above this error may still have been finding its scale


class Stop(StrEnum):
    TOLERANCE = "tolerance"
    ROUNDING = "rounding"  # what is left of the errors comes from rounding to doubles
    STALLED = "stalled"
    RAY = "ray"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"


@dataclass
class Trail:
    waypoints: list[Waypoint] = field(default_factory=list)
    ray: Certificate | None = None
    stop: Stop = Stop.STALLED

    @property
    def best(self) -> int:
        return int(np.argmin([point.estimate for point in self.waypoints]))

    @property
    def grew(self) -> bool:
        """Whether x or y grew while the best point gained its last few digits."""
        last = self.waypoints[self.best]
        if self.stop not in (Stop.STALLED, Stop.ROUNDING) and last.estimate > SETTLED:
            return False
        far = OVER_GAP_RATIO * max(last.gap, last.estimate)
        earlier = [self.waypoints[0], *(p for p in self.waypoints[: self.best] if p.gap >= far)]
        return bool((last.size > GROWTH * (1 + earlier[-1].size)).any())
