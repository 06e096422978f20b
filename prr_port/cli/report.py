"""Points and results, as tables for people, or as JSON for programs."""

import json
import sys
from collections.abc import Mapping, Sequence
from decimal import ROUND_UP
from fractions import Fraction
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from prr_port.arith.decimals import decimal_text
from prr_port.driver.paper import ALMOST
from prr_port.model import (
    Certificate,
    CertificateKind,
    DimacsErrors,
    Problem,
    Result,
    Solution,
    Status,
)
from prr_port.model.dimacs import Precise, digits_of, dimacs_errors, objectives, score
from prr_port.model.solution import both_sides, real_point

Number = float | Fraction
SHOWN_BEYOND = 2  # digits of an objective, past those that its errors vouch for

ERROR_MEANINGS = (
    "primal residual",
    "x outside the cone",
    "dual residual",
    "z outside the cone",
    "gap c'x - b'y",
    "complementarity x'z",
)

STATUS_MEANINGS = {
    Status.SOLVED: "every error is within the tolerance",
    Status.ALMOST_SOLVED: f"the errors are within {ALMOST} times the tolerance",
    Status.SOLVED_ON_FACE: "the reduced problem is solved, which gives the optimal value",
    Status.INACCURATE: "the method ran to its end, but the errors are well above the tolerance",
    Status.STALLED: "no attempt brought the errors within the tolerance",
    Status.NUMERICAL_ERROR: "the method could not go on; this is the best point that it found",
    Status.TIME_LIMIT: "time ran out; this is the best point so far",
    Status.INTERRUPTED: "this is the best point so far",
    Status.PRIMAL_INFEASIBLE: "no x is feasible",
    Status.DUAL_INFEASIBLE: "no y is feasible",
    Status.ALMOST_PRIMAL_INFEASIBLE: "no x seems to be feasible, but the evidence falls short",
    Status.ALMOST_DUAL_INFEASIBLE: "no y seems to be feasible, but the evidence falls short",
    Status.PRIMAL_REDUCING_DIRECTION: "no x is strictly feasible",
    Status.DUAL_REDUCING_DIRECTION: "no y is strictly feasible",
}

CERTIFICATES = {
    CertificateKind.DUAL_IMPROVING_RAY: "f with b'f = 1 and -A'f in the cone",
    CertificateKind.PRIMAL_IMPROVING_RAY: "s in the cone with A s = 0 and c's = -1",
    CertificateKind.PRIMAL_REDUCING_DIRECTION: "f with b'f = 0 and -A'f in the cone",
    CertificateKind.DUAL_REDUCING_DIRECTION: "s in the cone with A s = 0 and c's = 0",
}


def emit(record: Mapping[str, Any]) -> None:
    print(json.dumps(record, allow_nan=False))


def show_table(table: Table) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    with console.capture() as captured:  # left to itself, Rich ends the process on a closed pipe
        console.print(table)
    print(captured.get(), end="")


def warn(text: str) -> None:
    sys.stdout.flush()
    print(f"warning: {text}", file=sys.stderr)


def _brief(error: float | Fraction) -> str:
    if isinstance(error, Fraction) and 0 < abs(error) < sys.float_info.min:
        return decimal_text(error, 2)
    return f"{float(error):.1e}" if error else "0"


def _errors_table(columns: Mapping[str, tuple[Sequence[Number], Number]]) -> Table:
    table = Table("DIMACS error", "", box=box.SIMPLE_HEAD, pad_edge=False)
    for name in columns:
        table.add_column(name, justify="right")
    for index, meaning in enumerate(ERROR_MEANINGS):
        cells = (_brief(errors[index]) for errors, _ in columns.values())
        table.add_row(f"err{index + 1}", meaning, *cells)
    worst = (_brief(worst) for _, worst in columns.values())
    table.add_row("E", "worst, with z = c - A'y", *worst, style="bold")
    return table


def _objectives(problem: Problem, primal: Number, dual: Number, digits: int = 0) -> None:
    def text(value: Number) -> str:
        return decimal_text(value, digits) if isinstance(value, Fraction) else f"{value:.16g}"

    label = "SDPA's sign" if problem.from_sdpa else "in the file"
    for name, value in (("primal objective c'x", primal), ("dual objective   b'y", dual)):
        own = f"  ({label}: {text(problem.file_objective(value))})"  # type: ignore[type-var]
        print(f"{name} = {text(value)}{own * (problem.objective_form != (1, 0))}")


def _show_point(problem: Problem, columns: Mapping[str, Any], precise: Precise, name: str) -> None:
    show_table(_errors_table({**columns, name: (precise.errors, precise.score)}))
    _objectives(problem, precise.primal_objective, precise.dual_objective, _shown(precise))


