"""`prr-sdpa`: the run, its phase and its exit code."""

from collections.abc import Sequence

from prr_port.cli.endings import INTERRUPTED, NORMAL, STOPPED_SHORT, guarded
from prr_port.cli.signals import finish_despite_sigterm, sigterm_as_ctrl_c
from prr_port.driver.settings import Settings
from prr_port.limits import memory_limit
from prr_port.stand_ins import sdpa_output
from prr_port.stand_ins.answer import INFEASIBLE, SDPA_WORDS, ClientAnswer, ClientEnding
from prr_port.stand_ins.arguments import banner, sdpa_job
from prr_port.stand_ins.job import Job, UnreadInput
from prr_port.stand_ins.parameters import SDPA_DEFAULTS, read_sdpa

# SDPA exits with 0 whatever its phase.
EXIT_CODES = {ClientEnding.TIME_LIMIT: STOPPED_SHORT, ClientEnding.INTERRUPTED: INTERRUPTED}
FEASIBLE_PHASES = {(True, True): "pdFEAS", (True, False): "pFEAS", (False, True): "dFEAS"}


def main(arguments: Sequence[str] | None = None) -> int:
    out_of_time = False

    def run() -> int:
        nonlocal out_of_time
        job = sdpa_job(arguments)
        try:
            with sigterm_as_ctrl_c():
                return _run(job)
        except UnreadInput:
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
    settings = Settings(seeks_unboundedness=True, wording=SDPA_WORDS)
    answer = ClientAnswer.to(job, problem, job.read_start(problem), parameters.tolerance, settings)
    name = phase(answer)
    finish_despite_sigterm()
    warnings = answer.warnings(job)
    if name == "pdINF":
        side = "dual" if answer.ending == ClientEnding.PRIMAL_INFEASIBLE else "primal"
        warnings.append(f"warning: SDPA's {side} problem is infeasible. The other may be too.")
    lines = [banner("SDPA"), *warnings, "", *sdpa_output.summary(answer, name, parameters.places)]
    job.write(lambda stream: sdpa_output.write(stream, lines, answer, parameters.places))
    print(*lines, sep="\n")
    return EXIT_CODES.get(answer.ending, NORMAL)


def _void_old_output(job: Job) -> None:
    """Clients ignore the exit code, so after a failure they would read an earlier run's answer."""
    if job.replaces_a_file() and not job.overwrites(job.start):
        job.write(lambda stream: stream.write(sdpa_output.UNFINISHED.encode()))


def phase(answer: ClientAnswer) -> str:
    """SDPA's primal is our (D)."""
    if answer.ending == ClientEnding.OPTIMAL:
        return "pdOPT"
    if answer.ending in INFEASIBLE:
        return _infeasible_phase(answer)
    if answer.ending not in (ClientEnding.NEARLY_OPTIMAL, ClientEnding.INACCURATE):
        return "noINFO"
    errors = answer.errors
    feasible = max(errors[2:4]) <= answer.tolerance, max(errors[:2]) <= answer.tolerance
    if all(feasible) and answer.ending == ClientEnding.INACCURATE:
        return "noINFO"  # clients take pdFEAS for solved
    return FEASIBLE_PHASES.get(feasible, "noINFO")


def _infeasible_phase(answer: ClientAnswer) -> str:
    """A ray and a feasible point make a side unbounded. pdINF says that some side is infeasible.

    pINF_dFEAS and pFEAS_dINF are avoided, as clients find FEAS in them and stop reading.
    """
    if answer.result.certificate is None or not answer.is_unbounded:
        return "pdINF"
    return "pUNBD" if answer.ending == ClientEnding.PRIMAL_INFEASIBLE else "dUNBD"
