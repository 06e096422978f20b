"""Neither a verdict nor a value depends on the units or on how the rows are mixed."""

import runpy
from unittest.mock import Mock

import numpy as np
import pytest

import prr_port as prr
from tests.families import CONES, KINDS, disguised, planted

INFEASIBLE = ("primal_infeasible", "dual_infeasible")


@pytest.mark.parametrize("K", CONES, ids=str)
@pytest.mark.parametrize("kind", KINDS)
def test_a_disguise_changes_nothing(kind, K):
    case = planted(kind, K, seed=2)
    for problem in case.problem, disguised(case.problem, np.random.default_rng(2)):
        result = prr.refine(problem)
        if kind in INFEASIBLE:
            assert result.status == kind
            continue
        assert result.status == "solved" or (
            result.status == "solved_on_face" and kind != "solvable"
        )
        both = [result.primal_objective, result.dual_objective]
        assert both == pytest.approx([case.value] * 2, rel=1e-10, abs=1e-10)
        assert result.in_doubt == (kind == "gap")
        if kind == "gap":
            assert "depends on the side" in result.warnings[0]


@pytest.mark.parametrize("K", CONES[3:5], ids=str)
def test_the_way_back_from_a_face_keeps_both_objectives(K):
    case = planted("dual_face", K, seed=0)
    result = prr.refine(case.problem)
    assert result.primal_objective == pytest.approx(case.value, rel=1e-12)
    assert result.dual_objective == pytest.approx(case.value, rel=1e-12)


@pytest.mark.parametrize(
    ("K", "seed"), [({"l": 7}, 4), ({"s": [3, 2, 2]}, 1), ({"s": [3, 2, 2]}, 3)]
)
def test_iterates_that_blow_up_show_no_interior(K, seed):
    case = planted("dual_face", K, seed)
    problem = disguised(case.problem, np.random.default_rng(seed)) if "s" in K else case.problem
    assert "dual" in [step.side for step in prr.refine(problem).reductions]


@pytest.mark.parametrize("cost", [1e-8, 1e-20, 1e-60])
def test_a_tiny_objective_is_minimised_all_the_same(cost):
    linear = prr.refine(prr.Problem([[1, 1]], [1], [cost, 2 * cost], {"l": 2}))
    assert linear.x == pytest.approx([1, 0], abs=1e-12)
    matrix = prr.refine(prr.Problem([[1, 0, 0, 1]], [1], np.array([2, 1, 1, 2]) * cost, {"s": [2]}))
    assert matrix.x == pytest.approx([0.5, -0.5, -0.5, 0.5], abs=1e-12)


def test_an_early_interruption_returns_an_iterate():
    observer = Mock(side_effect=[None, KeyboardInterrupt])
    result = prr.refine(
        prr.Problem([[1, 0, 0, 1]], [1], [2, 1, 1, 2], {"s": [2]}), observer=observer
    )
    assert result.status == "interrupted"
    assert result.x.any()


@pytest.mark.parametrize("script", ["verdicts.py", "models.py"])
def test_the_shared_cases(data, script):
    path = data.parent / "cases" / script
    if not path.is_file():
        pytest.skip(f"there is no cases/{script} beside the data folder")
    cases = runpy.run_path(str(path))
    assert set(cases["tally"](cases["SAMPLES"])) == {"right"}
