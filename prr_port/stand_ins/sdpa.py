"""`prr-sdpa`: the run, its phase and its exit code."""

from collections.abc import Sequence

from prr_port.cli.endings import INTERRUPTED, NORMAL, STOPPED_SHORT, guarded
from prr_port.cli.signals import finish_despite_sigterm, sigterm_as_ctrl_c
from prr_port.limits import memory_limit
from prr_port.stand_ins import sdpa_output
from prr_port.stand_ins.answer import INFEASIBLE, Answer, Ending
from prr_port.stand_ins.arguments import banner, sdpa_job
from prr_port.stand_ins.job import Job, Unread
from prr_port.stand_ins.parameters import SDPA_DEFAULTS, read_sdpa
from prr_port.stand_ins.solving import other_side_is_feasible

# SDPA exits with 0 whatever its phase.
EXIT_CODES = {Ending.TIME_LIMIT: STOPPED_SHORT, Ending.INTERRUPTED: INTERRUPTED}
FEASIBLE_PHASES = {(True, True): "pdFEAS", (True, False): "pFEAS", (False, True): "dFEAS"}


def main(arguments: Sequence[str] | None = None) -> int:
    out_of_time = False

    def run() -> int:
        nonlocal out_of_time
        job = sdpa_job(arguments)
        try:
            with sigterm_as_ctrl_c():
                return _run(job)
        except Unread:
            out_of_time = True
            raise

    code = guarded("prr-sdpa", run)
    return STOPPED_SHORT if out_of_time else code


def _run(job: Job) -> int:
    job.check_output()
    _void_old_output(job)
    memory_limit()  # a bad PRR_MEMORY would otherwise be blamed on the problem's file
    parameters = job.read_parameters(read_sdpa, SDPA_DEFAULTS)
    problem = job.read_problem()
    answer = Answer.to(job, problem, job.read_start(problem), parameters.tolerance)
    name = phase(answer, job)
    finish_despite_sigterm()
    warnings = answer.warnings(job, "SDPA's dual and its yMat")
    if name == "pdINF":
        side = "dual" if answer.ending == Ending.PRIMAL_INFEASIBLE else "primal"
        warnings.append(f"warning: SDPA's {side} problem is infeasible. The other may be too.")
    lines = [banner("SDPA"), *warnings, "", *sdpa_output.summary(answer, name, parameters.places)]
    job.write(lambda stream: sdpa_output.write(stream, lines, answer, parameters.places))
    print(*lines, sep="\n")
    return EXIT_CODES.get(answer.ending, NORMAL)


def _void_old_output(job: Job) -> None:
    """Clients ignore the exit code, so after a failure they would read an earlier run's answer."""
    if job.replaces_a_file() and not job.overwrites(job.start):
        job.write(lambda stream: stream.write(sdpa_output.UNFINISHED.encode()))


def phase(answer: Answer, job: Job) -> str:
    """SDPA's primal is our (D)."""
    if answer.ending == Ending.OPTIMAL:
        return "pdOPT"
    if answer.ending in INFEASIBLE:
        return _infeasible_phase(answer, job)
    if answer.ending not in (Ending.NEARLY_OPTIMAL, Ending.INACCURATE):
        return "noINFO"
    errors = answer.errors
    feasible = max(errors[2:4]) <= answer.tolerance, max(errors[:2]) <= answer.tolerance
    if all(feasible) and answer.ending == Ending.INACCURATE:
        return "noINFO"  # clients take pdFEAS for solved
    return FEASIBLE_PHASES.get(feasible, "noINFO")


def _infeasible_phase(answer: Answer, job: Job) -> str:
    """A ray and a feasible point make a side unbounded. pdINF says that some side is infeasible.

    pINF_dFEAS and pFEAS_dINF are avoided, as clients find FEAS in them and stop reading.
    """
    if answer.result.certificate is None or not other_side_is_feasible(
        answer.problem, answer.result.status, answer.tolerance, job.clock
    ):
        return "pdINF"
    return "pUNBD" if answer.ending == Ending.PRIMAL_INFEASIBLE else "dUNBD"
