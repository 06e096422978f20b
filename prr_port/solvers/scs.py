"""SCS, a first-order solver, on (D) in conic form."""

import io
import math
from contextlib import redirect_stdout

from prr_port.errors import SolverError
from prr_port.limits import Clock
from prr_port.model import Problem
from prr_port.solvers.adapter import TIGHT, SolverRun
from prr_port.solvers.embedding import ConicForm
from prr_port.solvers.library import missing_package, one_line

CONES = "qr"
DEFAULT = {"eps_abs": 1e-4, "eps_rel": 1e-4}
TIGHTENED = dict.fromkeys(DEFAULT, TIGHT)
TOLERANCES = {"primal": "eps_rel", "dual": "eps_rel", "gap": "eps_rel"}

SHORTEST_LIMIT = 1e-3  # seconds; to SCS, a limit of 0 means none


def missing() -> str | None:
    return missing_package("SCS", "scs")


def run(problem: Problem, settings: dict[str, float], clock: Clock) -> SolverRun:
    import scs

    form = ConicForm(problem, "lower")
    data = {"A": form.M, "b": form.h, "c": form.q}
    cone = {"l": problem.K.l, "q": form.second_order, "s": list(problem.K.s)}
    limit = max(clock.remaining, SHORTEST_LIMIT) if math.isfinite(clock.remaining) else 0.0
    watch = Clock()
    try:
        with redirect_stdout(io.StringIO()):  # it prints its failures even when told to be quiet
            found = scs.SCS(data, cone, verbose=False, time_limit_secs=limit, **settings).solve()
    except ValueError as error:
        raise SolverError(f"scs gave no point: {one_line(error)}") from None
    seconds, info = watch.elapsed, found["info"]
    if info["status_val"] == scs.SIGINT:  # it catches Ctrl-C itself
        raise KeyboardInterrupt
    point = form.solution(found["x"], found["s"], found["y"])
    return SolverRun(point, seconds, info["status"].strip(), info["iter"])
