"""From a solver's state to findings, and from findings to a `Result` on the user's own data."""

import sys
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from prr_port.arith.decimals import decimal_text
from prr_port.arith.double_double import CANCELLED
from prr_port.arith.rational import Rationals, decimal_magnitude
from prr_port.driver.arguments import MOST_DIGITS
from prr_port.driver.findings import (
    BestPoint,
    Doubt,
    Findings,
    GivenStart,
    NearlyDependent,
    NoSlater,
    UncheckedFace,
)
from prr_port.driver.report import report
from prr_port.driver.settings import Settings
from prr_port.methods.facial.reduction import Infeasibility
from prr_port.methods.ipm.solver import InteriorPoint
from prr_port.methods.ipm.workspace import MeasuredPoint
from prr_port.model import Problem, Result, Solution, Status
from prr_port.model.dimacs import Precise, measure, measure_exactly, objectives
from prr_port.model.sensitivity import looks_rounded, sensitivity
from prr_port.model.sides import SIDES
from prr_port.model.solution import exact_point
from prr_port.proofs.rays import with_proof
from prr_port.run import Run

# A start is searched for digits beyond doubles if it has so few entries that this takes no time, or
# if it is more accurate than solvers in doubles get.
QUICKLY_PARSED, BEYOND_SOLVERS = 100_000, 1e-11
PRINTED_DIGITS = 20  # more than any solver in doubles prints
SAMPLED_ENTRIES = 100  # a many-digit point has hardly a short entry


def record_start(problem: Problem, start: Solution | None, run: Run) -> MeasuredPoint | None:
    """Until a solve has a better point, the start is the answer, and nothing is known of it."""
    if start is None or start.x is None or start.y is None:
        return None
    point = MeasuredPoint.of(problem, start.x, start.y)
    run.add(
        GivenStart(point, _all_digits(problem, start, point)), BestPoint(point), NoSlater(SIDES)
    )
    return point


def has_more_digits(problem: Problem, point: Solution, score: float) -> bool:
    """Than doubles hold. `score` is the E of its doubles."""
    if not point.has_digits or (problem.d > QUICKLY_PARSED and score > BEYOND_SOLVERS):
        return False
    return any(v is not None and _is_long(v) for v in exact_point(problem, point)[:2])


def _all_digits(problem: Problem, start: Solution, rounded: MeasuredPoint) -> Precise | None:
    """Measured exactly, if it has more than doubles. No time limit may cost the user those."""
    if not has_more_digits(problem, start, rounded.score):
        return None
    x, y, _ = exact_point(problem, start)
    assert x is not None and y is not None
    places = max(decimal_magnitude(Fraction(v.denominator)) for v in (x, y))
    return measure_exactly(problem, x, y, min(int(places) + PRINTED_DIGITS, MOST_DIGITS))


def _is_long(v: Rationals) -> bool:
    """Whether some entry is neither a double, nor one as a solver prints it."""
    used = np.flatnonzero(v.numerators)
    sample = v[used[:: len(used) // SAMPLED_ENTRIES + 1]].fractions()
    return any(
        entry not in (Fraction(float(entry)), Fraction(decimal_text(entry, PRINTED_DIGITS)))
        for entry in sample
    )


def findings_of(solver: InteriorPoint) -> list[Any]:
    problem, point = solver.workspace.original, solver.answer
    moves = sensitivity(problem, point.x, point.y, float(problem.c @ point.x))
    solved = point.score <= solver.criteria.tolerance
    row_scaled = None if solved or solver.stop else _row_scaled_score(solver, point)
    best = BestPoint(point, row_scaled_score=row_scaled, sensitivity=moves)
    found = [best, *doubts_about(solver, point)]
    if (ray := solver.likely_ray) is not None:
        shown = Infeasibility.shown_by(ray)
        # Rounding can empty a side that has no interior. Such a ray is too faint to be verified,
        # and to prove it would only keep facial reduction from finding the value.
        if solver.ray or not looks_rounded(problem):
            shown = with_proof(problem, shown, solver.workspace.run)
        found.append(shown)
    return found


def doubts_about(solver: InteriorPoint, point: MeasuredPoint) -> list[Doubt]:
    if not solver.incumbents.is_trusted(point):
        return [NoSlater(tuple(side for side in SIDES if side not in solver.slater), solver.drift)]
    return [NearlyDependent()] if solver.workspace.presolved.is_inexact else []


def _row_scaled_score(solver: InteriorPoint, point: MeasuredPoint) -> float | None:
    """Where no x in doubles meets the rows better: E, with the rows in balanced units.

    x'z is left out, as it differs from the gap only by that rounding, times y.
    """
    problem, presolved, errors = solver.workspace.original, solver.workspace.presolved, point.errors
    residual, terms = problem.residual(point.x), problem.terms.A @ np.abs(point.x)
    by_rounding = point.score <= max(errors.err1, abs(errors.err6))
    if not (by_rounding and (np.abs(residual) <= CANCELLED * terms).all()):
        return None
    balanced_err1 = np.linalg.norm(presolved.presolve_b(residual)) / presolved.problem.b_scale
    return errors._replace(err1=float(balanced_err1), err6=0.0).worst


def result_of(problem: Problem, start: Solution | None, settings: Settings, run: Run) -> Result:
    if not run.findings:  # there was no time even for presolve
        run.add(BestPoint(MeasuredPoint.origin(problem)))
    findings = Findings(run.findings)
    said, best, given = (
        report(findings, settings, run.stop),
        findings.best,
        findings.last(GivenStart),
    )
    result = measured_result(
        problem,
        best.point,
        said.status,
        start,
        start_score=given and given.point.score,
        seconds=run.clock.elapsed,
        factorisations=run.ledger.factorisations,
        history=tuple(run.ledger.steps),
        phases=tuple(run.phases),
        warnings=said.warnings,
        in_doubt=bool(said.doubts),
    )
    if (found := said.infeasibility) is not None:
        ray = found.certificate
        return replace(result, certificate=ray, reductions=found.faces, proved=found.proved)
    result = replace(result, reductions=best.faces, sensitivity=best.sensitivity)
    if (precise := best.precise) is not None:
        primal, dual = map(as_double, (precise.primal_objective, precise.dual_objective))
        return replace(result, precise=precise, primal_objective=primal, dual_objective=dual)
    if best.reduced is not None and not findings.all(UncheckedFace):
        return replace(result, reduced_score=best.reduced.score)
    return replace(result, reduced_score=best.row_scaled_score)


def as_double(value: Fraction) -> float:
    """The largest there is, if that is less."""
    largest = Fraction(sys.float_info.max)
    return float(max(-largest, min(value, largest)))


def measured_result(
    problem: Problem, point: MeasuredPoint, status: Status, start: Solution | None, **rest: Any
) -> Result:
    x, y, errors, _ = point
    if start is not None and start.x is not None and start.y is not None:
        rest["start_errors"] = measure(problem, start.x, start.y, start.z)
    z, values = problem.dual_point(y), objectives(problem, x, y)
    return Result(x, y, z, status, errors, errors.worst, *values, **rest)


def in_user_variables(problem: Problem, result: Result) -> Result:
    """From a result of `problem.real`."""
    if not problem.is_complex:
        return result
    if (ray := result.certificate) is not None:
        parts = problem.rows if ray.kind.side == "primal" else problem.columns
        result = replace(result, certificate=replace(ray, vector=parts.join(ray.vector)))
    x, z = problem.columns.join(result.x), problem.columns.join(result.z)
    return replace(result, x=x, y=problem.rows.join(result.y), z=z)
