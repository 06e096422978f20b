"""What each solver's module provides."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from prr_port.arrays import Array
from prr_port.limits import Clock
from prr_port.model import Problem, Solution

TIGHT = 1e-12  # the tight tolerances of the paper's Table 3


@dataclass(frozen=True)
class SolverRun:
    """A solver's point, with its own account of the run."""

    solution: Solution
    seconds: float  # the solver alone, without our conversions
    message: str  # for display only: it says nothing reliable about the point
    iterations: int | None = None


class Adapter(Protocol):
    """A module. Importing it does not import its solver."""

    CONES: str  # what it takes besides l and real s, as `Embedding` names them
    DEFAULT: dict[str, float]  # settings, under the solver's own names
    TIGHTENED: dict[str, float]  # those that differ in a tight run
    TOLERANCES: dict[str, str]  # which setting is the primal, the dual and the gap tolerance

    def missing(self) -> str | None:
        """One line on how to get the solver, or None if it can run."""

    def run(self, problem: Problem, settings: dict[str, float], clock: Clock) -> SolverRun:
        """Solve a problem that has at least one row."""


def finite(values: Any) -> Array | None:
    """The vector, or None for one that the solver has marked as absent or has lost to overflow."""
    vector = np.asarray(values, dtype=float)
    return vector if np.isfinite(vector).all() else None
