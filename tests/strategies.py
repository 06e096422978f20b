"""Inputs that several test files share."""

from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from prr_port.cones import Layout, ProductCone

seeds = st.integers(0, 2**32 - 1)
generators = seeds.map(np.random.default_rng)

# One of each kind of cone on its own, and then mixtures.
LAYOUTS = [
    {"l": 7},
    {"s": [4]},
    {"s": [2, 2, 2, 2]},
    {"s": [3, 3, 3]},
    {"q": [3, 3, 6, 1, 2]},
    {"r": [3, 3, 5, 2]},
    {"s": [3, 2, 2], "scomplex": [1, 2, 3]},
    {"l": 1, "q": [4], "r": [3], "s": [2, 3], "scomplex": [2]},
    {"l": 2, "s": [3, 1, 5, 3]},
]
layouts = st.sampled_from(LAYOUTS)


def cone_of(K):
    return ProductCone(replace(Layout.of(K), split=True))
