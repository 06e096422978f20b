"""Accuracy on public problems, as the independent scorer measures it."""

import numpy as np
import pytest

import prr_port as prr


def postprocessed(data, scorer, start):
    path = data / "sdplib" / f"{start.name.split('.')[0]}.dat-s"
    problem = prr.read_problem(path)
    result = prr.postprocess(problem, prr.read_solution(start, problem))
    E = scorer.score(scorer.read_sdpa(path), result.x, result.y)
    assert result.score == pytest.approx(E, rel=0.02, abs=1e-16)
    return E


def test_the_authors_starts(data, scorer):
    scores = [postprocessed(data, scorer, start) for start in data.glob("starts/authors/*.mat")]
    assert len(scores) == 18
    assert max(scores) <= 1e-11
    assert np.median(scores) <= 3e-13


@pytest.mark.parametrize("name", ["theta1", "control4", "truss4", "mcp100"])
def test_sdpt3_starts(data, scorer, name):
    assert postprocessed(data, scorer, data / f"starts/sdpt3/{name}.mat") <= 1e-10


def test_a_worse_answer_is_kept_with_a_warning(data):
    problem = prr.read_problem(data / "sdplib/hinf1.dat-s")
    start = prr.postprocess(problem, prr.read_solution(data / "starts/sdpt3/hinf1.mat", problem))
    result = prr.postprocess(problem, start, tol=1e-2, select_best=False, keep_dual_point=False)
    assert result.score > start.score
    assert any("less accurate than the start" in warning for warning in result.warnings)