def _shown(precise: Precise) -> int:
    """The significant digits of an objective. One that is nearly zero has few."""
    gap, size = precise.primal_objective - precise.dual_objective, abs(precise.dual_objective)
    agreed = digits_of(abs(gap) / size, precise.digits) if size else 0
    return min(agreed + SHOWN_BEYOND, precise.digits) + SHOWN_BEYOND


def _measures(
    problem: Problem, primal: float, dual: float, errors: DimacsErrors, worst: float
) -> dict[str, Any]:
    return {
        "primal_objective": primal,
        "dual_objective": dual,
        "file_objective": problem.file_objective(primal),
        "errors": errors._asdict(),
        "score": worst,
    }


def _precise_record(problem: Problem, precise: Precise | None) -> dict[str, Any]:
    if precise is None:
        return {}
    values = {
        "primal_objective": precise.primal_objective,
        "dual_objective": precise.dual_objective,
        "file_objective": problem.file_objective(precise.primal_objective),
    }
    record: dict[str, Any] = {name: decimal_text(v, _shown(precise)) for name, v in values.items()}
    errors = precise.errors._asdict()
    record["errors"] = {name: decimal_text(error, 3, ROUND_UP) for name, error in errors.items()}
    record |= {"score": decimal_text(precise.score, 3, ROUND_UP), "digits": precise.digits}
    return {"precise": record}


def _certificate_record(certificate: Certificate | None) -> dict[str, Any] | None:
    if certificate is None:
        return None
    return {
        "kind": certificate.kind,
        "residuals": certificate.residuals,
        "proved": certificate.proved,
    }


def residuals_text(residuals: Mapping[str, float], proved: bool) -> str:
    listed = ", ".join(f"{name.replace('_', ' ')} {value:.1e}" for name, value in residuals.items())
    return f"{listed}; {'proved' if proved else 'not proved'}"


def _certificate_line(certificate: Certificate) -> str:
    residuals = residuals_text(certificate.residuals, certificate.proved)
    return f"{CERTIFICATES[certificate.kind]}; relative residuals: {residuals}"


def solution(problem: Problem, point: Solution, precise: Precise | None, *, as_json: bool) -> None:
    errors, worst = dimacs_errors(problem, point), score(problem, point)
    values = objectives(problem.real, *both_sides(real_point(problem, point)))
    if as_json:
        emit(_measures(problem, *values, errors, worst) | _precise_record(problem, precise))
    elif precise is not None:
        _show_point(problem, {}, precise, "value")
        print(
            f"every error is within 1e-{precise.digits}" if precise.digits else "no digit is right"
        )
    else:
        show_table(_errors_table({"value": (errors, worst)}))
        _objectives(problem, *values)


def result(problem: Problem, found: Result, *, as_json: bool) -> None:
    values = found.primal_objective, found.dual_objective
    if as_json:
        emit(
            {
                "status": found.status,
                **_measures(problem, *values, found.errors, found.score),
                **_precise_record(problem, found.precise),
                "seconds": found.seconds,
                "factorisations": found.factorisations,
                "start_score": found.start_score,
                "certificate": _certificate_record(found.certificate),
                "reductions": [repr(step) for step in found.reductions],
                "warnings": found.warnings,
                "in_doubt": found.in_doubt,
                "reduced_score": found.reduced_score,
                "proved": found.proved,
                "sensitivity": found.sensitivity,
            }
        )
    else:
        for step in found.reductions:
            print(f"reduced the {step!r}")
        if found.certificate is not None:
            print(f"certificate: {_certificate_line(found.certificate)}")
        elif not found.proved:  # a problem that is proved infeasible has no objective to show
            columns = {}
            if found.start_errors is not None and found.start_score is not None:
                columns["before"] = found.start_errors, found.start_score
            if found.precise is not None:
                _show_point(problem, columns, found.precise, "after")
            else:
                show_table(_errors_table(columns | {"after": (found.errors, found.score)}))
                _objectives(problem, *values)
        reached = f"{found.precise.digits} digits, with " if found.precise else ""
        print(f"{reached}{found.factorisations} factorisations in {found.seconds:.2f} s")
        print(f"{found.status.replace('_', ' ')}: {STATUS_MEANINGS[found.status]}")
        if problem.file_is_dual and found.status.endswith("infeasible"):
            verb = "seems" if "almost" in found.status else "is"
            own = "infeasible" if "dual" in found.status else "unbounded, unless it is infeasible"
            print(f"The file's problem is (D), so it {verb} {own}.")
    for warning in found.warnings:
        warn(warning)
