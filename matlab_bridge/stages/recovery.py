"""From the basic procedure's vector to a point or a certificate in the original variables."""

import numpy as np

from matlab_bridge.stages.translate import Translator
from matlab_bridge.trace import Event
from matlab_bridge.verdicts import ROUNDING, Check, close, deliberate, norm, same
from prr_port import Certificate, Problem
from prr_port.arrays import Array
from prr_port.cones import Scaling
from prr_port.linalg.row_space import RowSpace
from prr_port.methods.rescaling.main_algorithm import unscale
from prr_port.methods.rescaling.models import EXTRA, TAU, Model
from prr_port.methods.rescaling.outcomes import Outcome, Point, Unstable
from prr_port.methods.rescaling.recovery import recover
from prr_port.model import CertificateKind, checked_certificate

UNCOUNTED = "numerical error output"


def original_name(outcome: Outcome) -> str:
    if isinstance(outcome, Certificate):
        return outcome.kind.replace("_", " ")
    if isinstance(outcome, Unstable):
        return f"unstable output {outcome.side}"
    return outcome.side if isinstance(outcome, Point) else "eps_acc"


def is_certificate(outcome: Event) -> bool:
    return outcome.type.endswith(("direction", "ray"))


def compare_primal_recovery(
    problem: Problem,
    translator: Translator,
    model: Model,
    space: RowSpace,
    columns: Scaling,
    gains: Array,
    found: Array,
    outcome: Event,
) -> list[Check]:
    """`columns` is the whole scaling, and `gains` bounds the two steps that it is made of."""
    cone = translator.cone
    vector = unscale(cone, columns, space, "primal", found)
    ours = recover(problem, model, "primal", vector)
    if is_certificate(outcome) or isinstance(ours, Certificate):
        return [deliberate("dual-certificates")]
    error = ROUNDING * cone.unpack(translator.rounding_scale(found, gains))[EXTRA:]
    return _compare_outcomes(problem, outcome, ours, np.sqrt(2) * error / (abs(vector[TAU]) or 1))


def compare_dual_recovery(
    problem: Problem,
    translator: Translator,
    model: Model,
    space: RowSpace,
    projection: Event,
    found: Array,
    multipliers: Array,
    outcome: Event,
) -> list[Check]:
    ours = unscale(translator.cone, (), space, "dual", found)
    # The multipliers are as ill-conditioned as the matrix, but their combination of the rows is
    # not: a backward stable solve leaves it within a rounding of |M| |y|.
    rows, size = translator.rows(projection["matrix"]), projection["singular_values"][0]
    size *= norm(multipliers) + norm(ours)
    checks = [close("combination of rows", multipliers @ rows, ours @ rows, ROUNDING * size)]
    recovered = recover(problem, model, "dual", multipliers)
    if is_certificate(outcome):
        kind = CertificateKind(outcome.type.replace(" ", "_"))
        if checked_certificate(problem, kind, -outcome["vector"]) is None:
            return [*checks, deliberate("checked-certificate")]
        if not isinstance(recovered, Certificate):
            return [same("kind of outcome", outcome.type, original_name(recovered))]
        theirs = -outcome["vector"] * (norm(recovered.vector) / norm(outcome["vector"]))
        return [
            *checks,
            same("kind of outcome", outcome.type, original_name(recovered)),
            close("certificate, in our sign", theirs, recovered.vector, ROUNDING * norm(theirs)),
        ]
    # From the same multipliers, y is one division.
    return checks + _compare_outcomes(
        problem, outcome, recovered, ROUNDING * abs(outcome["vector"])
    )


def _compare_outcomes(problem: Problem, theirs: Event, ours: Outcome, error: Array) -> list[Check]:
    name = "unstable output dual" if theirs.type == UNCOUNTED else theirs.type
    if isinstance(ours, Unstable) and name == ours.side and not np.isfinite(theirs["vector"]).all():
        return [deliberate("no-point")]
    kind = same("kind of outcome", name, original_name(ours))
    if not isinstance(ours, Point) or name != ours.side:
        return [kind]
    vector = problem.symmetric(theirs["vector"]) if name == "primal" else theirs["vector"]
    # Weyl: an eigenvalue moves by no more than the matrix does.
    if ours.side == "primal":
        moved = norm(error) + ROUNDING * norm(ours.vector)
    else:
        moved = 2 * ROUNDING * norm(abs(problem.c) + abs(problem.At) @ abs(ours.vector))
    return [
        close("recovered point", vector, ours.vector, error, norm(ours.vector)),
        close("least eigenvalue", theirs.number("lowest"), ours.lowest, moved),
    ]
