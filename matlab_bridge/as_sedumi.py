"""The Python half of `prr_refine.m`: `refine`, with SeDuMi's arguments and results."""

import math
import time
from typing import Any

import numpy as np

import prr_port as prr
from matlab_bridge.parameters import EMPTY, Struct, number, struct
from prr_port.arrays import Array
from prr_port.errors import InputError
from prr_port.files.matlab import mat, sedumi
from prr_port.files.named_arrays import read_named
from prr_port.model import Problem, Result, Solution, Status
from prr_port.model.result import INFEASIBLE

EPS, BIGEPS = 1e-8, 1e-3  # SeDuMi's defaults
ACCURATE, ROUGH, FAILED = 0, 1, 2  # info.numerr
NO_X = (Status.PRIMAL_INFEASIBLE, Status.ALMOST_PRIMAL_INFEASIBLE)
NO_Y = (Status.DUAL_INFEASIBLE, Status.ALMOST_DUAL_INFEASIBLE)
NO_RAY = "no single Farkas vector was found that shows the infeasibility, so NaN stands for it"


def answer(request: bytes) -> dict[str, Any]:
    """x, y, info and a line of summary, for a MAT file with At, b, c, K and pars."""
    problem = sedumi.read(request)
    pars = struct("pars", mat.load(request).get("pars", EMPTY))
    eps, bigeps = _at_least_zero(pars, "eps", EPS), _at_least_zero(pars, "bigeps", BIGEPS)
    seconds = _at_least_zero(pars, "time_limit", math.inf)
    result = prr.refine(problem, _start(pars, problem), time_limit=seconds)
    if result.status == Status.INTERRUPTED:
        raise KeyboardInterrupt

    x, y, warnings = result.x, result.y, list(result.warnings)
    pinf, dinf = result.status in NO_X, result.status in NO_Y
    if pinf or dinf:
        ray = _ray(result, pinf)
        x, y = (np.zeros(problem.d), ray) if pinf else (ray, np.zeros(problem.m))
        if has_no_ray := bool(np.isnan(ray).any()):
            warnings.append(NO_RAY)
        sure = result.status in INFEASIBLE and not (has_no_ray or result.in_doubt)
        numerr, outcome = ACCURATE if sure else ROUGH, str(result.status)
    else:
        numerr = _numerr(result, eps, bigeps)
        outcome = (
            f"{result.status}, E = {result.score:.1e}, "
            f"c'x = {result.primal_objective:.16g}, b'y = {result.dual_objective:.16g}"
        )
    if numerr and not warnings:  # a script that asks for x and y alone must hear of it too
        warnings.append(f"numerr = {numerr}: {outcome}")
    numbers = {
        "iter": len(result.history),
        "feasratio": 0 if numerr else -1 if pinf or dinf else 1,
        "pinf": pinf,
        "dinf": dinf,
        "numerr": numerr,
        "cpusec": time.process_time(),
        "score": result.score,
        "in_doubt": result.in_doubt,
    }
    # Doubles, since MATLAB rounds any sum or quotient that has an integer in it.
    info = {name: float(value) for name, value in numbers.items()} | {
        "err": np.array([result.errors], float),
        "status": str(result.status),
        "warnings": np.array(warnings, object)[:, None],
    }
    summary = f"prr_refine (prr-port {prr.__version__}): {outcome}"
    return {"x": x[:, None], "y": y[:, None], "info": info, "summary": summary}


def _at_least_zero(pars: Struct, name: str, default: float) -> float:
    value = number(f"pars.{name}", pars.get(name), default)
    if value < 0:
        raise InputError(f"pars.{name} cannot be negative")
    return value


def _start(pars: Struct, problem: Problem) -> Solution | None:
    fields = struct("pars.start", pars.get("start", EMPTY))
    if fields and not {*fields} & {*"xyzXZ"}:
        raise InputError(f"pars.start has no x or y; {mat.listing(fields)}")
    return read_named(fields, problem, "pars.start.")


def _ray(result: Result, pinf: bool) -> Array:
    found = result.certificate
    if found is not None and found.kind.is_ray:
        return found.vector
    return np.full(len(result.y if pinf else result.x), np.nan)


def _numerr(result: Result, eps: float, bigeps: float) -> int:
    """The objective of a run that was cut short has not been tested for doubt."""
    if result.score <= eps and not result.in_doubt and result.status != Status.TIME_LIMIT:
        return ACCURATE
    return ROUGH if result.score <= max(eps, bigeps) else FAILED
