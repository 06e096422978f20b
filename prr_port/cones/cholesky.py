"""Interior points of matrix cones, held with their Cholesky factors."""

from functools import cache, cached_property

import numpy as np
import scipy.linalg
from scipy.linalg import lapack

from prr_port.arrays import Array
from prr_port.cones.matrix_schur import adjoint

LANCZOS_FROM = 130  # the order from which a few products cost less than a reduction to a band
LANCZOS_STEPS, LOOK_EVERY = 40, 4
LANCZOS_ACCURACY = 0.02  # relative to the larger of the result and 1. The error is far below this


class StackedCholesky:
    """A stack of small matrices, which NumPy takes in one call."""

    def __init__(self, matrices: Array) -> None:
        self._inverse_factor = np.linalg.inv(np.linalg.cholesky(matrices))

    @cached_property
    def inverse(self) -> Array:
        return adjoint(self._inverse_factor) @ self._inverse_factor

    def inverse_max_step(self, changes: Array) -> float:
        return -float(
            np.linalg.eigvalsh(self._inverse_factor @ changes @ adjoint(self._inverse_factor)).min()
        )


class SingleCholesky:
    """One real matrix, for which LAPACK's special routines pay."""

    def __init__(self, matrix: Array) -> None:
        self._factor, failed = lapack.dpotrf(matrix.T, lower=True)
        if failed:
            raise np.linalg.LinAlgError("the matrix is not positive definite")

    def inverse(self) -> Array:
        lower = lapack.dpotri(self._factor, lower=True)[0].T
        inverse = np.add(lower, lower.T, order="C")
        inverse.flat[:: len(lower) + 1] = lower.diagonal()
        return inverse

    def inverse_max_step(self, change: Array) -> float:
        if len(self._factor) >= LANCZOS_FROM:
            return self._lanczos(change.T)
        scaled = lapack.dsygst(change.T, self._factor, lower=True)[0]
        return -float(lapack.dsyevx(scaled, False, "I", True, il=1, iu=1, abstol=1e-4)[0][0])

    def _lanczos(self, change: Array) -> float:
        """An estimate, which the next Cholesky factorisation puts to the test."""
        blas, factor = scipy.linalg.blas, self._factor
        basis, band = np.empty((LANCZOS_STEPS + 1, len(factor))), np.zeros((2, LANCZOS_STEPS))
        basis[0] = first_vector(len(factor))
        for k in range(LANCZOS_STEPS):
            v = blas.dsymv(1.0, change, blas.dtrsv(factor, basis[k], lower=True, trans=1))
            v = blas.dtrsv(factor, v, lower=True, overwrite_x=True)
            along = basis[: k + 1] @ v
            v -= along @ basis[: k + 1]
            v -= (basis[: k + 1] @ v) @ basis[: k + 1]  # once is not enough where much cancels
            band[:, k] = along[k], blas.dnrm2(v)
            exhausted = not band[1, k] > np.sqrt(np.finfo(float).eps) * np.abs(band).max()
            if exhausted or (k > LOOK_EVERY and (k + 1) % LOOK_EVERY == 0):
                values, vectors, _ = lapack.dstev(band[0, : k + 1], band[1, : max(k, 1)])
                residual = abs(band[1, k] * vectors[-1, 0])
                if exhausted or residual < LANCZOS_ACCURACY * max(-values[0], 1):
                    break
            basis[k + 1] = v / band[1, k]
        return float(residual / 2 - values[0])


@cache
def first_vector(order: int) -> Array:
    v = np.random.default_rng(0).standard_normal(order)
    return v / np.linalg.norm(v)
