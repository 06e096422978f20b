"""What the tables say about a point. The store keeps the point, so a change here reruns nothing."""

import numpy as np

import prr_port as prr
from prr_port.arrays import Array
from prr_port.methods.facial.auxiliary import PrimalAuxiliary
from prr_port.methods.rescaling.outcomes import plain_slack
from prr_port.model.dimacs import DimacsErrors
from prr_port.model.solution import both_sides
from repro.runner.runs import Record, Run


def posed(run: Run, original: prr.Problem) -> prr.Problem:
    """The problem that a run solves."""
    return PrimalAuxiliary(original).problem if run.problem == "status" else original


def paper_errors(problem: prr.Problem, x: Array, y: Array, z: Array) -> DimacsErrors:
    """The DIMACS errors in plain doubles, which is how the authors made their numbers.

    Their method accepts a y by the same rounded z and the same eigenvalue routine that their
    measure uses. So does ours, and err4 = 0 means that much and no more.
    """
    primal, dual = float(problem.c @ x), float(problem.b @ y)
    gap_scale = 1 + abs(primal) + abs(dual)
    return DimacsErrors(
        err1=float(np.linalg.norm(problem.A @ x - problem.b)) / problem.b_scale,
        err2=max(0.0, -problem.cone.min_eigenvalue(x)) / problem.b_scale,
        # In the authors' order of sums, which leaves the err3 that they report on theta1 to 4.
        err3=float(np.linalg.norm(z - problem.c + problem.At @ y)) / problem.c_scale,
        err4=max(0.0, -problem.cone.min_eigenvalue(z)) / problem.c_scale,
        err5=(primal - dual) / gap_scale,
        err6=float(x @ z) / gap_scale,
    )


def measures(run: Run, original: prr.Problem, point: prr.Solution) -> Record:
    problem, (x, y) = posed(run, original), both_sides(point)
    z = plain_slack(problem, y) if point.z is None else point.z
    primal, dual = float(problem.c @ x), float(problem.b @ y)
    record = {
        "m": problem.m,
        "d": problem.d,
        "errors": paper_errors(problem, x, y, z)._asdict(),
        "exact_errors": prr.dimacs_errors(problem, point)._asdict(),
        "score": prr.score(problem, point),
        "primal_objective": primal,
        "dual_objective": dual,
        "z_size": float(np.linalg.norm(z) / (problem.c_scale + abs(problem.A).max())),  # Table 8
    }
    if run.problem == "status":  # the four columns of Table 9
        f = y[1:]
        record["one_minus_primal"] = 1 - primal
        record["one_minus_dual"] = 1 - dual
        record["gain"] = float(original.b @ f)
        record["least_eigenvalue"] = original.cone.min_eigenvalue(-(original.At @ f))
    return record
