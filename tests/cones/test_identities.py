"""The identities of a Euclidean Jordan algebra. Every kind of cone must pass them all."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given

from prr_port.arith.double_double import DoubleDouble
from prr_port.cones.second_order import LONG
from prr_port.cones.semidefinite import SLOW_SPECTRUM_FROM
from tests.strategies import LAYOUTS, cone_of, generators


@pytest.fixture(params=[*LAYOUTS, {"s": [15, 15]}, {"q": [LONG, LONG], "r": [LONG]}], ids=str)
def cone(request):
    return cone_of(request.param)


def same(a, b):
    np.testing.assert_allclose(a, b, rtol=0, atol=1e-12 * (1 + np.abs(b).max()))


def random_scaling(cone, rng):
    scaling = cone.unit_scaling()
    for align in (True, False):
        frame = cone.spectral(rng.standard_normal(cone.dim)).frame
        scaling = cone.stretch(scaling, frame, rng.uniform(0.2, 5, cone.rank), align=align)
    return scaling


@given(generators)
def test_product(cone, rng):
    u, v, w = rng.standard_normal((3, cone.dim))
    times, square = cone.product, cone.product(u, u)
    same(times(cone.identity, u), u)
    same(times(u, v), times(v, u))
    same(times(square, times(u, v)), times(u, times(square, v)))
    same(times(u, v) @ w, u @ times(v, w))


@given(generators)
def test_spectral_decomposition(cone, rng):
    v = rng.standard_normal(cone.dim)
    values, frame = cone.spectral(v)
    idempotents = np.array([cone.compose(frame, unit) for unit in np.eye(cone.rank)])
    same(values @ idempotents, v)
    same(idempotents.sum(axis=0), cone.identity)
    same(idempotents @ idempotents.T, np.eye(cone.rank))
    for c in idempotents:
        same(cone.product(c, c), c)
    same(cone.eigenvalues(v), values)
    same(cone.lowest(cone.unpack(v)).min(), values.min())
    same(cone.block_traces(v).sum(), values.sum())
    assert cone.exceeds(v, values.min() - 1e-9)
    assert not cone.exceeds(v, values.min() + 1e-9)


@given(generators)
def test_packing_is_an_isometry(cone, rng):
    u, v = rng.standard_normal((2, cone.dim))
    same(cone.pack(cone.unpack(u)), u)
    same(cone.unpack(u) @ cone.unpack(v), u @ v)
    position, sign = cone.mirror()
    assert np.array_equal(cone.unpack(u), sign * cone.unpack(u)[position])


@given(generators)
def test_diagonal_elements_multiply_entry_by_entry(cone, rng):
    values, v = rng.standard_normal(cone.rank), rng.standard_normal(cone.dim)
    same(cone.product(cone.diagonal(values), v), cone.lyapunov_eigenvalues(values) * v)
    same(np.sort(cone.eigenvalues(cone.diagonal(values))), np.sort(values))


@given(generators)
def test_stretch_is_the_quadratic_representation(cone, rng):
    frame = cone.spectral(rng.standard_normal(cone.dim)).frame
    values, weights = rng.uniform(0.2, 5, (2, cone.rank))
    w, v, times = cone.compose(frame, np.sqrt(values)), rng.standard_normal(cone.dim), cone.product
    before = random_scaling(cone, rng)
    quadratic = 2 * times(w, times(w, v)) - times(times(w, w), v)
    same(cone.push(cone.stretch(before, frame, values), v), cone.push(before, quadratic))
    aligned = cone.stretch(before, frame, values, align=True)
    same(
        cone.push(aligned, cone.diagonal(weights)),
        cone.push(before, cone.compose(frame, values * weights)),
    )


@given(generators)
def test_scaling_keeps_the_cone_and_has_an_adjoint(cone, rng):
    scaling, (u, v) = random_scaling(cone, rng), rng.standard_normal((2, cone.dim))
    stored, values = cone.unpack(u), rng.uniform(0.2, 5, cone.rank)
    same(cone.push(scaling, v) @ stored, v @ cone.pull(scaling, stored))
    assert cone.min_eigenvalue(cone.push(scaling, cone.product(v, v))) > -1e-10
    same(cone.pull_extended(scaling, DoubleDouble.of(stored)), cone.pull(scaling, stored))
    same(cone.push_diagonal(scaling, values).high, cone.push(scaling, cone.diagonal(values)))


@given(generators)
def test_sparse_rows_scale_like_dense_ones(cone, rng):
    scaling, density = random_scaling(cone, rng), np.linspace(0, 1, 9)[:, None]
    packed = rng.standard_normal((9, cone.dim)) * (rng.random((9, cone.dim)) < density)
    rows = np.array([cone.unpack(row) for row in packed])
    same(cone.row_scaler(sp.csr_array(rows))(scaling), [cone.pull(scaling, row) for row in rows])


@given(generators)
def test_covers_outweigh_typical_noise(cone, rng):
    u, v = rng.standard_normal((2, cone.dim))
    noise, other = abs(cone.unpack(cone.product(u, u))), cone.unpack(cone.product(v, v))
    position, sign = cone.mirror()
    errors = noise * rng.uniform(-0.25, 0.25, cone.size)
    errors = (errors + sign * errors[position]) / 2
    for dominating_diagonal in (
        cone.dominating_diagonal(noise),
        cone.cheap_dominating_diagonal(noise, other),
    ):
        assert cone.min_eigenvalue(dominating_diagonal + errors) >= 0


def interior(cone, rng):
    frame = cone.spectral(rng.standard_normal(cone.dim)).frame
    return cone.compose(frame, rng.uniform(0.2, 5, cone.rank))


@given(generators)
def test_products_in_stored_form(cone, rng):
    (u, v, w), times = rng.standard_normal((3, cone.dim)), cone.product
    U, V, W = map(cone.unpack, (u, v, w))
    same(cone.stored_product(DoubleDouble.of(U), DoubleDouble.of(V)), cone.unpack(times(u, v)))
    triple_product = times(times(u, v), w) + times(times(w, v), u) - times(times(u, w), v)
    same(cone.triple_product(U, V, W), cone.unpack(triple_product))


@given(generators)
def test_an_anchor_knows_its_inverse_and_the_way_to_the_boundary(cone, rng):
    x, change = interior(cone, rng), rng.standard_normal(cone.dim) - cone.identity
    factorised = cone.factorised(cone.unpack(x))
    same(cone.product(x, cone.pack(factorised.inverse())), cone.identity)
    inverse_max_step = factorised.inverse_max_step(cone.unpack(change))
    assert cone.exceeds(x + change * 0.99 / inverse_max_step, 0)
    assert not cone.exceeds(x + change * 1.03 / inverse_max_step, 0)
    with pytest.raises(np.linalg.LinAlgError):
        cone.factorised(cone.unpack(-x))


@given(generators)
def test_the_nesterov_todd_scaling(cone, rng):
    x, z, before = interior(cone, rng), interior(cone, rng), random_scaling(cone, rng)
    scaling, values = cone.nesterov_todd(x, z)
    same(cone.push(scaling, cone.diagonal(values)), cone.unpack(x))
    same(cone.pull(scaling, cone.unpack(z)), cone.diagonal(values))
    after, _ = cone.nesterov_todd(x, z, before)
    same(cone.push(after, cone.diagonal(values)), cone.push(before, x))


@pytest.mark.parametrize("depth", [1.0, 2.0**-40])
def test_the_violation_of_a_large_matrix(depth):
    """Far outside and barely so. The eigenvalues of a Kronecker sum are sums of eigenvalues."""
    k = 32
    assert k**2 >= SLOW_SPECTRUM_FROM
    laplacian = 2 * np.eye(k) - np.roll(np.eye(k), 1, 0) - np.roll(np.eye(k), -1, 0)
    torus = np.kron(laplacian, np.eye(k)) + np.kron(np.eye(k), laplacian)
    cone = cone_of({"s": [k**2]})
    assert cone.violation((torus - depth * np.eye(k**2)).ravel()) == pytest.approx(depth, 1e-12, 0)


@pytest.mark.parametrize("deepest", range(3))
@pytest.mark.parametrize("twist", [1.0, 1j])
def test_the_violation_of_a_large_matrix_that_splits(deepest, twist):
    """A matrix of ones has the least eigenvalue 0, and so has one of order 1 that is zero."""
    n, depths = SLOW_SPECTRUM_FROM, np.roll([2.0**-40, 2.0**-42, 0.0], deepest)
    matrix, pair = np.eye(n, dtype=type(twist)), np.array([1, twist])
    matrix[2:9:3, 2:9:3] = 1 - depths[0] * np.eye(3)
    matrix[1:5:3, 1:5:3] = np.outer(pair, pair.conj()) - depths[1] * np.eye(2)
    matrix[0, 0] = -depths[2]
    cone = cone_of({"s": [n], "scomplex": [1] * (twist == 1j)})
    assert cone.violation(matrix.view(float).ravel()) == pytest.approx(2.0**-40, 1e-9, 0)
