"""The four vectors that show a side not to be strongly feasible (the paper's section 2.1).

| kind                       | vector | conditions                       | meaning               |
| -------------------------- | ------ | -------------------------------- | --------------------- |
| reducing direction for (P) | f      | b'f = 0, -A'f in K and not zero  | (P) has no interior   |
| improving ray of (D)       | f      | b'f > 0, -A'f in K               | (P) is infeasible     |
| reducing direction for (D) | s      | A s = 0, c's = 0, s in K, s != 0 | (D) has no interior   |
| improving ray of (P)       | s      | A s = 0, c's < 0, s in K         | (D) is infeasible     |

Residuals are relative, and do not change when a row, b, c or the vector itself is multiplied by a
positive number. A vector is never accepted merely for being short. At a free entry A'f must be
zero, and s may be anything.
"""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from prr_port.arith import double_double
from prr_port.arrays import Array
from prr_port.model.problem import Problem
from prr_port.model.sides import Side

# A vector within this tolerance is worth a closer look. It is no verdict: in other units it may be
# far off. `methods.certificates` decides.
CERTIFICATE_TOLERANCE = 1e-9


class CertificateKind(StrEnum):
    PRIMAL_REDUCING_DIRECTION = "primal_reducing_direction"
    DUAL_IMPROVING_RAY = "dual_improving_ray"
    DUAL_REDUCING_DIRECTION = "dual_reducing_direction"
    PRIMAL_IMPROVING_RAY = "primal_improving_ray"

    @classmethod
    def ray(cls, side: Side) -> "CertificateKind":
        """The ray that shows this side infeasible."""
        return cls.DUAL_IMPROVING_RAY if side == "primal" else cls.PRIMAL_IMPROVING_RAY

    @classmethod
    def reducing_direction(cls, side: Side) -> "CertificateKind":
        return cls.PRIMAL_REDUCING_DIRECTION if side == "primal" else cls.DUAL_REDUCING_DIRECTION

    @property
    def side(self) -> Side:
        """The side whose feasibility it speaks about. For (P) it is a vector f, like y."""
        is_f = self in (self.PRIMAL_REDUCING_DIRECTION, self.DUAL_IMPROVING_RAY)
        return "primal" if is_f else "dual"

    @property
    def about_primal(self) -> bool:
        """The same, for programs that ask a result's certificate."""
        return self.side == "primal"

    @property
    def is_ray(self) -> bool:
        return self in (self.DUAL_IMPROVING_RAY, self.PRIMAL_IMPROVING_RAY)


@dataclass(frozen=True, eq=False)
class Certificate:
    """A ray has b'f = 1 or c's = -1. A reducing direction has |A'f| = 1 or |s| = 1."""

    kind: CertificateKind
    vector: Array
    residuals: dict[str, float]  # "cone", "equations" and "objective"
    proved: bool = False  # an exact one near this has been found, for the problem's own numbers

    @property
    def error(self) -> float:
        return max(self.residuals.values())


def measured_certificate(
    problem: Problem, kind: CertificateKind, vector: Array
) -> Certificate | None:
    """The vector, normalised, with its residuals. None if it has no length or no gain at all."""
    if kind.side == "primal":
        element = double_double.residual(np.zeros(problem.d), problem.At, vector)
        gain = float(double_double.dot(problem.b, vector).high)
        equations = float(np.linalg.norm(element.high[: problem.K.f]))
        data_size = float(np.linalg.norm(problem.b / problem.row_norms))
    else:
        element = double_double.DoubleDouble.of(vector)
        gain = -float(double_double.dot(problem.c, vector).high)
        defect = double_double.residual(np.zeros(problem.m), problem.A, vector).high
        equations = float(np.linalg.norm(defect / problem.row_norms))
        data_size = float(np.linalg.norm(problem.c))

    unit = gain if kind.is_ray else float(np.linalg.norm(element.high[problem.K.f :]))
    if not 0 < unit < np.inf:
        return None
    reference = unit / data_size if kind.is_ray and data_size else unit
    residuals = {
        "cone": problem.cone.violation(element) / reference,
        "equations": equations / reference,
        "objective": 0.0 if kind.is_ray or not gain else abs(gain) / (unit * (data_size or 1.0)),
    }
    return Certificate(kind, vector / unit, residuals)


def checked_certificate(
    problem: Problem,
    kind: CertificateKind,
    vector: Array,
    tolerance: float = CERTIFICATE_TOLERANCE,
) -> Certificate | None:
    """The certificate, if it holds on this problem as it will be returned: after normalising."""
    found = measured_certificate(problem, kind, vector)
    if found is not None and found.error <= tolerance:
        found = measured_certificate(problem, kind, found.vector)
    return found if found is not None and found.error <= tolerance else None
