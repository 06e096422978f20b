"""Scaling by the start, and rescaling after a cut."""

import numpy as np
import scipy.sparse as sp

from matlab_bridge.stages.translate import Translator
from matlab_bridge.trace import Event
from matlab_bridge.verdicts import ROUNDING, Check, close, deliberate, same
from prr_port.arrays import Array
from prr_port.cones import Scaling
from prr_port.methods.rescaling import main_algorithm, oracle
from prr_port.methods.rescaling.basic_procedure import Cut
from prr_port.methods.rescaling.models import EXTRA, Homogeneous, Model


def recorded_anchor_scaling(translator: Translator, model: Model, anchor: Event | None) -> Scaling:
    """The scaling that the original used, in its own eigenvectors."""
    cone = translator.cone
    if anchor is None:
        return cone.unit_scaling()
    values = np.concatenate([np.ones(EXTRA), anchor["values"]])[translator.places]
    frame = translator.frame(anchor)
    with np.errstate(divide="ignore"):
        return cone.stretch(cone.unit_scaling(), frame, values**model.power, align=True)


def compare_scaled_system(
    translator: Translator, system: Homogeneous, theta: float, scaling: Scaling, recorded: Event
) -> list[Check]:
    """A(theta), with its A, b and c, entry by entry under the same scaling."""
    plain = system.matrix(theta, translator.cone.unit_scaling())
    tolerance = ROUNDING * translator.rounding_scale(plain, translator.gains(scaling))
    theirs = translator.rows(recorded["matrix"])
    return [close("scaled A(theta)", theirs, system.matrix(theta, scaling), tolerance)]


def compare_anchor_scaling(
    translator: Translator, model: Model, element: Array, theirs: Scaling
) -> list[Check]:
    """The scaling itself, through what does not depend on the choice of eigenvectors."""
    cone = translator.cone
    if (element[: translator.linear - EXTRA] <= 0).any():
        return [deliberate("start-outside")]
    ours = oracle.anchor_scaling(model, cone, element)
    checks = [close("linear scaling", theirs[0], ours[0], ROUNDING * ours[0])]
    for their_factor, our_factor in zip(theirs[1:], ours[1:], strict=True):
        if not (np.isfinite(their_factor).all() and their_factor.any(axis=1).all()):
            return [deliberate("start-outside")]
        # G = V D^(power / 2) gives back the anchor V D V', which each side has from a backward
        # stable eigensolver.
        points, least = [], []
        for factor in (their_factor, our_factor):
            lengths = np.linalg.norm(factor, axis=1, keepdims=True)
            values, vectors = lengths ** (2 * model.power), factor / lengths
            points.append((vectors * values) @ vectors.swapaxes(1, 2))
            least.append(values.min(axis=(1, 2)))
        tolerance = ROUNDING * np.linalg.norm(points[1], axis=(1, 2), keepdims=True)
        checks.append(close("point scaled by", points[0], points[1], tolerance))
        # Raised eigenvalues lie below that tolerance, so they are compared on their own.
        raised = np.isclose(least[1], oracle.RAISED_EIGENVALUE, rtol=1e-9, atol=0)
        surely = raised & (_lowest_by_batch(translator, element, our_factor) < -tolerance.ravel())
        their_least, our_least = (values[surely] for values in least)
        checks.append(close("raised eigenvalue", their_least, our_least, ROUNDING * our_least))
    return checks


def _lowest_by_batch(translator: Translator, element: Array, factor: Array) -> Array:
    cone = translator.cone
    batch = next(batch for batch in cone.batches[1:] if batch.cone.rank == factor.shape[1])
    packed = translator.packed(np.concatenate([np.ones(EXTRA), element]))
    return batch.cone.eigenvalues(batch.packed(packed))[:, 0]


class RescalingComparison:
    """For one value of theta, whose system is already scaled by the anchor."""

    def __init__(self, translator: Translator, model: Model, system: Event) -> None:
        self.translator, self.model = translator, model
        self.rows = translator.rows(system["matrix"])
        stored = np.array([translator.cone.unpack(row) for row in self.rows])
        self.scale = translator.cone.row_scaler(sp.csr_array(stored))

    def matrix(self, columns: Scaling, recorded: Event) -> Check:
        translator = self.translator
        tolerance = ROUNDING * translator.rounding_scale(self.rows, translator.gains(columns))
        theirs = translator.rows(recorded["matrix"])
        return close("rescaled matrix", theirs, self.scale(columns), tolerance)

    def after_cut(self, projection: Event, finding: Event, *, gave_up: bool) -> list[list[Check]]:
        """Two comparisons: of the matrix, and of the counters."""
        translator, cone = self.translator, self.translator.cone
        before = translator.rescaling(self.model, projection)
        cut = Cut(translator.frame(finding), finding["bounds"][translator.places])
        after = main_algorithm.rescale(self.model, cone, before, cut)
        counters, limits = (
            finding["counters"][translator.blocks],
            main_algorithm.counter_limits(cone),
        )

        # An increment is a trace of H C H' with 0 <= C <= I, so its rounding scales with |H|^2.
        size = after.counters + cone.block_ranks * translator.gains(before.stretch)
        mended = np.zeros(len(counters), bool)
        if self.model.side == "dual":
            mended[: translator.linear] = cut.bounds[: translator.linear] < 1
        checks = [
            close("counters", counters[~mended], after.counters[~mended], ROUNDING * size[~mended]),
            close(
                "counter limits", projection["limits"][translator.blocks], limits, ROUNDING * limits
            ),
            same("epsilon test", gave_up, bool((counters >= limits).any())),
        ]
        if mended.any():
            checks.append(deliberate("linear-counter"))
        return [[self.matrix(after.columns, finding)], checks]
