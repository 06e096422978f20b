"""Large sparse problems, built on a grid's incidence matrix, whose one dependence is known."""

import numpy as np
import pytest
import scipy.sparse as sp

import prr_port as prr
from prr_port.limits import Clock, OutOfTime
from prr_port.linalg.dependence import is_large_and_sparse, null_projector, sparse_dependence
from prr_port.presolve.pipelines import balanced, eliminated
from prr_port.presolve.step import Presolved
from tests.presolve.test_steps import SEEDS, assert_optimal

SIDE = 22


def incidence(rng):
    """A row for each node, and a column for each edge. The rows add up to zero."""
    step, same = sp.diags_array([1.0, -1], offsets=[0, 1], shape=(SIDE - 1, SIDE)), sp.eye(SIDE)
    edges = sp.vstack([sp.kron(step, same), sp.kron(same, step)])
    return sp.csr_array(edges.T @ sp.diags_array(rng.uniform(0.5, 2, edges.shape[0])))


def with_combinations(rows, count, rng):
    weights = sp.random(count, rows.shape[0], 3 / rows.shape[0], random_state=rng)
    return sp.csr_array(sp.vstack([rows, weights @ rows]))


@pytest.mark.parametrize("seed", SEEDS)
def test_dependent_rows_are_found_with_their_combinations(seed):
    rng = np.random.default_rng(seed)
    rows = with_combinations(incidence(rng), 30, rng)
    kept, dropped, combinations = found = sparse_dependence(rows)
    assert sp.issparse(combinations)
    assert len(dropped) == 31
    assert abs(rows[dropped] - combinations @ rows[kept]).max() < 1e-11

    b = rows @ rng.standard_normal(rows.shape[1])
    assert found.disagreement(b) is None
    b[0] += 1e-3
    ray = found.disagreement(b)
    assert ray @ b > 0
    assert np.abs(ray @ rows).max() < 1e-10


@pytest.mark.parametrize(("distance", "dropped"), [(1e-14, 1), (3e-10, 0), (1e-6, 0)])
def test_a_row_that_is_only_nearly_dependent_stays(distance, dropped):
    rows = incidence(np.random.default_rng(0))
    rows.data[0] += distance
    assert len(sparse_dependence(rows).dropped) == dropped


def planted_flow(rng):
    """With free and linear entries, and second-order cones of size 3."""
    nodes = with_combinations(incidence(rng), 5, rng)
    free = with_combinations(sp.csr_array(nodes.T)[::3], 10, rng).T
    (m, linear), f, cones = nodes.shape, free.shape[1], 20
    A = sp.hstack([free, nodes, nodes[:, rng.choice(linear, 3 * cones)]])
    in_x, angles = rng.random(linear) < 0.5, rng.uniform(0, 7, cones)
    rays = np.column_stack([np.ones(cones), np.cos(angles), np.sin(angles)])
    x = np.concatenate([rng.standard_normal(f), in_x, rays.ravel()])
    z = np.concatenate([np.zeros(f), ~in_x, (rays * [1, -1, -1]).ravel()])
    y = rng.standard_normal(m)
    problem = prr.Problem(A, A @ x, y @ A + z, {"f": f, "l": linear, "q": [3] * cones})
    return problem, x, y, problem.c @ x


@pytest.mark.parametrize("seed", SEEDS)
def test_sparse_elimination_keeps_the_optimum_and_the_sparsity(seed):
    problem, x, y, value = planted_flow(np.random.default_rng(seed))
    presolved = eliminated(Presolved(problem))
    inner, x, y = presolved.problem, presolved.presolve_x(x), presolved.presolve_y(y)
    assert not presolved.contradictions
    assert np.linalg.matrix_rank(inner.A.toarray()) == inner.m
    assert inner.A.nnz < 2 * problem.A.nnz
    assert_optimal(inner, x, y, (value - presolved.offset) / presolved.unit)
    assert_optimal(problem, presolved.postsolve_x(x), presolved.postsolve_y(y), value)


@pytest.mark.parametrize("transposed", [False, True])
def test_the_projection_is_the_nearest_solution(transposed):
    rng = np.random.default_rng(0)
    rows = sp.csr_array(incidence(rng).T) if transposed else incidence(rng)
    solution = np.ones(rows.shape[1]) if transposed else np.zeros(rows.shape[1])
    away = 1e-8 * rng.standard_normal(rows.shape[0]) @ rows
    assert is_large_and_sparse(rows)
    assert null_projector(rows)(solution + away) == pytest.approx(solution, abs=1e-10)


@pytest.mark.parametrize("recipe", [balanced, eliminated])
def test_no_factorisation_begins_without_time(recipe):
    problem = planted_flow(np.random.default_rng(0))[0]
    with pytest.raises(OutOfTime):
        recipe(Presolved(problem), Clock.lasting(0))
