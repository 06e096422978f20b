import numpy as np
import pytest
from hypothesis import given

from prr_port.cones import Layout, ProductCone
from prr_port.limits import Clock
from prr_port.methods.rescaling import basic_procedure as basic
from prr_port.methods.rescaling.main_algorithm import Rescaling, rescale
from prr_port.methods.rescaling.models import DUAL, PRIMAL
from tests.strategies import LAYOUTS, cone_of, generators, layouts


def run_and_check(K, rng):
    """Plant a thin interior point in the subspace or in its complement, and check the finding."""
    cone = cone_of(K)
    frame = cone.spectral(rng.standard_normal(cone.dim)).frame
    values = 10.0 ** rng.uniform(-rng.integers(1, 7), 0, cone.rank)
    planted, feasible = cone.compose(frame, values / values.max()), rng.random() < 0.5
    spanning = np.column_stack([planted, rng.standard_normal((cone.dim, cone.dim // 3))])
    basis = np.linalg.qr(spanning)[0]
    P = np.eye(cone.dim) - basis @ basis.T if feasible else basis @ basis.T

    found = basic.basic_procedure(cone, lambda v: P @ v, Clock())
    if found.kind == "solution":
        assert feasible
        assert abs(P @ found.vector).max() < 1e-14
    else:
        assert abs(P @ found.vector - found.vector).max() < 1e-14
    if found.kind != "cut":
        assert cone.min_eigenvalue(cone.unpack(found.vector)) > -1e-15
        assert feasible == (found.kind == "solution")
        return found.kind
    assert found.cut.bounds.min() <= 0.25 or found.iterations >= 100
    assert found.cut.bounds.min() < 1
    if feasible:
        for unit, bound in zip(np.eye(cone.rank), found.cut.bounds, strict=True):
            assert cone.compose(found.cut.frame, unit) @ planted <= bound + 1e-12
    return found.kind


@given(layouts, generators)
def test_every_outcome_satisfies_its_inequality(K, rng):
    run_and_check(K, rng)


def test_all_three_outcomes_occur():
    rng = np.random.default_rng(1)
    kinds = {run_and_check(K, rng) for K in LAYOUTS for _ in range(12)}
    assert kinds == {"solution", "alternative", "cut"}


def test_nearest_point_of_the_simplex():
    found = basic.nearest_in_spectraplex(ProductCone(Layout(l=3)), np.array([1.0, -2.0, 0.5]))
    assert found.tolist() == [0.75, 0, 0.25]


def test_cut_bounds():
    assert basic.cut_bounds(np.array([8.0, 1, -1, -1, 4])).tolist() == [0.25, 1, 1, 1, 0.5]


@pytest.mark.parametrize(
    ("model", "columns", "counters"),
    [(PRIMAL, [1 / 64, 1, 1 / 16], [73, 6]), (DUAL, [64, 1, 256], [73, 18])],
)
def test_two_cuts_scale_and_count(model, columns, counters):
    cone = ProductCone(Layout(l=1, s=(2,)))
    cut = basic.Cut(
        cone.spectral(cone.diagonal(np.arange(3.0))).frame, np.array([1 / 8, 1, 1 / 16])
    )
    rescaling = Rescaling.before_cuts(cone, cone.unit_scaling())
    for _ in range(2):
        rescaling = rescale(model, cone, rescaling, cut)
    assert cone.push(rescaling.columns, cone.identity)[[0, 1, 4]].tolist() == columns
    assert rescaling.counters.tolist() == counters


def test_the_first_iterate_by_hand():
    # L is the plane orthogonal to a. From the centre u, the response is the point of the simplex
    # nearest to u - P u / 2.
    a, y = np.array([1.0, 2, -1]), np.array([1 / 3, 1 / 3, 1 / 3]) + np.array([1, 4, -5]) / 54
    found = basic.basic_procedure(ProductCone(Layout(l=3)), lambda v: a * (a @ v) / 6, Clock())
    assert (found.kind, found.iterations) == ("solution", 0)
    np.testing.assert_allclose(found.vector, y - a * (a @ y) / 6, rtol=1e-14)
    np.testing.assert_allclose(found.vector, np.array([16, 8, 32]) / 81, rtol=1e-14)
