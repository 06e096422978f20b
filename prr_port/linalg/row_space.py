"""The orthogonal projector onto the span of a matrix's rows (the paper's Appendix C.2 and C.3).

With M' = Q R, the projector is Q Q', and M'y = v is solved by R y = Q'v. Where M is numerically
singular, the SVD of the small factor R = U S V' gives that of M, and its least singular values are
dropped. Nothing larger than M is ever formed.
"""

import numpy as np
import scipy.linalg
from scipy.linalg import blas, lapack

from prr_port.arrays import Array
from prr_port.linalg.householder import BorderedQR, HouseholderQR

# Singular values below this fraction of the largest are dropped. Without the cut, ill-posed
# problems such as hinf10 end with no correct digit.
RANK_CUT = 1e-16
ESTIMATE_MARGIN = 30  # LAPACK's condition estimate is rarely out by more than a factor of 3


class RowSpace:
    @classmethod
    def of(cls, rows: Array) -> "RowSpace":
        """Factorise `rows`, which is overwritten."""
        return cls(HouseholderQR(rows.T))

    def __init__(self, qr: HouseholderQR | BorderedQR) -> None:
        self._qr = qr
        self._triangle = triangle = np.asfortranarray(self._qr.triangle)
        if not np.isfinite(triangle).all():
            raise np.linalg.LinAlgError("the scaled matrix is not finite")
        self.rank = self._qr.width
        self._kept: tuple[Array, Array] | None = None  # U and V / S, without the dropped columns
        if not _surely_regular(triangle):
            left, values, right = _svd(triangle)
            self.rank = int(np.count_nonzero((values >= RANK_CUT * values[:1]) & (values > 0)))
            if self.rank < triangle.shape[1] or not triangle.diagonal().all():
                self._kept = left[:, : self.rank], right[: self.rank].T / values[: self.rank]

    def project(self, v: Array) -> Array:
        coordinates = self._qr.coordinates(v)
        if self._kept is not None:
            coordinates = self._kept[0] @ (coordinates @ self._kept[0])
        return self._qr.combine(coordinates)

    def multipliers(self, v: Array) -> Array:
        """The shortest y for which the combination M'y of the rows is nearest to v."""
        coordinates = self._qr.coordinates(v)
        if self._kept is not None:
            return self._kept[1] @ (coordinates @ self._kept[0])
        return blas.dtrsv(self._triangle, coordinates) if self.rank else coordinates


def _surely_regular(triangle: Array) -> bool:
    """Whether a cheap bound on the condition number shows that the cut cannot bite."""
    if triangle.shape[0] != triangle.shape[1]:
        return False
    if not triangle.size:
        return True
    # A triangle is its own LU factorisation. The 2-norm is at most the mean of these two.
    one, infinity = (
        lapack.dgecon(triangle, lapack.dlange(norm, triangle), norm=norm)[0] for norm in "1I"
    )
    if np.sqrt(one * infinity) > ESTIMATE_MARGIN * RANK_CUT:
        return True
    # That bound can be n times too cautious. The Frobenius norm is tighter, and still far cheaper
    # than an SVD.
    inverse, singular = lapack.dtrtri(triangle)
    condition = np.linalg.norm(triangle) * np.linalg.norm(inverse)
    return not singular and bool(condition * RANK_CUT < 1)


def _svd(matrix: Array) -> tuple[Array, Array, Array]:
    try:
        return np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:  # divide and conquer fails now and then, where QR iteration works
        return scipy.linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
