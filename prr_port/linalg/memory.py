"""How much memory the methods take, so that a problem is refused before it is tried."""

from prr_port.cones.second_order import LONG
from prr_port.limits import require_memory
from prr_port.model import Problem

SCALED_COPIES = 2  # the matrix being factorised, and the factorisation that it replaces
SQUARE_COPIES = 8  # the triangular factor, and the factors and workspace of its SVD
SPARSE_COPIES = 16  # of A with its indices: scaled, transposed, and in extended products
WORK_VECTORS = 50  # iterates, frames, factors and stored points


def require_working_memory(problem: Problem, *, with_qr: bool = False) -> None:
    """The paper's method needs QR. Path following uses it only where it fits, and asks for its
    Schur complement once it knows whether that is sparse."""
    problem = problem.real
    rows, columns = problem.m + 1, problem.cone.dim + problem.K.f + 2
    dense_factors = sum(size**2 for size in (*problem.K.q, *problem.K.r) if size < LONG)
    require_memory(
        with_qr * rows * (SCALED_COPIES * columns + SQUARE_COPIES * min(rows, columns))
        + WORK_VECTORS * problem.d
        + SPARSE_COPIES * problem.A.nnz
        + SQUARE_COPIES * dense_factors,
        f"a problem with {problem.m:,} constraints and {columns - 2:,} unknowns",
    )
