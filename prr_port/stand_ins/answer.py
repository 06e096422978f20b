"""What may be claimed of a result, and the point that goes with the claim."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from fractions import Fraction
from functools import partial

import numpy as np

from prr_port import solvers
from prr_port.arith import double_double
from prr_port.arith.decimals import decimal_text
from prr_port.driver.arguments import MOST_DIGITS, checked_digits, within_limits
from prr_port.driver.findings import Findings, Unbounded
from prr_port.driver.settings import Settings, SideWords, Wording
from prr_port.driver.solve import refined
from prr_port.files.messages import about_file, one_line
from prr_port.files.spelling import with_slack
from prr_port.limits import Clock
from prr_port.model import DimacsErrors, Problem, Result, Solution, Status
from prr_port.model.dimacs import digits_of, measure, objectives
from prr_port.model.solution import fitted
from prr_port.progress import Progress
from prr_port.run import Run
from prr_port.stand_ins.job import Job

LOOSEST = Fraction(1, 10**7)  # SDPA's default: no parameter file makes a worse point a success
NEARLY = 1000  # CSDP's own factor between a success and a partial one
WITHIN_DOUBLES = Fraction(1, 10**12)  # what `refine` counts on reaching without digits
# SDPA's relative gap is up to three times ours, and a tolerance may lie between powers of ten.
GUARD_DIGITS = 2
ASK_FOR_DIGITS = "A tolerance of 1e-30 in the parameter file, or --digits 30,"
IN_THE_FILE = "Ask for more digits to have it written whole."
_PRIMAL, _DUAL = ("the primal", "primal"), ("the dual", "dual")
CSDP_WORDS = Wording(
    SideWords(*_PRIMAL, "X"), SideWords(*_DUAL, "y"), -1, ASK_FOR_DIGITS, IN_THE_FILE
)
SDPA_WORDS = replace(CSDP_WORDS, primal=SideWords(*_DUAL, "yMat"), dual=SideWords(*_PRIMAL, "xVec"))
NO_RAY = "No single ray shows this infeasibility, so the point that is written is zero."


class ClientEnding(Enum):
    """Primal and dual are ours and CSDP's, and the reverse of SDPA's."""

    OPTIMAL = auto()
    NEARLY_OPTIMAL = auto()
    INACCURATE = auto()
    IN_DOUBT = auto()
    PRIMAL_INFEASIBLE = auto()
    DUAL_INFEASIBLE = auto()
    ALMOST_PRIMAL_INFEASIBLE = auto()
    ALMOST_DUAL_INFEASIBLE = auto()
    TIME_LIMIT = auto()
    INTERRUPTED = auto()


INFEASIBLE = (ClientEnding.PRIMAL_INFEASIBLE, ClientEnding.DUAL_INFEASIBLE)


@dataclass(frozen=True)
class ClientAnswer:
    problem: Problem
    result: Result
    tolerance: Fraction
    value_error: float  # how far the point is from the optimal value, where more digits show that
    is_unbounded: bool  # the side that is not infeasible, which is proved

    @classmethod
    def to(
        cls,
        job: Job,
        problem: Problem,
        start: Solution | None,
        tolerance: Fraction,
        settings: Settings,
    ) -> "ClientAnswer":
        """As far as doubles go, however loose the tolerance, and further if it is beyond them."""
        tolerance, digits = min(tolerance, LOOSEST), None
        if tolerance < WITHIN_DOUBLES:
            digits = min(digits_of(tolerance, MOST_DIGITS) + GUARD_DIGITS, MOST_DIGITS)
        run = Run(Clock(job.clock.deadline), Progress.on_terminal())
        with about_file(job.problem), within_limits(problem):
            digits = checked_digits(problem, digits)
            settings = replace(settings, digits=digits, good_enough=float(tolerance))
            result = refined(problem, start, solvers.BUILTIN, settings, run)
        value_error, unbounded = 0.0, Findings(run.findings).last(Unbounded)
        if digits is None and result.precise is not None:  # the client reads doubles
            value, (primal, dual) = result.primal_objective, objectives(problem, result.x, result.y)
            result = replace(result, precise=None, primal_objective=primal, dual_objective=dual)
            value_error = abs(primal - value) / (1 + abs(value))
        if digits is None:  # and the Z that it reads is rounded, which shows where y is huge
            stored = measure(problem, result.x, result.y, result.z, as_stored=True)
            result = replace(
                result, errors=DimacsErrors(*map(partial(max, key=abs), result.errors, stored))
            )
        return cls(problem, result, tolerance, value_error, bool(unbounded and unbounded.proved))

    @property
    def ending(self) -> ClientEnding:
        if self.result.status.name in ClientEnding.__members__:
            return ClientEnding[self.result.status.name]
        if self.result.in_doubt:
            return ClientEnding.IN_DOUBT
        if self.score <= self.tolerance:
            return ClientEnding.OPTIMAL
        # Where only X is not attained, the value and y are right, and a client can use them.
        has_y = (
            self.result.status == Status.SOLVED_ON_FACE and max(self.errors[2:4]) <= self.tolerance
        )
        nearly = has_y or self.score <= NEARLY * self.tolerance
        return ClientEnding.NEARLY_OPTIMAL if nearly else ClientEnding.INACCURATE

    @property
    def errors(self) -> list[Fraction]:
        """The six DIMACS errors."""
        return [Fraction(error) for error in (self.result.precise or self.result).errors]

    @property
    def score(self) -> Fraction:
        return max(*map(abs, self.errors), Fraction(self.value_error))

    @property
    def values(self) -> tuple[Fraction, Fraction]:
        """The primal and the dual objective, with the file's sign."""
        measured = self.result.precise or self.result
        return -Fraction(measured.primal_objective), -Fraction(measured.dual_objective)

    def point(self) -> Solution:
        """For an infeasible problem it is the ray, with zero for the other side."""
        problem, ray = self.problem, self.result.certificate
        if self.ending not in INFEASIBLE:
            return with_slack(problem, fitted(problem, self.result))
        x, y = np.zeros(problem.d), np.zeros(problem.m)
        if ray is not None:
            x, y = (x, ray.vector) if ray.kind.side == "primal" else (ray.vector, y)
        return Solution(x, y, double_double.residual(np.zeros(problem.d), problem.At, y).high)

    def warnings(self, job: Job) -> list[str]:
        """Lines to print."""
        own = list(self.result.warnings)
        if self.ending in INFEASIBLE and self.result.certificate is None:
            own.append(NO_RAY)
        if self.ending not in (ClientEnding.OPTIMAL, ClientEnding.IN_DOUBT, *INFEASIBLE):
            status = Status.STALLED if self.result.status == Status.SOLVED else self.result.status
            own.append(
                f"The run ended as {status}, with an error of {decimal_text(self.score, 2)} "
                f"where {decimal_text(self.tolerance, 2)} was asked for."
            )
        return [f"warning: {one_line(text)}" for text in (*job.warnings, *own)]
