"""The paper's Algorithm 1 and its parts, on their own: has A x = 0 a solution inside the cone K?

A and K are those of `Problem`, with real data, independent rows and no free variables; anything
else raises `InputError`. A *solution* is an x in K with A x = 0 whose eigenvalues are at most 1.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, Literal, NamedTuple

import numpy as np

from prr_port.arrays import Array
from prr_port.cones import Layout, ProductCone, Scaling
from prr_port.driver.arguments import check_limits
from prr_port.errors import InputError
from prr_port.limits import Clock, OutOfTime
from prr_port.linalg.memory import require_working_memory
from prr_port.linalg.row_space import RowSpace
from prr_port.methods.rescaling import basic_procedure as basic
from prr_port.methods.rescaling import main_algorithm as main
from prr_port.methods.rescaling.models import PRIMAL, Homogeneous
from prr_port.model import Problem, validate

__all__ = ["BasicOutcome", "basic_procedure", "project_and_rescale", "projector"]

INDEPENDENT = 1e-12  # a least singular value above this is known to a few digits, as a check needs
INSIDE = 1e-12  # an iterate has trace 1, so no rounding makes an eigenvalue this large
THIN = 1e-12  # the epsilon that is claimed: the method's own 1e-16, with room for its rounding


class BasicOutcome(NamedTuple):
    """What was found, as checked on the given A.

    interior     `x` is in the interior of K, and so is the nearest point with A x = 0.
    alternative  A'`y` is in K and not zero, so no solution is in the interior.
    thin         A'`y` is so nearly in K that every solution has an eigenvalue below 1e-12.
    cut          `directions @ x <= bounds` for every solution, up to rounding. Each direction is a
                 primitive idempotent (vv' for a unit vector v), and each bound is at most 1/4.
    undecided    Time ran out, or rounding spoilt what was found.
    """

    kind: Literal["interior", "alternative", "thin", "cut", "undecided"]
    x: Array | None = None
    y: Array | None = None
    directions: Array | None = None
    bounds: Array | None = None
    rescalings: int = 0


def projector(A: Any, K: Mapping[str, Any]) -> Callable[[Any], Array]:
    """The orthogonal projector onto the kernel of A. It symmetrises matrix blocks first."""
    kernel = _Kernel(A, K)

    def project(v: Any) -> Array:
        if len(v := validate.vector("v", v)) != kernel.cone.size or np.iscomplexobj(v):
            raise InputError(f"v must have {kernel.cone.size} real entries")
        v = kernel.cone.pack(kernel.problem.symmetric(v))
        return kernel.cone.unpack(v - kernel.space.project(v))

    return project


def basic_procedure(A: Any, K: Mapping[str, Any], time_limit: float | None = None) -> BasicOutcome:
    """One call of the smooth perceptron, which may end with a cut. The limit is in seconds."""
    check_limits(None, time_limit)
    clock, kernel = Clock.lasting(time_limit), _Kernel(A, K)
    with suppress(OutOfTime, np.linalg.LinAlgError):
        found = basic.basic_procedure(kernel.cone, kernel.space.project, clock, basic.XI)
        return kernel.checked(found, allow_cut=True)
    return BasicOutcome("undecided")


def project_and_rescale(
    A: Any, K: Mapping[str, Any], time_limit: float | None = None
) -> BasicOutcome:
    """Algorithm 1: rescale by each cut, until there is an answer. The limit is in seconds."""
    check_limits(None, time_limit)
    clock, kernel, findings = Clock.lasting(time_limit), _Kernel(A, K), list[BasicOutcome]()

    def check(found: basic.Finding) -> None:
        findings.append(kernel.checked(found, allow_cut=False)._replace(rescalings=len(findings)))

    unscaled = main.Rescaling.before_cuts(kernel.cone, kernel.columns)
    with suppress(OutOfTime, np.linalg.LinAlgError), np.errstate(all="ignore"):
        main.project_and_rescale(PRIMAL, kernel, 0, unscaled, clock, basic.XI, check)
    # The last rounds are the worst conditioned, so an earlier one may hold the best evidence.
    decided = (found for found in reversed(findings) if found.kind != "undecided")
    return next(decided, BasicOutcome("undecided", rescalings=len(findings)))


class _OpenCone(ProductCone):
    """`postprocess` settles for an x on the boundary, as the authors' code does. This does not."""

    def exceeds(self, v: Array, floor: float) -> bool:
        return super().exceeds(v, INSIDE)


class _Kernel(Homogeneous):
    """A x = 0 as it stands, with no theta. It keeps its latest scaling and factorisation."""

    def __init__(self, A: Any, K: Mapping[str, Any]) -> None:
        A, layout = validate.matrix("A", A), Layout.of(K)
        if A.shape[1] != layout.size:
            raise InputError(f"A has {A.shape[1]} columns, but K describes {layout.size} entries")
        self.problem = problem = Problem(A, np.zeros(A.shape[0]), np.zeros(layout.size), layout)
        if layout.f or problem.is_complex or not problem.m:
            raise InputError("Algorithm 1 needs real data, at least one row, and no free variables")
        require_working_memory(problem, with_qr=True)
        self.cone, self._scale = _OpenCone(layout), problem.cone.row_scaler(problem.A)
        values = np.linalg.svd(self._unit_rows(self.cone.unit_scaling()), compute_uv=False)
        if len(values) < problem.m or values[-1] <= INDEPENDENT:
            raise InputError("the rows of A are linearly dependent, or nearly so")
        self._least_singular_value = values[-1]
        self.row_space(0, self.cone.unit_scaling())

    def _unit_rows(self, scaling: Scaling) -> Array:
        return self._scale(scaling) / self.problem.row_norms[:, None]

    def row_space(self, theta: float, scaling: Scaling) -> RowSpace:
        self.columns, self.space = scaling, RowSpace.of(self._unit_rows(scaling))
        return self.space

    def checked(self, found: basic.Finding, *, allow_cut: bool) -> BasicOutcome:
        problem, cone = self.problem, self.cone
        if found.kind == "solution":
            x = problem.symmetric(cone.push(self.columns, found.vector))
            x /= cone.eigenvalues(cone.pack(x)).max()
            # No eigenvalue moves by more than the distance to the kernel. Twice that is safe.
            residual = np.linalg.norm(problem.residual(x) / problem.row_norms)
            inside = cone.lowest(x).min() > 2 * residual / self._least_singular_value
            return BasicOutcome("interior", x) if inside else BasicOutcome("undecided")
        y = self.space.multipliers(found.vector) / problem.row_norms
        y /= cone.stored_identity @ (problem.At @ y) or 1.0
        z = problem.slack(-y)  # A'y. It is orthogonal to every solution
        trace, violation = cone.stored_identity @ z.high, cone.violation(z)
        if cone.rank * violation < THIN * trace:
            return BasicOutcome("thin" if violation else "alternative", y=y)
        values, frame = cone.spectral(cone.pack(z.high))
        bounds = basic.cut_bounds(values)
        if not (allow_cut and len(cuts := np.flatnonzero(bounds <= basic.XI))):
            return BasicOutcome("undecided")
        directions = [cone.unpack(cone.compose(frame, unit)) for unit in np.eye(cone.rank)[cuts]]
        return BasicOutcome("cut", y=y, directions=np.array(directions), bounds=bounds[cuts])
