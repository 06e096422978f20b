"""`prr_port.rescaling`, on subspaces whose answer is planted or known in closed form."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp

from prr_port import InputError, rescaling
from prr_port.methods.rescaling import basic_procedure as basic
from tests.strategies import LAYOUTS, cone_of

REAL = [K for K in LAYOUTS if "scomplex" not in K]
exact = np.vectorize(Fraction, otypes=[object])


def planted(K, *, in_kernel):
    """Rows with a thin interior point in their kernel or else in their span, and that point."""
    cone, rng = cone_of(K), np.random.default_rng(0)
    frame = cone.spectral(rng.standard_normal(cone.dim)).frame
    point = cone.compose(frame, np.where(np.arange(cone.rank), 1e-6, 1))
    rows = rng.standard_normal((cone.dim - 2 if in_kernel else 2, cone.dim))
    if in_kernel:
        rows -= np.outer(rows @ point, point) / (point @ point)
    else:
        rows[0] = point + rows[1]
    return np.array([cone.unpack(row) for row in rows]), cone.unpack(point)


@pytest.mark.parametrize("K", REAL, ids=str)
def test_a_planted_solution_is_found_and_no_cut_removes_it(K):
    A, point = planted(K, in_kernel=True)
    found = rescaling.project_and_rescale(A, K)
    assert found.kind == "interior" and found.rescalings > 0
    assert abs(A @ found.x).max() < 1e-13 < cone_of(K).min_eigenvalue(found.x)
    cut = rescaling.basic_procedure(A, K)
    assert cut.kind == "cut"
    assert (cut.directions @ point <= cut.bounds).all() and cut.bounds.max() <= 1 / 4
    np.testing.assert_allclose(np.linalg.norm(cut.directions, axis=1), 1)


@pytest.mark.parametrize("K", REAL, ids=str)
def test_a_planted_alternative_is_found(K):
    A, _ = planted(K, in_kernel=False)
    found = rescaling.project_and_rescale(sp.csr_array(A), K)
    assert found.kind == "alternative" and cone_of(K).min_eigenvalue(found.y @ A) > 0


def test_the_only_ray_of_a_chain_whatever_the_scale_of_its_rows():
    A = [[1e30, -1e24, 0], [0, 1e-30, -1e-36]]
    found = rescaling.project_and_rescale(A, {"l": 3})
    np.testing.assert_allclose(found.x, [1e-12, 1e-6, 1], rtol=1e-7)


@pytest.mark.parametrize("call", [rescaling.basic_procedure, rescaling.project_and_rescale])
@pytest.mark.parametrize(
    ("A", "K", "kind"),
    [
        ([[1, 0]], {"l": 2}, "alternative"),  # a solution on the boundary is not enough
        ([[1, 0, 0, 0]], {"s": [2]}, "alternative"),
        (np.eye(2), {"l": 2}, "alternative"),
        ([[1, -1e-17]], {"l": 2}, "thin"),  # (1e-17, 1) is a solution, so there is no alternative
    ],
)
def test_the_edge_of_the_cone(call, A, K, kind):
    assert call(A, K).kind == kind


def test_a_thin_answer_holds_in_exact_arithmetic():
    # X11 = 0 and X22 + 2 X13 = 0. A'y = [a 0 b; 0 b 0; b 0 0] is in the cone only if b = 0.
    A = [[1, 0, 0, 0, 0, 0, 0, 0, 0], [0, 0, 1, 0, 1, 0, 1, 0, 0]]
    found = rescaling.project_and_rescale(A, {"s": [3]})
    (a, b), shift = exact(found.y), Fraction(1, 3 * 10**12) * sum(exact(found.y))
    assert found.kind == "thin" and b != 0
    assert shift > 0 and b + shift > 0 and (a + shift) * shift > b * b


@pytest.mark.parametrize("kind", ["solution", "alternative"])
def test_a_wrong_finding_is_not_passed_on(monkeypatch, kind):
    monkeypatch.setattr(basic, "basic_procedure", lambda *_: basic.Finding(kind, 0, np.r_[1, 0.1]))
    for call in (rescaling.basic_procedure, rescaling.project_and_rescale):
        assert call([[1, -1]], {"l": 2}).kind == "undecided"


def test_no_time_gives_no_answer():
    for call in (rescaling.basic_procedure, rescaling.project_and_rescale):
        assert call([[1, -1]], {"l": 2}, time_limit=0).kind == "undecided"
        with pytest.raises(InputError, match="time limit"):
            call([[1, -1]], {"l": 2}, time_limit=-1)


def test_the_projector_removes_the_trace():
    project = rescaling.projector([[1, 0, 0, 1]], {"s": [2]})
    np.testing.assert_allclose(project([5, 1, 3, 1]), [2, 2, 2, -2])
    with pytest.raises(InputError, match="4 real entries"):
        project([1, 2])


@pytest.mark.parametrize(
    ("A", "K", "cause"),
    [
        ([[1, 2]], {"l": 3}, "2 columns, but K describes 3"),
        ([[1, np.nan]], {"l": 2}, "NaN"),
        ([[1, 2]], {"f": 1, "l": 1}, "free variables"),
        ([[1, 0, 0, 1]], {"s": [2], "scomplex": [1]}, "real data"),
        (np.zeros((0, 2)), {"l": 2}, "at least one row"),
        ([[1, -1, 0], [1, -1, 1e-20]], {"l": 3}, "dependent"),
        ([[1], [2]], {"l": 1}, "dependent"),
        ([[1, 2]], 2, "K must be a mapping"),
    ],
)
def test_bad_input_is_named(A, K, cause):
    with pytest.raises(InputError, match=cause):
        rescaling.project_and_rescale(A, K)
