"""What may be claimed of a result, and the point that goes with the claim."""

import re
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction

import numpy as np

from prr_port.arith import double_double
from prr_port.arith.decimals import decimal_text
from prr_port.driver.notes import MORE_DIGITS
from prr_port.files.messages import about_file, one_line
from prr_port.files.spelling import with_slack
from prr_port.model import Problem, Result, Solution, Status
from prr_port.model.solution import fitted
from prr_port.stand_ins.job import Job
from prr_port.stand_ins.solving import solve

LOOSEST = Fraction(1, 10**7)  # SDPA's default: no parameter file makes a worse point a success
NEARLY = 1000  # CSDP's own factor between a success and a partial one
ADVICE = "A tolerance of 1e-30 in the parameter file, or --digits 30, asks for more digits."
IN_OUR_TERMS = re.compile(r"\([PD]\)|primal|dual|the value|its objective")
NO_RAY = "No single ray shows this infeasibility, so the point that is written is zero."


class Ending(Enum):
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


INFEASIBLE = (Ending.PRIMAL_INFEASIBLE, Ending.DUAL_INFEASIBLE)


@dataclass(frozen=True)
class Answer:
    problem: Problem
    result: Result
    tolerance: Fraction

    @classmethod
    def to(
        cls, job: Job, problem: Problem, start: Solution | None, tolerance: Fraction
    ) -> "Answer":
        tolerance = min(tolerance, LOOSEST)
        with about_file(job.problem):
            return cls(problem, solve(problem, start, tolerance, job.clock), tolerance)

    @property
    def ending(self) -> Ending:
        if self.result.status.name in Ending.__members__:
            return Ending[self.result.status.name]
        if self.result.in_doubt:
            return Ending.IN_DOUBT
        if self.score <= self.tolerance:
            return Ending.OPTIMAL
        nearly = self.score <= NEARLY * self.tolerance
        return Ending.NEARLY_OPTIMAL if nearly else Ending.INACCURATE

    @property
    def errors(self) -> list[Fraction]:
        """The six DIMACS errors."""
        return [Fraction(error) for error in (self.result.precise or self.result).errors]

    @property
    def score(self) -> Fraction:
        return max(map(abs, self.errors))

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

    def warnings(self, job: Job, primal: str) -> list[str]:
        """Lines to print. `primal` is what the program calls our (P)."""
        own = [text.replace(MORE_DIGITS, ADVICE) for text in self.result.warnings]
        if self.ending in INFEASIBLE and self.result.certificate is None:
            own.append(NO_RAY)
        if self.ending not in (Ending.OPTIMAL, Ending.IN_DOUBT, *INFEASIBLE):
            status = Status.STALLED if self.result.status == Status.SOLVED else self.result.status
            own.append(
                f"The run ended as {status}, with an error of {decimal_text(self.score, 2)} "
                f"where {decimal_text(self.tolerance, 2)} was asked for."
            )
        if any(map(IN_OUR_TERMS.search, own)):
            own.append(
                f"In these warnings (P), x and 'primal' stand for {primal}, "
                "and values have the opposite sign."
            )
        return [f"warning: {one_line(text)}" for text in (*job.warnings, *own)]
