"""One run. This is what a worker does, and it needs only the data folder."""

from typing import Any, NamedTuple

import prr_port as prr
from prr_port import solvers
from prr_port.errors import MissingProgramError, SolverKilledError, TooLargeError
from prr_port.limits import Clock
from prr_port.methods.rescaling.bracket import Ending
from prr_port.solvers.library import one_line
from repro.runner import example
from repro.runner.machine import machine
from repro.runner.measures import measures, posed
from repro.runner.runs import Record, Run, Settings, State

DIGITS = 30  # of an optimal value
PAPER_METHODS: dict[str, dict[str, Any]] = {
    "postprocess": {},
    "algorithm4": {"order": "primal"},
    "naive": {"order": "primal", "scale_by_start": False},
}


class Computed(NamedTuple):
    record: Record
    point: prr.Solution | None = None
    lasting: bool = True  # whether trying again would give the same, so that it is worth storing


def without_point(state: State, message: str) -> Computed:
    """An outcome that the next sweep should try again."""
    return Computed({"state": state, "message": message}, None, lasting=False)


def lost(error: BaseException) -> Computed:
    return without_point(State.LOST, f"{type(error).__name__}: {one_line(error)}")


def compute(run: Run, settings: Settings, start: prr.Solution | None) -> Computed:
    """Never raises: one bad run is a marked cell, not the end of a sweep."""
    computed = _compute(run, settings, start)
    if computed.lasting:
        computed.record.update(settings.labels(run), machine=machine())
    return computed


def _compute(run: Run, settings: Settings, start: prr.Solution | None) -> Computed:
    clock, point = Clock.lasting(settings.phase_seconds), None
    try:
        if run.method == "example":
            record = example.trial(settings.actual_solver(run), settings.phase_seconds)
        elif run.method == "tolerances":
            record = _tolerances(run, settings)
        elif run.method == "digits":
            record = _optimal_value(_read(run, settings), settings)
        else:
            original = _read(run, settings)
            if run.method == "solver":
                point, record = _solve(run, settings, posed(run, original), clock)
            else:
                point, record = _improve(run, settings, posed(run, original), start)
            record |= measures(run, original, point)
    except MissingProgramError as error:
        return without_point(State.NOT_RUN, str(error))
    except SolverKilledError as error:
        return without_point(State.LOST, str(error))
    except prr.SolverError as error:
        if clock.remaining:
            return Computed({"state": State.FAILED, "message": str(error)})
        cut = {"cut_at": settings.phase_seconds}
        return Computed({"state": State.TIMEOUT, "message": str(error)} | cut)
    except TooLargeError as error:
        return lost(error)
    except prr.InputError as error:  # a bad file, which says nothing of a solver or the method
        return without_point(State.NOT_RUN, str(error))
    except Exception as error:  # of this machine or this code, so it says nothing of the paper
        return lost(error)
    return Computed({"state": State.OK, "message": ""} | record, point)


def _read(run: Run, settings: Settings) -> prr.Problem:
    file = settings.problem_file(run.instance)
    if not file.is_file():
        raise prr.InputError(f"there is no file {file}")
    return prr.read_problem(file)


def _solver_name(run: Run, settings: Settings) -> str:
    return settings.actual_solver(run) + ("-tight" if run.setting == "tight" else "")


def _tolerances(run: Run, settings: Settings) -> Record:
    """Those that the solver would be given here, so it has none if it is absent."""
    if run.solver == "sdpt3":
        from repro.runner import sdpt3

        sdpt3.require(settings.sdpt3)
        return {"tolerances": sdpt3.tolerances(tight=run.setting == "tight")}
    name = _solver_name(run, settings)
    if not solvers.available(name):
        raise MissingProgramError(f"install {settings.actual_solver(run)}")
    return {"tolerances": solvers.tolerances(name)}


def _optimal_value(problem: prr.Problem, settings: Settings) -> Record:
    """The record has a `value`, in SDPA's sign and as a decimal, only if that has settled."""
    result = prr.refine(problem, digits=DIGITS, time_limit=settings.phase_seconds)
    if result.status == prr.Status.INTERRUPTED:
        raise KeyboardInterrupt
    record: Record = {"seconds": result.seconds, "message": result.status}
    if result.status == prr.Status.TIME_LIMIT:
        record |= {"state": State.TIMEOUT, "cut_at": settings.phase_seconds}
    elif result.status == prr.Status.SOLVED and not result.in_doubt and result.precise is not None:
        record["value"] = f"{round(-result.precise.dual_objective * 10**DIGITS)}e-{DIGITS}"
    return record


def _solve(
    run: Run, settings: Settings, problem: prr.Problem, clock: Clock
) -> tuple[prr.Solution, Record]:
    if saved := settings.saved_start(run):
        import scipy.io

        notes = scipy.io.loadmat(saved, variable_names=["time", "termcode"], squeeze_me=True)
        message = f"termcode {int(notes['termcode'])}" if "termcode" in notes else "saved"
        seconds = float(notes["time"]) if "time" in notes else None
        return prr.read_solution(saved, problem), {"seconds": seconds, "message": message}
    if run.solver == "sdpt3":
        from repro.runner import sdpt3

        found = sdpt3.run(problem, settings.sdpt3, tight=run.setting == "tight", clock=clock)
    else:
        found = solvers.run(problem, _solver_name(run, settings), clock=clock)
    record: Record = {"seconds": found.seconds, "message": found.message}
    if not clock.remaining:  # a solver inside this process is stopped, and gives its last point
        record["cut_at"] = settings.phase_seconds
    return found.solution, record


def _improve(
    run: Run, settings: Settings, problem: prr.Problem, start: prr.Solution | None
) -> tuple[prr.Solution, Record]:
    limit = settings.phase_seconds * (2 if run.method == "postprocess" else 1)
    phases = []
    if run.method == "refine":
        result = prr.refine(problem, start, time_limit=limit)
    else:
        result = prr.postprocess(problem, start, time_limit=limit, **PAPER_METHODS[run.method])
        phases = [
            {"model": phase.model, "ending": phase.ending, "seconds": phase.seconds}
            for phase in result.phases
        ]
    if result.status == prr.Status.INTERRUPTED:
        raise KeyboardInterrupt
    record = {"seconds": result.seconds, "message": result.status, "phases": phases}
    record["factorisations"] = result.factorisations
    endings = [phase["ending"] for phase in phases]
    if result.status == prr.Status.TIME_LIMIT or Ending.TIME_LIMIT in endings:
        record["cut_at"] = settings.phase_seconds
    return prr.Solution(result.x, result.y), record  # z is c - A'y, as each measure computes it
