"""Each way to solve a problem, as a function that returns its point and its processor time.

Reading the problem is not timed, except in CSDP and SDPA, which are programs.
"""

import os
import resource
import subprocess
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeAlias

import numpy as np

import prr_port as prr
from prr_port import Problem, Solution, solvers
from prr_port.errors import MissingProgramError
from prr_port.limits import Clock

Timed: TypeAlias = tuple[Solution, float]
TARGET = 1e-12  # where `refine` stops in a race
ORIGINAL_PHASE_SECONDS = 600.0


def _ours(method: Callable[..., prr.Result], problem: Problem, start: Solution | None) -> Timed:
    began = time.process_time()
    result = method(problem, start)
    return Solution(result.x, result.y), time.process_time() - began


def _in_process(name: str, problem: Problem, _: Solution | None) -> Timed:
    began = time.process_time()
    return solvers.solve(problem, name, clock=Clock()), time.process_time() - began


def _program(name: str, problem: Problem, _: Solution | None) -> Timed:
    def spent() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    began = spent()
    return solvers.solve(problem, name, clock=Clock()), spent() - began


def _setting(variable: str, meaning: str) -> str:
    if not os.environ.get(variable):
        raise MissingProgramError(f"set {variable} to {meaning}")
    return os.environ[variable]


def _sdpa_gmp(problem: Problem, _: Solution | None) -> Timed:
    python = _setting("PRR_GMP_PYTHON", "a Python that has sdpa-multiprecision installed")
    with TemporaryDirectory() as folder:
        A, exchange = problem.A.tocoo(), Path(folder, "exchange.npz")
        data = {"row": A.row, "column": A.col, "value": A.data, "b": problem.b, "c": problem.c}
        np.savez(exchange, linear=problem.K.l, orders=problem.K.s, **data)
        script = Path(__file__).with_name("sdpa_gmp.py")
        subprocess.run(
            [python, "-I", script, exchange], check=True, capture_output=True, cwd=folder
        )
        with np.load(exchange) as found:
            return Solution(found["x"], found["y"]), float(found["seconds"])


def _original(problem: Problem, start: Solution | None) -> Timed:
    from matlab_bridge.engines import find_engine
    from matlab_bridge.tracing.record import run_untraced

    folder = _setting("PRR_ORIGINAL", "a copy of the authors' code")
    engine, start = find_engine("octave"), start or Solution()
    return run_untraced(problem, start, folder, engine, "dual-first", ORIGINAL_PHASE_SECONDS)


COLD: dict[str, Callable[[Problem, Solution | None], Timed]] = {
    "refine": partial(_ours, partial(prr.refine, tol=TARGET)),
    "CSDP": partial(_program, "csdp"),
    "SDPA": partial(_program, "sdpa"),
    "Clarabel": partial(_in_process, "clarabel"),
    "SDPA-GMP": _sdpa_gmp,
}
FROM_SDPT3: dict[str, Callable[[Problem, Solution | None], Timed]] = {
    "refine from SDPT3": partial(_ours, prr.refine),
    "postprocess": partial(_ours, prr.postprocess),
    "the original": _original,
}
