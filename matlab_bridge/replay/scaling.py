"""Scaling by the start, and rescaling after a cut."""

from collections.abc import Callable

import numpy as np

from matlab_bridge.replay.seams import Replay, Seam
from matlab_bridge.replay.translate import composed
from matlab_bridge.trace import Event
from matlab_bridge.verdicts import LOOSEST, ROUNDING, Check, Stage, close, deliberate, same
from prr_port.arrays import Array
from prr_port.cones import ProductCone, Scaling
from prr_port.methods.rescaling import main_algorithm, oracle
from prr_port.methods.rescaling.basic_procedure import Cut
from prr_port.methods.rescaling.main_algorithm import Rescaling
from prr_port.methods.rescaling.models import Model

RAISED = 1e-16  # what the original puts in place of an anchor's negative eigenvalue


def scaling_by_start(now: Replay) -> Scaling:
    return now.translator.anchor_scaling(now.phase.side, now.step.anchor)


def recorded_rescaling(now: Replay, projection: Event) -> Rescaling:
    by_cuts = now.translator.rescaling(now.phase.side, projection)
    return by_cuts._replace(columns=composed(scaling_by_start(now), by_cuts.columns))


def column_gains(now: Replay, projection: Event) -> Array:
    """The original scales in two steps, so the rounding goes with the product of their norms."""
    translator = now.translator
    by_cuts = translator.rescaling(now.phase.side, projection).columns
    return translator.gains(scaling_by_start(now)) * translator.gains(by_cuts)


def _anchor(
    now: Replay, real: Callable[..., Scaling], model: Model, cone: ProductCone, anchor: Array | None
) -> Scaling:
    ours, theirs = real(model, cone, anchor), scaling_by_start(now)
    if not (now.step.rounds or now.step.anchor):  # scripted, or cut short by an error
        return ours
    if anchor is None:
        pairs = zip(theirs, ours, strict=True)
        now.add(Stage.START, [close("scaling without an anchor", *pair, 0) for pair in pairs])
    else:
        now.add(Stage.START, _compare_anchor_scalings(now, anchor, theirs, ours))
    return theirs


def _compare_anchor_scalings(
    now: Replay, anchor: Array, theirs: Scaling, ours: Scaling
) -> list[Check]:
    """Through what does not depend on the choice of eigenvectors."""
    translator, power = now.translator, 2 if now.phase.side == "primal" else -2
    inside = (theirs[0] > 0) & np.isfinite(theirs[0])
    checks = [
        close("linear scaling", theirs[0][inside], ours[0][inside], ROUNDING * ours[0][inside])
    ]
    if not inside.all():
        # What docs/differences.md promises where the original's scaling is useless.
        usable = bool(((ours[0] > 0) & np.isfinite(ours[0])).all())
        checks += [same("linear scaling is positive", True, usable), deliberate("start-outside")]
    packed = translator.packed(np.concatenate([[1.0, 1.0], anchor]))
    for batch, *factors in zip(translator.cone.batches[1:], theirs[1:], ours[1:], strict=True):
        if not (np.isfinite(factors[0]).all() and factors[0].any(axis=1).all()):
            checks.append(deliberate("start-outside"))
            continue
        # G = V D^(1/2) or V D^(-1/2) gives back the anchor V D V', which each side has from a
        # backward stable eigensolver.
        points, spectra = [], []
        for factor in factors:
            lengths = np.linalg.norm(factor, axis=1, keepdims=True)
            values, vectors = lengths**power, factor / lengths
            points.append((vectors * values) @ vectors.swapaxes(1, 2))
            spectra.append(values[:, 0])
        tolerance = ROUNDING * np.linalg.norm(points[0], axis=(1, 2), keepdims=True)
        # An eigenvalue within that of zero may be raised on one side alone, which is a tie.
        eigenvalues = batch.cone.eigenvalues(batch.packed(packed))
        doubt = RAISED * (abs(eigenvalues) <= tolerance[:, 0]).any(axis=1)[:, None, None]
        size = tolerance / LOOSEST
        checks.append(close("point scaled by", points[0], points[1], tolerance + doubt, size))
        # Raised eigenvalues lie below that tolerance, so they are compared on their own.
        negative = eigenvalues < -tolerance[:, 0]
        raised = [values[negative] for values in spectra]
        checks.append(close("raised eigenvalue", raised[0], raised[1], ROUNDING * raised[0]))
    return checks


def compare_rescalings(
    now: Replay, theirs: Rescaling, ours: Rescaling, before: Rescaling
) -> list[Check]:
    """Each factor is a product, whose rounding goes with the larger of its old and its new norm."""
    translator = now.translator
    checks = [close("counters", theirs.counters, ours.counters, 0)] if ours is before else []
    for name in ("columns", "stretch"):
        linear, *matrices = zip(*(getattr(r, name) for r in (theirs, ours, before)), strict=True)
        checks.append(close(f"linear {name}", linear[0], linear[1], ROUNDING * abs(linear[0])))
        gains = np.maximum(*(translator.gains(getattr(r, name)) for r in (theirs, before)))
        if name == "columns":
            gains = np.maximum(gains, column_gains(now, now.rounds[0].projection))
        for (their_factor, our_factor, _), gain in zip(
            matrices, translator.by_batch(gains)[1:], strict=True
        ):
            size = np.sqrt(gain)[:, None, None]
            tolerance = ROUNDING * their_factor.shape[1] * size
            checks.append(close(f"factor of the {name}", their_factor, our_factor, tolerance, size))
    return checks


def _rescale(
    now: Replay,
    real: Callable[..., Rescaling],
    model: Model,
    cone: ProductCone,
    before: Rescaling,
    cut: Cut,
) -> Rescaling:
    """Two comparisons: of the counters, and of the factors if another round uses them."""
    translator, (projection, finding) = now.translator, now.round
    ours, counters = real(model, cone, before, cut), finding["counters"][translator.blocks]
    limits = projection["limits"][translator.blocks]
    # An increment is a trace of H C H' with 0 <= C <= I, so its rounding scales with |H|^2.
    size = counters + cone.block_ranks * translator.gains(before.stretch)
    mended = np.zeros(len(counters), bool)
    if now.phase.side == "dual":
        mended[: translator.linear] = cut.bounds[: translator.linear] < 1
    checks = [
        close("counters", counters[~mended], ours.counters[~mended], ROUNDING * size[~mended]),
        close("counter limits", limits, main_algorithm.counter_limits(cone), ROUNDING * limits),
    ]
    now.add(Stage.RESCALING, [*checks, deliberate("linear-counter")] if mended.any() else checks)
    if not now.rounds:
        return ours._replace(counters=counters)
    theirs = recorded_rescaling(now, now.rounds[0].projection)
    now.add(Stage.RESCALING, compare_rescalings(now, theirs, ours, before))
    return theirs


SEAMS = [Seam(oracle, "anchor_scaling", _anchor), Seam(main_algorithm, "rescale", _rescale)]
