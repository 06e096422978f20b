"""One run. This is what a worker does, and it needs only the data folder."""

from typing import Any, NamedTuple

import numpy as np

import prr_port as prr
from prr_port import solvers
from prr_port.limits import Clock
from prr_port.methods.faces.auxiliary import PrimalAuxiliary
from prr_port.model.dimacs import objectives
from prr_port.model.solution import both_sides
from repro.runner.runs import Record, Run, Settings

PAPER_METHODS: dict[str, dict[str, Any]] = {
    "postprocess": {},
    "algorithm4": {"order": "primal"},
    "naive": {"order": "primal", "scale_by_start": False},
}


class Computed(NamedTuple):
    record: Record
    point: prr.Solution | None = None  # of a solver, for the runs that start from it
    lasting: bool = True  # whether trying again would give the same, so that it is worth storing


def failure(message: str, *, lasting: bool = False, state: str = "failed") -> Computed:
    return Computed({"state": state, "message": message}, None, lasting)


def compute(run: Run, settings: Settings, start: prr.Solution | None) -> Computed:
    """Never raises: one bad run is a marked cell, not the end of a sweep."""
    clock = Clock.lasting(settings.phase_seconds)
    try:
        original = prr.read_problem(settings.problem_file(run.instance))
        problem = PrimalAuxiliary(original).problem if run.problem == "status" else original
        if run.method == "solver":
            point, record = _solve(run, settings, problem, clock)
        else:
            point, record = _improve(run, settings, problem, start)
        record |= _measures(problem, point) | {"solver": settings.actual_solver(run)}
        if run.problem == "status":
            record |= _status_measures(original, point, record)
    except prr.SolverError as error:
        return failure(str(error), lasting=True, state="failed" if clock.remaining else "timeout")
    except Exception as error:
        return failure(str(error) or type(error).__name__)
    return Computed({"state": "ok"} | record, point if run.method == "solver" else None)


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
        name = settings.actual_solver(run) + ("-tight" if run.setting == "tight" else "")
        found = solvers.run(problem, name, clock=clock)
    return found.solution, {"seconds": found.seconds, "message": found.message}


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
    return prr.Solution(result.x, result.y, result.z), record


def _measures(problem: prr.Problem, point: prr.Solution) -> Record:
    x, y = both_sides(point)
    primal, dual = objectives(problem, x, y)
    z = problem.dual_point(y) if point.z is None else point.z
    return {
        "m": problem.m,
        "d": problem.d,
        "errors": prr.dimacs_errors(problem, point, as_stored=True)._asdict(),
        "score": prr.score(problem, point),
        "primal_objective": primal,
        "dual_objective": dual,
        "z_size": float(np.linalg.norm(z) / (problem.c_scale + abs(problem.A).max())),  # Table 8
    }


def _status_measures(original: prr.Problem, point: prr.Solution, record: Record) -> Record:
    """The four columns of Table 9."""
    f = both_sides(point)[1][1:]
    return {
        "one_minus_primal": 1 - record["primal_objective"],
        "one_minus_dual": 1 - record["dual_objective"],
        "gain": float(original.b @ f),
        "least_eigenvalue": float(original.cone.lowest(-(original.At @ f)).min()),
    }
