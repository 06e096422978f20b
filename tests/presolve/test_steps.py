"""Each step keeps a planted optimum, there and back. PRR_SEEDS asks for more cases."""

import os
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

import prr_port as prr
from prr_port.planted import planted_problem
from prr_port.presolve import pipelines as recipes
from prr_port.presolve.free import FreeElimination
from prr_port.presolve.scaling import balance, equilibrate
from prr_port.presolve.split import Split, split
from prr_port.presolve.step import Presolved
from prr_port.presolve.substitution import Face, Range, Rotation, Shear
from tests.strategies import LAYOUTS, cone_of

SEEDS = range(int(os.environ.get("PRR_SEEDS", "2")))
CLOSE = 1e-10


class Known(NamedTuple):
    problem: prr.Problem
    x: np.ndarray
    y: np.ndarray
    value: float


def plain(K, rng):
    problem, optimum, value = planted_problem(K, 4, rng.integers(2**32))
    return Known(problem, optimum.x, optimum.y, value)


def with_rows(known, rng):
    """Repeated, empty and combined ones."""
    problem, m = known.problem, known.problem.m
    mix = np.vstack([np.eye(m), np.eye(m)[:1], np.zeros(m), rng.standard_normal((2, m))])
    mix = rng.permutation(mix)
    more = prr.Problem(mix @ problem.A, mix @ problem.b, problem.c, problem.K)
    return known._replace(problem=more, y=np.linalg.lstsq(mix.T, known.y, rcond=None)[0])


def with_free(known, rng):
    """Of which one is a combination of the others, and one is unused."""
    problem, x, y, value = known
    F, free = rng.standard_normal((problem.m, 2)), rng.standard_normal(4)
    F = np.column_stack([F, F[:, 0] - F[:, 1], np.zeros(problem.m)])
    A, c = np.hstack([F, problem.A.toarray()]), np.append(y @ F, problem.c)
    more = prr.Problem(A, problem.b + F @ free, c, replace(problem.K, f=4))
    return Known(more, np.append(free, x), y, value + y @ F @ free)


def in_units(known, rng):
    problem, axes = known.problem, known.problem.cone.axes
    units = axes.outer(2.0 ** rng.integers(-3, 4, axes.count))
    scaled = prr.Problem(problem.A.toarray() * units, problem.b, problem.c * units, problem.K)
    return known._replace(problem=scaled, x=known.x / units)


def embedded(known, rng):
    """With one more axis in each matrix, and one more linear entry. x and z are zero there."""
    problem, K = known.problem, known.problem.K
    cone = cone_of(replace(K, l=K.l + 1, s=tuple(n + 1 for n in K.s)))
    new = np.zeros(cone.axes.count, bool)
    for block in cone.axes.blocks:
        new[rng.choice(block.axes)] = block.kind in "lsh"
    old = cone.axes.outer(~new)
    A = np.array([cone.unpack(v) for v in rng.standard_normal((problem.m, cone.dim))])
    x, z = np.zeros((2, cone.size))
    A[:, old], x[old], z[old] = problem.A.toarray(), known.x, problem.slack(known.y).high
    more = prr.Problem(A, problem.b, known.y @ A + z, cone.layout)
    return known._replace(problem=more, x=x), new


def interleaved(K, rng):
    """Each matrix holds two planted blocks and a linear entry, with their axes shuffled."""
    layout = cone_of(K).layout
    hermitian = [2 * number - k for number in layout.scomplex for k in (1, 0)]
    apart = {**K, "l": layout.l + len(layout.s), "s": np.repeat(layout.s, 2), "scomplex": hermitian}
    problem, x, y, value = plain(apart, rng)
    cone = cone_of(replace(layout, s=tuple(2 * n + 1 for n in layout.s)))
    labels = np.arange(cone.axes.count)
    vectors = np.arange(layout.vector_size)
    alone, pairs = [], []
    for block in (block for block in cone.axes.blocks if block.is_matrix):
        entries = block.entries.reshape(block.order, block.order, -1)
        one, *rest = rng.permutation(block.order)
        alone.append(entries[one, one, 0])
        for half in np.split(np.array(rest), 2):
            pairs.append(entries[np.ix_(half, half)].ravel())
            labels[block.axes[half]] = block.axes[half[0]]
    places = np.concatenate([vectors[: layout.l], alone, vectors[layout.l :], *pairs]).astype(int)
    spread = np.eye(cone.size)[places]
    whole = prr.Problem(problem.A @ spread, problem.b, problem.c @ spread, cone.layout)
    return Known(whole, x @ spread, y, value), labels


