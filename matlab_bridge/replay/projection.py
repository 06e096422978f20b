"""The matrix A(theta) as the port scales it, and the projector onto its rows."""

from collections.abc import Callable

import numpy as np

from matlab_bridge.replay.recording import Parted
from matlab_bridge.replay.scaling import column_gains
from matlab_bridge.replay.seams import Replay, Seam
from matlab_bridge.replay.translate import Translator
from matlab_bridge.trace import Event
from matlab_bridge.verdicts import LOOSEST, ROUNDING, Check, Stage, close, norm, same
from prr_port.arrays import Array
from prr_port.linalg import row_space
from prr_port.linalg.householder import HouseholderQR
from prr_port.linalg.row_space import RowSpace
from prr_port.methods.rescaling import models

EXTRA_SAMPLES = 8  # so that random vectors span a subspace with a good condition number


class KeptQR(HouseholderQR):
    """Remembers what it factorised, so that a factorisation that is kept too long shows."""

    def __init__(self, tall: Array) -> None:
        self.rows = tall.T.copy()
        super().__init__(tall)


class RecordedSpace:
    """Projects as the original did, so that no later comparison depends on the conditioning."""

    def __init__(self, now: Replay, ours: RowSpace) -> None:
        self._basis = now.translator.rows(now.round.projection["basis"].T)
        self.multipliers = ours.multipliers

    def project(self, v: Array) -> Array:
        return (self._basis @ v) @ self._basis


def _row_space(
    now: Replay, real: Callable[..., RowSpace], border: Array, body: KeptQR
) -> RecordedSpace:
    if not now.rounds and "answer" not in now.step.results:
        raise Parted  # the original raised an error here
    now.round = now.take(now.rounds, Stage.RESCALING, "the epsilon test lets it go on")
    translator, event = now.translator, now.round.projection
    theirs, ours = translator.rows(event["matrix"]), np.hstack([border, body.rows])
    plain = translator.plain_rows(now.step.state.number("theta"))
    tolerance = ROUNDING * translator.rounding_scale(plain, column_gains(now, event))
    size = np.linalg.norm(theirs, axis=1, keepdims=True)
    has_cuts = now.round is not now.step.rounds[0] or now.step.state.number("reuses_cuts")
    stage = Stage.RESCALING if has_cuts else Stage.START
    now.add(stage, [close("scaled A(theta)", theirs, ours, tolerance, size)])

    border, rest = np.split(theirs, [border.shape[1]], axis=1)
    space = real(border, HouseholderQR(rest.T))
    now.add(Stage.PROJECTION, _compare_projection(translator, space, event))
    return RecordedSpace(now, space)


def _compare_projection(translator: Translator, space: RowSpace, event: Event) -> list[Check]:
    values, rank = event["singular_values"], event["basis"].shape[1]
    threshold = row_space.RANK_CUT * values[0]
    # A singular value is known to a rounding of the largest, which is about the threshold itself.
    doubtful = bool(values[-1] <= threshold + ROUNDING * values[0])
    checks = [
        close("rank threshold", event.number("threshold"), threshold, ROUNDING * threshold),
        same("rank", rank, space.rank, tie=doubtful),
    ]
    # Wedin: a rounding of the matrix turns a singular vector out of the row space by this much.
    # The original also keeps the skew part N that rounding gives its matrices. That adds N N' to
    # the Gram matrix of the rows, which shows where their symmetric part has cancelled.
    skew = translator.skew_length(event["matrix"])
    turns = np.minimum(ROUNDING * values[0] / values[:rank] + (skew / values[:rank]) ** 2, 1)
    if rank != space.rank:
        turns[min(rank, space.rank) - 1 :] = 1
    # Near the optimum a few directions turn so far that rounding alone places them, differently on
    # each side. Apart from the span of those, the two projectors must agree far more closely.
    firm = int(np.count_nonzero(turns <= LOOSEST))
    basis = translator.rows(event["basis"].T).T
    loose = np.linalg.qr(np.hstack([basis[:, firm:], _rest_of_range(space, basis[:, :firm])]))[0]
    for probe, image in zip(event["probes"].T, event["projected"].T, strict=True):
        theirs, ours = translator.packed(image), space.project(translator.packed(probe))
        size = norm(probe)
        checks.append(close("projected probe", theirs, ours, 2 * turns[-1] * size))
        theirs, ours = (v - loose @ (v @ loose) for v in (theirs, ours))
        # With no firm direction at all, what is left is the rounding of that subtraction.
        tolerance = 2 * turns[:firm].max(initial=ROUNDING) * size
        checks.append(close("its well-determined part", theirs, ours, tolerance, size))
    return checks


def _rest_of_range(space: RowSpace, known: Array) -> Array:
    """A basis of what the port's row space holds besides these columns."""
    missing = space.rank - known.shape[1]
    if missing <= 0:
        return known[:, :0]
    samples = np.random.default_rng(0).standard_normal((missing + EXTRA_SAMPLES, len(known)))
    images = np.array([space.project(sample) for sample in samples]).T
    return np.linalg.svd(images - known @ (known.T @ images), full_matrices=False)[0][:, :missing]


SEAMS = [
    Seam(models, "HouseholderQR", lambda now, real, tall: KeptQR(tall)),
    Seam(models, "bordered_space", _row_space),
]
