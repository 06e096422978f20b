"""The projector, and the basic procedure that uses it."""

from itertools import islice

import numpy as np

from matlab_bridge.stages.translate import Translator
from matlab_bridge.trace import Event
from matlab_bridge.verdicts import LOOSEST, ROUNDING, Check, close, deliberate, norm, same
from prr_port.arrays import Array
from prr_port.cones import ProductCone
from prr_port.limits import Clock
from prr_port.linalg import row_space
from prr_port.linalg.row_space import RowSpace
from prr_port.methods.rescaling import basic_procedure as basic
from prr_port.methods.rescaling.models import Model

EXTRA_SAMPLES = 8  # so that random vectors span a subspace with a good condition number
KINDS = {1: "solution", -1: "alternative", 0: "cut"}


def compare_projection(translator: Translator, space: RowSpace, event: Event) -> list[Check]:
    values, rank = event["singular_values"], event["basis"].shape[1]
    threshold = row_space.RANK_CUT * values[0]
    # A singular value is known to a rounding of the largest, which is about the threshold itself.
    doubtful = bool(values[-1] <= threshold + ROUNDING * values[0])
    checks = [
        close("rank threshold", event.number("threshold"), threshold, ROUNDING * threshold),
        same("rank", rank, space.rank, tie=doubtful),
    ]
    # Wedin: a rounding of the matrix turns a singular vector out of the row space by this much.
    turns = np.minimum(ROUNDING * values[0] / values[:rank], 1)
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
        tolerance = 2 * turns[:firm].max(initial=0) * size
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


def compare_basic_procedure(
    translator: Translator, model: Model, projection: Event, finding: Event
) -> list[Check]:
    """The port runs with the original's own projector, so its conditioning does not enter."""
    cone, basis = translator.cone, translator.rows(projection["basis"].T)

    def complement(v: Array) -> Array:
        in_rows = (basis @ v) @ basis
        return in_rows if model.side == "primal" else v - in_rows

    kind, iterations = KINDS[int(finding.number("judge"))], int(finding.number("iterations"))
    checks = [close("cut threshold", finding.number("xi"), basic.XI, 0)]
    try:
        ours = basic.basic_procedure(cone, complement, Clock())
    except np.linalg.LinAlgError:
        return [*checks, deliberate("no-point")]

    # Iterates have norm at most 1 and a step divides by mu, about 4 / k^2. The projection onto the
    # spectraplex does not expand errors. An inner product of length d loses sqrt(d) roundings.
    last = min(iterations, ours.iterations)
    error = ROUNDING * np.sqrt(cone.dim) * (last + 1) ** 2
    y, v = next(islice(basic.smooth_perceptron(cone, complement), last, None))
    tie = _near_a_threshold(cone, y - v, v, error)
    checks.append(same("outcome and iterations", (kind, iterations), ours[:2], tie=tie))
    if (kind, iterations) != ours[:2]:
        return checks
    theirs = translator.packed(finding["z" if kind == "solution" else "v"])
    checks.append(close("output vector", theirs, ours.vector, error))
    if ours.cut is not None:
        cut = basic.Cut(translator.frame(finding), finding["bounds"][translator.places])
        checks += _compare_cuts(cone, cut, ours.cut, cone.eigenvalues(v), error, tie=tie)
    return checks


def _bound_errors(cone: ProductCone, values: Array, error: float) -> Array:
    """A bound is a sum of eigenvalues over one eigenvalue, and each of them moves by `error`."""
    return (np.sqrt(cone.rank) + 1) * error / np.maximum(np.abs(values), error)


def _near_a_threshold(cone: ProductCone, z: Array, v: Array, error: float) -> bool:
    values = cone.eigenvalues(v)
    if min(abs(cone.eigenvalues(z).min()), abs(values.min())) <= error:
        return True
    positive = values[values > 0]
    bounds, slack = -values[values < 0].sum() / positive, _bound_errors(cone, positive, error)
    return bool(((abs(bounds - basic.XI) <= slack) | (abs(bounds - 1) <= slack))[slack < 1].any())


def _compare_cuts(
    cone: ProductCone, theirs: basic.Cut, ours: basic.Cut, values: Array, error: float, *, tie: bool
) -> list[Check]:
    is_cut = ours.bounds < 1
    count = same("number of cuts", int((theirs.bounds < 1).sum()), int(is_cut.sum()), tie=tie)
    if count.original != count.port:
        return [count]
    slack = _bound_errors(cone, values[is_cut], error).max()
    # Davis and Kahan: the span of the cut directions turns by the error over its spectral gap.
    gap = max(np.abs(values[is_cut, None] - values[~is_cut]).min(), error)
    spans = [cone.compose(cut.frame, (cut.bounds < 1) * 1.0) for cut in (theirs, ours)]
    return [
        close("cut bounds", np.sort(theirs.bounds), np.sort(ours.bounds), slack, 1),
        close("cut directions", spans[0], spans[1], 2 * error / gap, 1),
    ]
