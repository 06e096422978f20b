"""`prr-csdp`: CSDP's solution file, closing lines and exit codes."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from prr_port.cli.endings import INTERRUPTED, NORMAL, guarded
from prr_port.cli.signals import finish_despite_sigterm, sigterm_as_ctrl_c
from prr_port.driver.settings import Settings
from prr_port.errors import TooLargeError
from prr_port.files.sdpa.point import write_sparse
from prr_port.limits import memory_limit
from prr_port.stand_ins.answer import CSDP_WORDS, INFEASIBLE, ClientAnswer, ClientEnding
from prr_port.stand_ins.arguments import banner, csdp_job
from prr_port.stand_ins.job import UnreadInput
from prr_port.stand_ins.launch import CsdpCode as Code
from prr_port.stand_ins.parameters import CSDP_DEFAULTS, read_csdp
from prr_port.stand_ins.printing import BRIEF_PLACES, rounded, value_places

CODES = {
    ClientEnding.OPTIMAL: Code.SOLVED,
    ClientEnding.NEARLY_OPTIMAL: Code.REDUCED_ACCURACY,
    ClientEnding.INACCURATE: Code.NO_PROGRESS,
    ClientEnding.IN_DOUBT: Code.NO_PROGRESS,  # clients take "Partial Success" for solved
    ClientEnding.PRIMAL_INFEASIBLE: Code.PRIMAL_INFEASIBLE,
    ClientEnding.DUAL_INFEASIBLE: Code.DUAL_INFEASIBLE,
    ClientEnding.ALMOST_PRIMAL_INFEASIBLE: Code.PRIMAL_EDGE,
    ClientEnding.ALMOST_DUAL_INFEASIBLE: Code.DUAL_EDGE,
    ClientEnding.TIME_LIMIT: Code.LIMIT,
    ClientEnding.INTERRUPTED: Code.SIGNAL,
}
VERDICTS = {
    Code.SOLVED: "Success: SDP solved",
    Code.PRIMAL_INFEASIBLE: "Success: SDP is primal infeasible",
    Code.DUAL_INFEASIBLE: "Success: SDP is dual infeasible",
    Code.REDUCED_ACCURACY: "Partial Success: SDP solved with reduced accuracy",
}


def main(arguments: Sequence[str] | None = None) -> int:
    run = _Stages(arguments)
    code = guarded("prr-csdp", run)
    return int({NORMAL: run.verdict, INTERRUPTED: Code.SIGNAL}.get(code, run.failure))


class _Stages:
    """CSDP's code for a failure says which stage failed."""

    def __init__(self, arguments: Sequence[str] | None) -> None:
        self.arguments, self.verdict, self.failure = arguments, Code.INTERNAL, Code.USAGE

    def __call__(self) -> int:
        try:
            with sigterm_as_ctrl_c():
                self._stages()
        except (TooLargeError, MemoryError):
            self.failure = Code.NO_MEMORY
            raise
        except UnreadInput:  # not LIMIT, after which clients read the solution file
            self.failure = Code.SIGNAL
            raise
        return NORMAL

    def _stages(self) -> None:
        job = csdp_job(self.arguments)
        memory_limit()  # a bad PRR_MEMORY would otherwise be blamed on the problem's file
        self.failure = Code.UNWRITTEN
        job.check_output()
        self.failure = Code.BAD_PROBLEM
        parameters = job.read_parameters(read_csdp, CSDP_DEFAULTS)
        problem = job.read_problem()
        self.failure = Code.BAD_START
        start = job.read_start(problem)
        self.failure = Code.BAD_PROBLEM
        answer = ClientAnswer.to(
            job, problem, start, parameters.tolerance, Settings(wording=CSDP_WORDS)
        )
        finish_despite_sigterm()
        self.failure, self.verdict = Code.UNWRITTEN, CODES[answer.ending]
        job.write(lambda stream: write_sparse(stream, problem, answer.point()))
        # Macaulay2 takes anything on standard error for a crash, unless the code is 0.
        lines = answer.warnings(job)
        if not parameters.quiet:
            lines = [banner("CSDP"), *lines, *closing_lines(answer)]
        if lines:
            print(*lines, sep="\n")


def closing_lines(answer: ClientAnswer) -> list[str]:
    code = CODES[answer.ending]
    verdict = VERDICTS.get(code, f"Failure: return code is {code:d} ")
    if answer.ending in INFEASIBLE:
        return [verdict, *_certificate(answer)]
    problem, errors, places = answer.problem, answer.errors, value_places(answer.result)
    primal, dual = answer.values
    # CSDP divides these two by lengths, and DIMACS by largest entries.
    b_ratio = Fraction(problem.b_scale / (1 + float(np.linalg.norm(problem.b))))
    c_ratio = Fraction(problem.c_scale / (1 + float(np.linalg.norm(problem.c))))
    return [
        verdict,
        f"Primal objective value: {_number(primal, places)} ",
        f"Dual objective value: {_number(dual, places)} ",
        f"Relative primal infeasibility: {_number(max(errors[:2]) * b_ratio)} ",
        f"Relative dual infeasibility: {_number(max(errors[2:4]) * c_ratio)} ",
        f"Real Relative Gap: {_number(errors[4])} ",
        f"XZ Relative Gap: {_number(errors[5])} ",
        f"DIMACS error measures: {' '.join(map(_number, errors))}",
    ]


def _certificate(answer: ClientAnswer) -> list[str]:
    problem, ray = answer.problem, answer.result.certificate
    if ray is None:
        return []
    if ray.kind.side == "primal":  # Z is written as A'(y), so its error is its distance from K
        gain, error = -problem.b @ ray.vector, problem.cone.violation(-(problem.At @ ray.vector))
        return [f"Certificate of primal infeasibility: a'*y={gain:.5e}, ||A'(y)-Z||={error:.5e}"]
    gain, error = -problem.c @ ray.vector, float(np.linalg.norm(problem.A @ ray.vector))
    return [f"Certificate of dual infeasibility: tr(CX)={gain:.5e}, ||A(X)||={error:.5e}"]


def _number(value: Fraction, places: int = BRIEF_PLACES) -> str:
    return rounded(value, places).removeprefix("+")
