"""Inputs that several test files share."""

import numpy as np
from hypothesis import strategies as st

seeds = st.integers(0, 2**32 - 1)
generators = seeds.map(np.random.default_rng)

# One of each kind of cone on its own, and then mixtures.
LAYOUTS = [
    {"l": 7},
    {"s": [4]},
    {"s": [2, 2, 2, 2]},
    {"s": [3, 3, 3]},
    {"l": 2, "s": [3, 1, 5, 3]},
]
layouts = st.sampled_from(LAYOUTS)
