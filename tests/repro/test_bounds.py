"""The ranges, against the statistic itself for each way that the unknown values can fall."""

import itertools
import math

import numpy as np
import pytest
from scipy.stats import rankdata, spearmanr

from repro.exhibits.bounds import correlation_range, mean_range, median_range


def test_means_and_medians():
    assert mean_range([1, 2, 3], 0) == (2, 2)
    assert mean_range([1, 2, 3], 1) == (1.5, math.inf)
    assert median_range([1, 2, 4, 8], 1) == (2, 4)
    assert median_range([1, 2], 2) == (0.5, math.inf)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("unknown", [0, 1, 2])
def test_a_correlation_is_in_its_range_wherever_the_unknown_points_lie(seed, unknown):
    random = np.random.default_rng(seed)
    x = 3 * random.integers(0, 4, 14)  # with many ties, and room for two points between values
    y = (-1) ** seed * (x + 3 * random.integers(0, 2, 14))

    def ranks(values):
        places = itertools.product(range(min(values) - 2, max(values) + 3), repeat=unknown)
        found = rankdata([[*values, *added] for added in places], axis=1)
        found -= found.mean(axis=1, keepdims=True)
        return found / np.linalg.norm(found, axis=1, keepdims=True)

    possible = ranks(x) @ ranks(y).T
    low, high = correlation_range(x, y, unknown)
    assert possible.min() - 0.2 < low <= possible.min() + 1e-12
    assert possible.max() + 0.2 > high >= possible.max() - 1e-12
    if not unknown:
        assert low == high == pytest.approx(spearmanr(x, y).statistic)
