"""What a kind of cone must provide (the paper's section 2.2).

A `Cone` is a batch of `count` equal simple cones, so that many small blocks cost one NumPy call.
Every array has the block as its first axis. An element has two forms:

* stored (vec), `size` numbers a block: the user's layout, in which the data are exact;
* packed (svec), `dim` numbers a block: orthonormal coordinates, in which the identity's inner
  product with an element is the sum of its `rank` eigenvalues.

A factor G stands for a scaling: a linear map from packed to stored form that takes the cone onto
itself. For matrices it is X -> G X G'. `push` applies it, `pull` applies its adjoint, and `stretch`
updates it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from prr_port.arith.double_double import DoubleDouble
from prr_port.arrays import Array, Sparse
from prr_port.cones.schur import SchurAssembler

# Given a factor, writes `pull` of every constraint into an array of shape (rows, count, dim),
# which holds zeros on entry.
RowScaler: TypeAlias = Callable[[Array, Array], None]


class Factorised(NamedTuple):
    """A stored interior point, prepared for the steps that leave from it."""

    inverse: Callable[[], Array]
    # Of a change d: the point plus t d is inside while t times this is below 1.
    inverse_max_step: Callable[[Array], float]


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
    def lyapunov_eigenvalues(self, values: Array) -> Array:
        """The weights w for which `product(diagonal(values), v)` is w * v."""

    @abstractmethod
    def product(self, u: Array, v: Array) -> Array:
        """The Jordan product."""

    @abstractmethod
    def stored_product(self, u: DoubleDouble, v: DoubleDouble) -> Array:
        """The Jordan product in stored form, accurate even where nearly all of it cancels."""

    @abstractmethod
    def triple_product(self, u: Array, v: Array, w: Array) -> Array:
        """The triple product {u, v, w} in stored form. For matrices it is (U V W + W V U) / 2."""

    @abstractmethod
    def factorised(self, stored: Array) -> Factorised:
        """Raises `LinAlgError` unless the point is interior."""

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
    def looks_inside(self, stored: Array) -> bool:
        """Whether a user's own test in doubles would pass. For a matrix that is Cholesky's."""

    @abstractmethod
    def entry_bounds(self, stored: Array) -> Array:
        """For each entry, how large it can be in an element of the cone with this diagonal."""

    @abstractmethod
    def dominating_diagonal(self, noise: Array) -> Array:
        """A stored element that typically outweighs random errors of these sizes in the entries."""

    def cheap_dominating_diagonal(self, noise: Array, other: Array) -> Array:
        """The same, shaped to have a small inner product with `other`."""
        return self.dominating_diagonal(noise)

    @abstractmethod
    def lowest(self, stored: DoubleDouble) -> Array:
        """Each block's least eigenvalue, with an error far below a rounding of its largest."""

    def violation(self, stored: DoubleDouble) -> float:
        return max(0.0, -float(self.lowest(stored).min()))

    @abstractmethod
    def unit_factor(self) -> Array:
        """The factor for which `push` is `unpack`."""

    @abstractmethod
    def stretch(self, factor: Array, frame: Array, values: Array, *, align: bool) -> Array:
        """The factor that first takes the identity to `compose(frame, values)`, then does as G did.

        The first map is the quadratic representation of that point's square root. With `align`, a
        rotation from the standard frame to `frame` comes before it.
        """

    def nesterov_todd(self, x: Array, z: Array) -> tuple[Array, Array]:
        """The factor under which two packed points are one diagonal element, and its values."""
        values, frame = self.spectral(x)
        to_x = self.stretch(self.unit_factor(), frame, positive(values), align=True)
        # Where x is the identity, z has the squares of those values.
        squares, axes = self.spectral(self.pull(to_x, self.unpack(z)))
        roots = np.sqrt(positive(squares))
        return self.stretch(to_x, axes, 1 / roots, align=True), roots

    @abstractmethod
    def after(self, factor: Array, first: Array) -> Array:
        """The factor that does as `first` does, packs the result, and then does as G did."""

    @abstractmethod
    def push(self, factor: Array, packed: Array) -> Array: ...

    @abstractmethod
    def pull(self, factor: Array, stored: Array) -> Array: ...

    @abstractmethod
    def push_diagonal(self, factor: Array, values: Array) -> DoubleDouble:
        """`push` of `diagonal(values)` for positive values, keeping its small eigenvalues."""

    @abstractmethod
    def pull_extended(self, factor: Array, stored: DoubleDouble) -> Array:
        """`pull`, accurate even where it cancels the large eigenvalues of its argument."""

    @abstractmethod
    def row_scaler(self, rows: Sparse) -> RowScaler:
        """Prepare to `pull` these rows, in stored form, through many factors."""

    @abstractmethod
    def schur_assembler(self, rows: Sparse) -> SchurAssembler:
        """Prepare to add these rows' terms to many Schur complements."""

    def mirror(self) -> tuple[Array, Array]:
        """The position and sign of the entry that each stored entry of a block must equal."""
        return np.arange(self.size), np.ones(self.size)


def positive(values: Array) -> Array:
    if not values.min() > 0:
        raise np.linalg.LinAlgError("the point has left the cone")
    return values


def to_match(coupling: Array, partner: Array, own_cost: Array, partner_cost: Array) -> Array:
    """The diagonal entry that outweighs a coupling beside its partner, or the cheapest pair's."""
    tiny = np.finfo(float).tiny
    with np.errstate(over="ignore"):
        fair = np.sqrt(np.abs(partner_cost)) / np.sqrt(np.abs(own_cost) + tiny)
        return coupling * np.minimum(coupling / (partner + tiny), fair)
