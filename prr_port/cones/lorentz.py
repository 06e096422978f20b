"""Second-order cones: (t, u) with t >= |u|.

Turning the first two entries by 45 degrees gives a rotated cone, and that is the packed form. The
eigenvalues are therefore (t -+ |u|) / sqrt 2, as in SeDuMi.
"""

import numpy as np

from prr_port.arrays import Array
from prr_port.cones.rotated import ROOT_2, Rotated


class Lorentz(Rotated):
    def pack(self, stored: Array) -> Array:
        first, second = stored[:, 0] / ROOT_2, stored[:, 1] / ROOT_2
        return np.column_stack([first + second, first - second, stored[:, 2:]])

    def unpack(self, packed: Array) -> Array:
        return self.pack(packed)

    def _reflected(self, stored: Array) -> Array:
        return np.column_stack([stored[:, 0], -stored[:, 1:]])

    def looks_inside(self, stored: Array) -> bool:
        return bool((stored[:, 0] >= np.linalg.norm(stored[:, 1:], axis=1)).all())

    def entry_bounds(self, stored: Array) -> Array:
        return np.abs(stored[:, :1]).repeat(self.size, 1)

    def dominating_diagonal(self, noise: Array) -> Array:
        dominating_diagonal = np.zeros_like(noise)
        dominating_diagonal[:, 0] = noise[:, 0] + np.linalg.norm(noise[:, 1:], axis=1)
        return dominating_diagonal

    def cheap_dominating_diagonal(self, noise: Array, other: Array) -> Array:
        return self.dominating_diagonal(noise)
