import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from prr_port.linalg.householder import HouseholderQR
from prr_port.linalg.row_space import RowSpace
from prr_port.methods.rescaling.models import bordered_space
from tests.strategies import generators


@given(generators, st.integers(1, 40), st.integers(3, 60), st.booleans())
def test_projector(rng, m, d, bordered):
    rows = rng.standard_normal((m, d)) * 10.0 ** rng.integers(-3, 4, (m, 1))
    body = HouseholderQR(rows[:, 2:].copy().T)
    space = bordered_space(rows[:, :2], body) if bordered else RowSpace.of(rows.copy())
    P = np.array([space.project(unit) for unit in np.eye(d)])
    assert space.rank == min(m, d) == round(np.trace(P))
    assert abs(P @ P - P).max() < 1e-13
    assert abs(P - P.T).max() < 1e-13
    assert (abs(rows - rows @ P).max(axis=1) < 1e-13 * abs(rows).max(axis=1)).all()
    v = rows.T @ rng.standard_normal(m)
    assert abs(rows.T @ space.multipliers(v) - v).max() < 1e-12 * abs(v).max()


def test_singular_values_under_the_cut_are_dropped():
    space = RowSpace.of(np.diag([1, 2e-16, 0.5e-16, 0])[:3])
    assert space.rank == 2
    assert space.project(np.ones(4)).tolist() == [1, 1, 0, 0]
    np.testing.assert_allclose(space.multipliers(np.ones(4)), [1, 0.5e16, 0], rtol=1e-15)
