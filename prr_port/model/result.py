"""What a run returns."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from prr_port.arrays import Array
from prr_port.model.certificate import Certificate, CertificateKind
from prr_port.model.dimacs import DimacsErrors, Precise
from prr_port.model.sides import SIDES, Side


class Status(StrEnum):
    SOLVED = "solved"
    ALMOST_SOLVED = "almost_solved"
    SOLVED_ON_FACE = "solved_on_face"
    INACCURATE = "inaccurate"
    STALLED = "stalled"
    NUMERICAL_ERROR = "numerical_error"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    PRIMAL_INFEASIBLE = "primal_infeasible"
    DUAL_INFEASIBLE = "dual_infeasible"
    ALMOST_PRIMAL_INFEASIBLE = "almost_primal_infeasible"
    ALMOST_DUAL_INFEASIBLE = "almost_dual_infeasible"
    PRIMAL_REDUCING_DIRECTION = "primal_reducing_direction"
    DUAL_REDUCING_DIRECTION = "dual_reducing_direction"

    @classmethod
    def shown_by(cls, certificate: Certificate) -> "Status":
        return {
            CertificateKind.DUAL_IMPROVING_RAY: cls.PRIMAL_INFEASIBLE,
            CertificateKind.PRIMAL_IMPROVING_RAY: cls.DUAL_INFEASIBLE,
            CertificateKind.PRIMAL_REDUCING_DIRECTION: cls.PRIMAL_REDUCING_DIRECTION,
            CertificateKind.DUAL_REDUCING_DIRECTION: cls.DUAL_REDUCING_DIRECTION,
        }[certificate.kind]

    @classmethod
    def of_infeasible(cls, side: Side, *, sure: bool) -> "Status":
        return cls(f"{'' if sure else 'almost_'}{side}_infeasible")

    @classmethod
    def infeasible(cls, primal: bool, *, sure: bool) -> "Status":
        """`of_infeasible`, for programs that name the side by a flag."""
        return cls.of_infeasible("primal" if primal else "dual", sure=sure)

    @property
    def infeasible_side(self) -> Side | None:
        """The side that it calls infeasible, or almost so."""
        for side in SIDES:
            if self in (self.of_infeasible(side, sure=True), self.of_infeasible(side, sure=False)):
                return side
        return None


SOLVED = (Status.SOLVED, Status.SOLVED_ON_FACE)
INFEASIBLE = (Status.PRIMAL_INFEASIBLE, Status.DUAL_INFEASIBLE)


@dataclass(frozen=True, eq=False)
class Result:
    """A point, and what was measured of it on the user's own data."""

    x: Array
    y: Array
    z: Array  # c - A'y, correctly rounded
    status: Status
    errors: DimacsErrors
    score: float  # E, see `dimacs.score`
    primal_objective: float
    dual_objective: float
    seconds: float  # the method alone
    factorisations: int  # with those of auxiliary solves
    history: tuple[Any, ...] = ()  # the method's steps, as its observer saw them
    phases: tuple[Any, ...] = ()  # how each part of the run ended
    start_errors: DimacsErrors | None = None
    start_score: float | None = None
    certificate: Certificate | None = None
    reductions: tuple[Any, ...] = ()  # the steps of facial reduction
    warnings: tuple[str, ...] = ()
    in_doubt: bool = False  # the objective may be far less accurate than E; a warning says why
    # E of the reduced problem that the point comes from; or, where only the rounding of x stalls
    # the run, E with the rows in balanced units.
    reduced_score: float | None = None
    proved: bool = False  # that a side is infeasible, in exact arithmetic
    precise: Precise | None = None  # if the run went beyond doubles
    # The relative change of the value that one rounding of each datum can cause, to first order.
    sensitivity: float | None = None

    def __repr__(self) -> str:
        return (
            f"Result(status='{self.status}', primal_objective={self.primal_objective!r}, "
            f"dual_objective={self.dual_objective!r}, score={self.score:.1e})"
        )
