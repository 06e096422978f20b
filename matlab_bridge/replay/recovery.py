"""From the basic procedure's vector to a point or a certificate in the original variables."""

from collections.abc import Callable
from typing import Any

import numpy as np

from matlab_bridge.replay.scaling import column_gains
from matlab_bridge.replay.seams import Replay, Seam
from matlab_bridge.replay.translate import magnitudes, slack_rounding
from matlab_bridge.trace import Event
from matlab_bridge.verdicts import LOOSEST, ROUNDING, Check, Stage, close, deliberate, norm, same
from prr_port import Certificate, Problem
from prr_port.arrays import Array
from prr_port.methods.rescaling import oracle
from prr_port.methods.rescaling import recovery as port
from prr_port.methods.rescaling.models import Model
from prr_port.methods.rescaling.outcomes import Outcome, Point, Unstable
from prr_port.model import CertificateKind
from prr_port.model.sides import Side
from prr_port.model.validate import LARGEST_ENTRY

UNCOUNTED = "numerical error output"


def _check_certificate(
    now: Replay, real: Callable[..., Any], problem: Problem, kind: CertificateKind, vector: Array
) -> Certificate | None:
    """The original stops at section 3.4's tests, so their verdict is compared before this check."""
    found = real(problem, kind, vector)
    now.proposed, now.refused = kind.replace("_", " "), found is None
    return found


def _found(finding: Event) -> Array:
    return finding["z" if finding.number("judge") == 1 else "v"]


def _recover(
    now: Replay,
    real: Callable[..., Outcome],
    problem: Problem,
    model: Model,
    side: Side,
    vector: Array,
) -> Outcome:
    step, checks, now.proposed = now.step, [], None
    error = ROUNDING * abs(vector)  # from the same vector, a point is one division
    if step.rounds and side == "dual":
        checks.append(_compare_multipliers(now, vector))
        vector = step.answer["multipliers"]
        error = ROUNDING * abs(vector)
    elif step.rounds:
        translator, (projection, finding) = now.translator, now.round
        found = translator.packed(_found(finding))
        scale = translator.rounding_scale(found, column_gains(now, projection))
        error = ROUNDING * np.sqrt(2) * translator.cone.unpack(scale)
    error = error[2:] / abs(vector[0]) if side == "primal" else error[:-1] / abs(vector[-1])

    ours = real(problem, model, side, vector)
    if step.is_certificate or now.proposed:
        checks += _compare_certificates(now, side, ours)
    elif not np.isfinite(vector).all() and step.outcome.type == side:
        checks += [same("outcome of an overflow", Unstable(side), ours), deliberate("no-point")]
    else:
        checks += _compare_points(now, side, ours, error)
    now.add(Stage.RECOVERY, checks)
    return _recorded_outcome(now)


def _recorded_outcome(now: Replay) -> Outcome:
    event = now.step.outcome
    if now.step.is_certificate:
        kind = CertificateKind(event.type.replace(" ", "_"))
        now.certificate = Certificate(kind, event["vector"], {})
        return now.certificate
    side: Side = "primal" if event.type.endswith("primal") else "dual"
    if event.type != side:
        return Unstable(side)
    return Point(side, event["vector"], *map(event.number, ("value", "lowest", "residual")))


def _compare_multipliers(now: Replay, ours: Array) -> Check:
    """The multipliers are as ill-conditioned as the matrix, but their combination of the rows is
    not: a backward stable solve leaves it within a rounding of |M| |y|. The original multiplies by
    the pseudoinverse, which may lose more. That much more is a tie. It goes with the length of the
    vector found, all of which can be rounding noise that lies outside the row space."""
    (projection, finding), theirs = now.round, now.step.answer["multipliers"]
    rows, values = now.translator.rows(projection["matrix"]), projection["singular_values"]
    stable = ROUNDING * values[0] * (norm(theirs) + norm(ours))
    condition = values[0] / values[projection["basis"].shape[1] - 1]
    tolerance = stable + ROUNDING * condition * norm(_found(finding))
    return close("combination of rows", theirs @ rows, ours @ rows, tolerance, stable / LOOSEST)


def _compare_certificates(now: Replay, side: Side, ours: Outcome) -> list[Check]:
    outcome = now.step.outcome
    if side == "primal" and now.phase.side == "dual" and now.step.anchor is not None:
        return [deliberate("dual-certificates")]  # it tests an x that is still scaled
    kind = same("kind of certificate", outcome.type, now.proposed)
    if outcome.type != now.proposed:
        return [kind]
    if now.refused:
        return [deliberate("checked-certificate")]
    if not isinstance(ours, Certificate):
        return [same("kind of outcome", outcome.type, type(ours).__name__)]
    theirs = outcome["vector"] * (norm(ours.vector) / norm(outcome["vector"]))
    theirs = now.problem.symmetric(theirs) if side == "primal" else -theirs
    return [kind, close("certificate, in our sign", theirs, ours.vector, ROUNDING * norm(theirs))]


def _compare_points(now: Replay, side: Side, ours: Outcome, error: Array) -> list[Check]:
    problem, theirs = now.problem, now.step.outcome
    name = "unstable output dual" if theirs.type == UNCOUNTED else theirs.type
    if name == side and not (abs(theirs["vector"]) < LARGEST_ENTRY).all():
        return [same("outcome without a point", Unstable(side), ours), deliberate("no-point")]
    if isinstance(ours, Unstable):
        return [same("kind of outcome", name, f"unstable output {ours.side}")]
    if not isinstance(ours, Point) or name != ours.side:
        return [same("kind of outcome", name, ours.side if isinstance(ours, Point) else ours)]
    point = ours.vector
    moved = error + ROUNDING * abs(point)
    if ours.side == "primal":
        vector, objective = problem.symmetric(theirs["vector"]), problem.c
        eigenvalue = norm(moved)  # Weyl: an eigenvalue moves by no more than the matrix does
        residual = norm(magnitudes(problem) @ moved + ROUNDING * abs(problem.b))
    else:
        vector, objective = theirs["vector"], problem.b
        eigenvalue, residual = 2 * slack_rounding(problem, point), 0.0
    return [
        close("recovered point", vector, point, error, norm(point)),
        close("its least eigenvalue", theirs.number("lowest"), ours.lowest, eigenvalue),
        close("its objective", theirs.number("value"), ours.value, abs(objective) @ moved),
        close("its residual", theirs.number("residual"), ours.residual, residual),
    ]


SEAMS = [Seam(oracle, "recover", _recover), Seam(port, "checked_certificate", _check_certificate)]
