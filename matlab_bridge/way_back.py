"""The Python half of `ProposedAlgorithmPort.m`: `python -m matlab_bridge.way_back IN OUT`.

IN holds A, b, c, K, sol and para. OUT gets bound, TmpSol, info and the text of a warning.
If IN names `prr_refine` as its caller, `as_sedumi` answers instead.
"""

import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from matlab_bridge import as_sedumi
from matlab_bridge.parameters import EMPTY, Struct, number, struct
from prr_port.arrays import Array
from prr_port.cli.endings import BAD_INPUT, INTERRUPTED, NORMAL
from prr_port.errors import InputError
from prr_port.files.matlab import mat, sedumi
from prr_port.files.output import replacing
from prr_port.files.points import read_mat
from prr_port.limits import Clock
from prr_port.linalg.memory import require_working_memory
from prr_port.methods.rescaling.bisection import ThetaStep
from prr_port.methods.rescaling.bracket import Ending
from prr_port.methods.rescaling.models import DUAL, PRIMAL
from prr_port.methods.rescaling.options import Options
from prr_port.methods.rescaling.outcomes import NoEpsilonSolution, Point, describe, plain_slack
from prr_port.methods.rescaling.phases import PhasesRun, run_phases
from prr_port.methods.rescaling.start import Start, Stock
from prr_port.model import CertificateKind, Problem, validate
from prr_port.model.dimacs import measure
from prr_port.model.sides import Side
from prr_port.model.solution import both_sides
from prr_port.model.start import given_start

FOLDER = Path(__file__).resolve().with_name("dropin")  # what a script adds to its path

# Scripts compare these, so they are spelled as the authors' code returns them.
MESSAGES = {
    Ending.COMPLETE: "Complete",
    Ending.TIME_LIMIT: "Time Over",
    Ending.NUMERICAL_ERROR: "Terminate due to numerical error",
    Ending.NO_INTERIOR: "{side} problem might have no interior feasible solution",
    Ending.NO_BOUND: "No bound found",  # the original would search on
}
CERTIFICATES = {
    CertificateKind.PRIMAL_REDUCING_DIRECTION: "Primal Reducing direction",
    CertificateKind.DUAL_REDUCING_DIRECTION: "Dual Reducing direction",
    CertificateKind.PRIMAL_IMPROVING_RAY: "Primal improving ray",
    CertificateKind.DUAL_IMPROVING_RAY: "Dual improving ray",
}


def answer(request: bytes) -> dict[str, Any]:
    """The variables of OUT, for the content of IN."""
    problem = sedumi.read(request)
    require_working_memory(problem)
    given = given_start(problem, read_mat(request, problem))
    x, y = both_sides(given)
    point = Start(x, y, plain_slack(problem, y) if given.z is None else given.z)
    para = struct("para", mat.load(request).get("para", EMPTY))
    options, limits, stock = _options(para), _time_limits(para), _stock(problem, para)

    info: dict[str, Any] = {}
    certificate = None
    for model in (DUAL, PRIMAL):
        if certificate or limits[model.side] <= 0:
            continue
        steps: list[ThetaStep] = []
        clock = Clock.lasting(limits[model.side])
        run = run_phases(problem, point, [model], options, clock, steps.append, stock)
        if run.phases[0].ending is Ending.INTERRUPTED:
            raise KeyboardInterrupt
        info[model.side.title()] = _phase_info(problem, run, steps)
        point, certificate = run.point, run.certificate
    info["Time"] = math.fsum(phase["Time"] for phase in info.values())

    before, after = measure(problem, x, y).worst, measure(problem, point.x, point.y).worst
    worse = f"the answer is less accurate than the start: E = {after:.1e}, against {before:.1e}"
    best = stock.incumbent
    return {
        "bound": {"sol": _matrix([best] if best else []), "val": best.value if best else EMPTY},
        "TmpSol": {name: vector[:, None] for name, vector in point._asdict().items()},
        "info": info,
        "caution": worse if after > before and certificate is None else "",
    }


