"""What a run is for, and when it has come far enough."""

from enum import Enum, auto
from typing import NamedTuple

DEFAULT_TOLERANCE = 1e-12  # for the status. Without a tolerance, a run goes as far as it can
DEEPEST = 5e-16  # a smaller relative gap is lost in the rounding of x and y
TOLERANCE_SHARE = 1 / 8  # for the gap. The rest is left for margins and residuals


class Purpose(Enum):
    ANSWER = auto()  # inside the cone after rounding, with an objective that is vouched for
    LIMIT = auto()  # the end of the central path itself, even if rounding takes it just outside
    START = auto()  # an ordinary solver's answer, for the paper's method


class Goal(NamedTuple):
    tol: float | None
    purpose: Purpose = Purpose.ANSWER

    @property
    def is_answer(self) -> bool:
        return self.purpose == Purpose.ANSWER

    @property
    def tolerance(self) -> float:
        """The E that counts as solved."""
        return self.tol or DEFAULT_TOLERANCE

    @property
    def enough(self) -> float:
        """The E at which to stop."""
        return self.tol or 0.0

    @property
    def gap(self) -> float:
        """The relative gap to aim at. Far below it, rounding may take the point outside."""
        return TOLERANCE_SHARE * self.enough