def ranges(problem, rng):
    found = {}
    for number, block in enumerate(problem.cone.axes.blocks):
        if block.is_matrix and block.order > 1:
            pivots, slopes = rng.choice(block.order, 1), rng.integers(-2, 3, (block.order, 1)) / 2
            slopes = slopes * (1 + 1j if block.kind == "h" else 1)
            slopes[pivots] = 0
            found[number] = Range(pivots, slopes, 0.75)
        elif block.kind == "r" and block.order > 2:
            found[number] = Range(rng.choice(2, 1), rng.integers(-2, 3, block.order - 2) / 2, 0.75)
    return found


def case(name, K, rng):
    known = plain(K, rng)
    if name == "rows":
        known = with_rows(known, rng)
        return known, [recipes.independent_rows(known.problem)]
    if name == "free":
        known = with_free(known, rng)
        return known, [FreeElimination(known.problem)]
    if name == "scaling":
        first = balance((known := in_units(known, rng)).problem)
        return known, [first.followed_by(equilibrate(first.problem))]
    if name == "rotation":
        return known, [Rotation(known.problem, rng.random(len(known.problem.K.q)) < 0.8)]
    if name.startswith("shear"):
        spans = ranges(known.problem, rng)
        return known, [Shear(known.problem, spans, of_slack=name.endswith("z"))]
    if name.startswith("face"):
        known, lost = embedded(known, rng)
        return known, [Face(known.problem, lost, side="primal" if name.endswith("x") else "dual")]
    known, labels = interleaved(K, rng)
    if name == "split":
        return known, [Split(known.problem, labels)]
    known = with_rows(with_free(in_units(known, rng), rng), rng)
    if name == "as_given":
        return known, recipes.as_given(known.problem).steps
    return known, recipes.balanced(Presolved(known.problem)).steps


def assert_optimal(problem, x, y, value):
    assert prr.score(problem, prr.Solution(x, y)) < CLOSE
    assert [problem.c @ x, problem.b @ y] == pytest.approx([value] * 2, rel=CLOSE, abs=CLOSE)


STEPS = "rows free scaling rotation shear_x shear_z face_x face_z split as_given balanced"


@pytest.mark.parametrize("K", LAYOUTS, ids=str)
@pytest.mark.parametrize("name", STEPS.split())
def test_the_optimum_is_kept_there_and_back(name, K):
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        (problem, x, y, value), steps = case(name, K, rng)
        presolved = Presolved(problem, tuple(steps))
        inner, own = presolved.problem, (presolved.presolve_x(x), presolved.presolve_y(y))
        assert not presolved.contradictions
        assert_optimal(inner, *own, (value - presolved.offset) / presolved.unit)
        assert_optimal(problem, presolved.postsolve_x(own[0]), presolved.postsolve_y(own[1]), value)

        # Any point of the cone comes back in it, with its objective and its residual.
        root = inner.cone.spectral(rng.standard_normal(inner.cone.dim))
        point = inner.cone.unpack(inner.cone.compose(root.frame, np.abs(root.values)))
        back = presolved.postsolve_x(point)
        assert problem.cone.violation(back) <= CLOSE * np.abs(back).max()
        objective = presolved.offset + presolved.unit * (inner.c @ point)
        assert problem.c @ back == pytest.approx(objective, rel=1e-8, abs=1e-8)
        missing = presolved.presolve_b(problem.residual(back))
        assert missing == pytest.approx(inner.residual(point), rel=1e-8, abs=1e-8)


def blocks_of(*orders):
    """Rows that join the axes of each part, in one matrix."""
    owner = np.random.default_rng(0).permutation(np.arange(len(orders)).repeat(orders))
    rows = [np.outer(owner == k, owner == k).ravel() for k in range(len(orders))]
    n = len(owner)
    return prr.Problem(np.array(rows, float), np.ones(len(rows)), np.eye(n).ravel(), {"s": [n]})


@pytest.mark.parametrize(
    ("orders", "linear", "matrices"),
    [((1, 1, 1), 3, []), ((60, 1, 1, 40), 2, [40, 60]), ((60, 2, 3, 4, 5, 6, 7), 0, [27, 60])],
)
def test_a_block_splits_where_that_pays(orders, linear, matrices):
    K = split(blocks_of(*orders)).problem.K
    assert (K.l, sorted(K.s)) == (linear, matrices)


@pytest.mark.parametrize("orders", [(50,), (4, 1), (2, 3, 4)])
def test_a_block_stays_whole_otherwise(orders):
    assert split(blocks_of(*orders)) is None