def _phase_info(problem: Problem, run: PhasesRun, steps: Sequence[ThetaStep]) -> dict[str, Any]:
    (phase,), stock = run.phases, run.stock
    info: dict[str, Any] = {
        "Psol": {"Sol": _matrix(stock.primal), "err2": _errors(stock.primal, problem.b_scale)},
        "Dsol": {"Sol": _matrix(stock.dual), "err4": _errors(stock.dual, problem.c_scale)},
    }
    if found := run.certificate:
        info["msg"] = CERTIFICATES[found.kind]
        info["ir" if found.kind.is_ray else "rd"] = found.vector[:, None]
    else:
        info["msg"] = MESSAGES[phase.ending].format(side=phase.model.title())
    thetas = (step.theta for step in steps if step.outcome == describe(NoEpsilonSolution()))
    return info | {
        "UB": phase.upper,
        "LB": phase.lower,
        "LB_eps" if phase.model == "primal" else "UB_eps": next(thetas, EMPTY),
        "Time": phase.seconds,
    }


def _matrix(points: Sequence[Point]) -> Array:
    return np.column_stack([point.vector for point in points]) if points else EMPTY


def _errors(points: Sequence[Point], scale: float) -> Array:
    return np.array([[point.violation / scale for point in points]]) if points else EMPTY


def _options(para: Struct) -> Options:
    tol = number("para.Tol", para.get("Tol"), Options.tol)
    patience = number("para.PraTerCon", para.get("PraTerCon"), Options.patience)
    if not 0 < tol < math.inf:
        raise InputError(f"para.Tol must be a positive number, not {tol:g}")
    if not (patience > 0 and (math.isinf(patience) or patience.is_integer())):
        raise InputError(f"para.PraTerCon must be a positive whole number, not {patience:g}")
    return Options(tol, int(min(patience, sys.maxsize)))


def _time_limits(para: Struct) -> dict[Side, float]:
    """Maxtime holds for each phase, not for their sum, and TimeLimit overrides it."""
    default = number("para.Maxtime", para.get("Maxtime"), math.inf)
    limits = struct("para.TimeLimit", para.get("TimeLimit", EMPTY))
    return {
        "primal": number("para.TimeLimit.P", limits.get("P"), default),
        "dual": number("para.TimeLimit.D", limits.get("D"), default),
    }


def _stock(problem: Problem, para: Struct) -> Stock:
    """Values and errors are measured afresh, so `val`, `err2` and `err4` are not read."""
    xs = _columns(para, "StockP", "Sol", problem.d)
    ys = _columns(para, "StockD", "Sol", problem.m)
    bounds = [Point.dual(problem, y) for y in _columns(para, "LowerBound", "sol", problem.m)]
    if len(bounds) > 1:
        raise InputError("para.LowerBound.sol must be a single column")
    if bounds and not bounds[0].usable:
        raise InputError(
            "para.LowerBound.sol is not dual feasible: "
            f"c - A'y has the eigenvalue {bounds[0].lowest:.1e}"
        )
    return Stock(
        [Point.primal(problem, problem.symmetric(x)) for x in xs],
        [Point.dual(problem, y) for y in ys],
        bounds[0] if bounds else None,
    )


def _columns(para: Struct, option: str, field: str, length: int) -> list[Array]:
    name, given = f"para.{option}.{field}", struct(f"para.{option}", para.get(option, EMPTY))
    if given and field not in given:
        raise InputError(f"{name} is missing")
    value = mat.numbers(name, given.get(field, EMPTY))
    if 0 in value.shape:
        return []
    if value.shape[0] != length:
        raise InputError(f"{name} has {value.shape[0]} rows where the problem needs {length}")
    return list(validate.matrix(name, value).T.toarray())


def main(arguments: Sequence[str]) -> int:
    if len(arguments) != 2:
        print("usage: python -m matlab_bridge.way_back IN OUT", file=sys.stderr)
        return BAD_INPUT
    try:
        request = Path(arguments[0]).read_bytes()
        # Copies of the first ProposedAlgorithmPort.m name no caller.
        is_sedumi = mat.load(request).get("caller") == "prr_refine"
        variables = as_sedumi.answer(request) if is_sedumi else answer(request)
        with replacing(Path(arguments[1])) as stream:
            mat.save(stream, variables)
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
    return NORMAL


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
