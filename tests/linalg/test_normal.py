"""Every way to form and factorise the Schur complement, against its definition."""

import numpy as np
import pytest
import scipy.sparse as sp

from prr_port.linalg.normal import NormalEquations
from prr_port.model import Problem
from tests.strategies import LAYOUTS, cone_of


def interior(cone, rng):
    frame = cone.spectral(rng.standard_normal(cone.dim)).frame
    return cone.unpack(cone.compose(frame, rng.uniform(0.5, 2, cone.rank)))


def check(cone, packed, rng):
    rows = np.array([cone.unpack(row) for row in packed])
    x, w = interior(cone, rng), interior(cone, rng)
    normal = NormalEquations(Problem.derived(sp.csr_array(rows), rows[:, 0], rows[0], cone))
    sparse, v = normal.is_sparse, rng.standard_normal(len(rows))
    found = normal.factorised(x, w).solve(rows @ cone.triple_product(x, v @ rows, w))
    np.testing.assert_allclose(found, v, atol=1e-6)
    return sparse


def independent_rows(cone, rng, m, entries):
    packed = np.zeros((m, cone.dim))
    packed[np.arange(m), rng.permutation(cone.dim)[:m]] = 5
    for row, count in zip(packed, np.broadcast_to(entries, m), strict=True):
        row[rng.integers(cone.dim, size=count)] += rng.uniform(-1, 1, count) / np.sqrt(count + 1)
    return packed


@pytest.mark.parametrize("K", LAYOUTS, ids=str)
def test_small_cones(K):
    cone, rng = cone_of(K), np.random.default_rng(0)
    assert not check(cone, independent_rows(cone, rng, 6, np.arange(6)), rng)


@pytest.mark.parametrize(
    "K", [{"s": [140]}, {"s": [50, 50, 3]}, {"s": [40], "scomplex": [1]}], ids=str
)
@pytest.mark.parametrize("entries", [[0], [2], [0, 1, 2, 3, 4, 2000]], ids=str)
def test_large_blocks_with_sparse_and_full_rows(K, entries):
    cone, rng = cone_of(K), np.random.default_rng(1)
    check(cone, independent_rows(cone, rng, 600, np.resize(entries, 600)), rng)


@pytest.mark.parametrize(
    "K", [{"l": 900}, {"l": 9, "q": [3] * 300}, {"s": [2] * 300}, {"l": 9, "q": [900]}], ids=str
)
def test_a_sparse_complement_with_a_full_column(K):
    cone, rng = cone_of(K), np.random.default_rng(2)
    packed = independent_rows(cone, rng, 500, 1)
    if "l" in K:
        packed[0], packed[:, 0] = 0, 1
    assert check(cone, packed, rng)


@pytest.mark.parametrize("K", [{"q": [3] * 300}, {"r": [4] * 300}], ids=str)
def test_short_cones_that_fill_the_complement(K):
    cone, rng = cone_of(K), np.random.default_rng(4)
    assert not check(cone, independent_rows(cone, rng, 500, 12), rng)


def test_a_sparse_slack_in_a_large_block():
    cone, rng = cone_of({"s": [140, 140]}), np.random.default_rng(3)
    x, w = interior(cone, rng), interior(cone, rng)
    v = cone.unpack(independent_rows(cone, rng, 1, 300)[0])
    X, V, W = (u.reshape(2, 140, 140) for u in (x, v, w))
    np.testing.assert_allclose(
        cone.triple_product(x, v, w), (X @ V @ W + W @ V @ X).ravel() / 2, atol=1e-12
    )
    root = np.linalg.inv(np.linalg.cholesky(X))
    rate = -np.linalg.eigvalsh(root @ V @ root.swapaxes(1, 2)).min()
    assert cone.factorised(x).inverse_max_step(v) == pytest.approx(rate, abs=0.02)
