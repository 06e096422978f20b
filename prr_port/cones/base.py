"""What a kind of cone must provide (the paper's section 2.2).

A `Cone` is a batch of `count` equal simple cones, so that many small blocks cost one NumPy call.
Every array has the block as its first axis. An element has two forms:

* stored, `size` numbers a block: the user's layout, in which the data are exact;
* packed, `dim` numbers a block: orthonormal coordinates, in which the identity's inner product
  with an element is the sum of its `rank` eigenvalues.

A factor G stands for a linear map from packed to stored form that takes the cone onto itself. For
matrices it is X -> G X G'. `push` applies the map and `pull` its adjoint.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from prr_port.arrays import Array, Sparse
from prr_port.extended import Pair

# Given a factor, writes `pull` of every constraint into an array of shape (rows, count, dim),
# which holds zeros on entry.
RowScaler: TypeAlias = Callable[[Array, Array], None]


class Cone(ABC):
    count: int
    rank: int
    size: int
    dim: int

    @abstractmethod
    def pack(self, stored: Array) -> Array: ...

    @abstractmethod
    def unpack(self, packed: Array) -> Array: ...

    @abstractmethod
    def diagonal(self, values: Array) -> Array:
        """The element with these eigenvalues in the standard Jordan frame."""

    @abstractmethod
    def pair_means(self, values: Array) -> Array:
        """The weights w for which `product(diagonal(values), v)` is w * v."""

    @abstractmethod
    def product(self, u: Array, v: Array) -> Array:
        """The Jordan product."""

    @abstractmethod
    def eigenvalues(self, v: Array) -> Array:
        """In ascending order within a block."""

    @abstractmethod
    def spectral(self, v: Array) -> tuple[Array, Array]:
        """The eigenvalues, and a Jordan frame that belongs to them."""

    @abstractmethod
    def compose(self, frame: Array, values: Array) -> Array:
        """The inverse of `spectral`."""

    def exceeds(self, v: Array, floor: float) -> bool:
        """Whether every eigenvalue is above the floor."""
        return bool(self.eigenvalues(v).min() > floor)

    @abstractmethod
    def looks_inside(self, stored: Array, *, by_eigenvalues: bool) -> bool:
        """Whether a user's own test in doubles would pass. For a matrix that is Cholesky's."""

    @abstractmethod
    def envelope(self, stored: Array) -> Array:
        """For each entry, how large it can be in an element of the cone with this diagonal."""

    @abstractmethod
    def cover(self, noise: Array) -> Array:
        """A stored element that typically outweighs random errors of these sizes in the entries."""

    def cheap_cover(self, noise: Array, other: Array) -> Array:
        """A cover that is shaped to have a small inner product with `other`."""
        return self.cover(noise)

    @abstractmethod
    def lowest(self, stored: Pair) -> Array:
        """Each block's least eigenvalue, with an error far below a rounding of its largest."""

    @abstractmethod
    def unit_factor(self) -> Array:
        """The factor for which `push` is `unpack`."""

    @abstractmethod
    def stretch(self, factor: Array, frame: Array, values: Array, *, align: bool) -> Array:
        """The factor that first takes the identity to `compose(frame, values)`, then does as G did.

        The first map is the quadratic representation of that point's square root. With `align`, a
        rotation from the standard frame to `frame` comes before it.
        """

    @abstractmethod
    def push(self, factor: Array, packed: Array) -> Array: ...

    @abstractmethod
    def pull(self, factor: Array, stored: Array) -> Array: ...

    @abstractmethod
    def push_diagonal(self, factor: Array, values: Array) -> Pair:
        """`push` of `diagonal(values)` for positive values, keeping its small eigenvalues."""

    @abstractmethod
    def pull_extended(self, factor: Array, stored: Pair) -> Array:
        """`pull`, accurate even where it cancels the large eigenvalues of its argument."""

    @abstractmethod
    def row_scaler(self, rows: Sparse) -> RowScaler:
        """Prepare to `pull` these rows, in stored form, through many factors."""

    def gram_builder(self, rows: Sparse) -> Callable[[Array], Array]:
        """Prepare to form the inner products of the pulled rows with one another."""
        scale = self.row_scaler(rows)

        def build(factor: Array) -> Array:
            pulled = np.zeros((rows.shape[0], self.count, self.dim))
            scale(factor, pulled)
            pulled = pulled.reshape(len(pulled), -1)
            return pulled @ pulled.T

        return build

    def mirror(self) -> tuple[Array, Array]:
        """The position and sign of the entry that each stored entry of a block must equal."""
        return np.arange(self.size), np.ones(self.size)
