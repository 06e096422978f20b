"""The face of the cone that is orthogonal to one of its elements.

In each block the face is a smaller cone, and an isometry T takes that into the block. For a matrix
it is X -> V X V', with V the null space of the element. A second-order block keeps all of itself,
one ray, or nothing.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array, Sparse
from prr_port.cones import Layout, ProductCone
from prr_port.limits import require_memory


class Piece(NamedTuple):
    kind: str  # the field of the face's layout that it goes in; "h" is a Hermitian block
    order: int
    columns: slice  # of the whole cone
    restrict: Callable[[Sparse], Sparse]  # T' on each row
    lift: Callable[[Array], Array]  # T


def _whole(kind: str, order: int, columns: slice) -> Piece:
    return Piece(kind, order, columns, lambda rows: rows, lambda v: v)


def _spanned(columns: slice, basis: Sparse) -> Piece:
    return Piece("l", basis.shape[1], columns, lambda rows: rows @ basis, lambda v: basis @ v)


def _null_space(matrix: Array, zero: float) -> Array:
    """Rows of the matrix that are zero give exact unit vectors."""
    used = matrix.any(axis=0)
    values, vectors = np.linalg.eigh(matrix[np.ix_(used, used)])
    within = np.zeros((len(matrix), np.count_nonzero(values <= zero)), matrix.dtype)
    within[used] = vectors[:, values <= zero]
    return np.hstack([np.eye(len(matrix))[:, ~used], within])


def _congruent(kind: str, columns: slice, V: Array) -> Piece:
    n, k = V.shape

    def transform(stored: Array, W: Array) -> Array:
        matrices = np.ascontiguousarray(stored).view(V.dtype).reshape(-1, len(W), len(W))
        return (W.conj().T @ matrices @ W).reshape(len(matrices), W.shape[1] ** 2).view(float)

    def restrict(rows: Sparse) -> Sparse:
        require_memory(6.0 * rows.shape[0] * n * n, "restricting the constraints to a face")
        return sp.csr_array(transform(rows.toarray(), V))

    return Piece(kind, k, columns, restrict, lambda v: transform(v, V.conj().T)[0])


def _pieces(K: Layout, element: Array, zero: float) -> Iterator[Piece]:
    at = K.f + K.l
    yield _whole("f", K.f, slice(K.f))
    yield _spanned(slice(K.f, at), sp.eye_array(K.l, format="csr")[:, element[K.f : at] <= zero])
    for kind, size in [*(("q", size) for size in K.q), *(("r", size) for size in K.r)]:
        columns = slice(at, at := at + size)
        cone = ProductCone(Layout.of({kind: size}))
        values, frame = cone.spectral(cone.pack(element[columns]))
        if (values <= zero).all():
            yield _whole(kind, size, columns)
        elif (values <= zero).any():
            ray = cone.unpack(cone.compose(frame, (values <= zero) * 1.0))
            yield _spanned(columns, sp.csr_array(ray[:, None]))
    for number, n in enumerate(K.s, 1):
        kind, dtype = ("h", np.dtype(complex)) if number in K.scomplex else ("s", np.dtype(float))
        columns = slice(at, at := at + n * n * dtype.itemsize // 8)
        V = _null_space(element[columns].view(dtype).reshape(n, n), zero)
        yield _whole(kind, n, columns) if V.shape[1] == n else _congruent(kind, columns, V)


class Face:
    def __init__(self, K: Layout, element: Array, zero: float) -> None:
        """Eigenvalues of the element up to `zero` count as zero."""
        self._size = K.size
        pieces = (piece for piece in _pieces(K, element, zero) if piece.order)
        self._pieces = sorted(pieces, key=lambda piece: "flqrs".index(piece.kind.replace("h", "s")))
        f, linear, q, r, s = (
            tuple(piece.order for piece in self._pieces if piece.kind in kinds)
            for kinds in ("f", "l", "q", "r", "sh")
        )
        matrices = (piece.kind for piece in self._pieces if piece.kind in "sh")
        hermitian = tuple(number for number, kind in enumerate(matrices, 1) if kind == "h")
        self.layout = Layout(sum(linear), s, sum(f), q, r, hermitian, split=bool(hermitian))

    def restrict(self, rows: Sparse) -> Sparse:
        parts = [piece.restrict(rows[:, piece.columns]) for piece in self._pieces]
        return sp.csr_array(sp.hstack([sp.csr_array((rows.shape[0], 0)), *parts]))

    def restrict_vector(self, v: Array) -> Array:
        return self.restrict(sp.csr_array(v[None])).toarray()[0]

    def lift(self, v: Array) -> Array:
        whole, at = np.zeros(self._size), 0
        for piece in self._pieces:
            size = {"s": piece.order**2, "h": 2 * piece.order**2}.get(piece.kind, piece.order)
            whole[piece.columns] = piece.lift(v[at : (at := at + size)])
        return whole
