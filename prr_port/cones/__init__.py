"""Symmetric cones, seen through their Jordan algebras.

base          what a kind of cone provides, as `linear`, `second_order` and `semidefinite` do
layout        SeDuMi's K, and where each block lies in a vector
product       a product of cones, which is all that the methods see
exact         the same algebras in rational and interval arithmetic
schur         each kind's term of the Schur complement. That of matrices is in `matrix_schur`
cholesky      the inverse of a matrix, and the longest step from it, by its Cholesky factor
"""

from prr_port.cones.layout import Layout
from prr_port.cones.product import ProductCone, Scaling, Spectrum

__all__ = ["Layout", "ProductCone", "Scaling", "Spectrum"]
