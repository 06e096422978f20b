"""Table 1. Expected values are those of the paper's section 1.1."""

from dataclasses import replace

import numpy as np
import pytest

from prr_port import solvers
from repro.exhibits.example import RUNS, table1
from repro.frame import Context, Verdict
from repro.runner import example
from repro.runner.runs import Settings

F_MOSEK = np.array([3.46e-9, -4, -1.5e-8])


@pytest.fixture(params=["csdp", "clarabel"])
def solver(request):
    if not solvers.available(request.param):
        pytest.skip(f"{request.param} is not installed")
    return request.param


def test_the_papers_direction_gives_the_papers_table(solver):
    assert example.reduce(F_MOSEK, 1e-7, solver, 30)[:2] == (2, "1")
    assert example.reduce(F_MOSEK, 1e-8, solver, 30)[:2] == (1, "infeasible")


def test_post_processing_nears_the_exact_direction(solver):
    _, ours = example.directions(solver, 30)
    assert ours == pytest.approx([0, -4, 0], abs=1e-11)


def test_the_table_says_which_stand_in_shows_the_pattern(computed, tmp_path):
    if solvers.available("mosek") or not solvers.available("csdp"):
        pytest.skip("CSDP is not the stand-in")
    context = Context(Settings(data=None, store=tmp_path))
    [table] = table1(context)
    assert "CSDP and Clarabel in place of MOSEK" in table.caption
    assert [row[-2:] for row in table.rows[:2]] == [["2", "1"], ["1", "infeasible"]]
    assert [row[2:4] for row in table.rows if "Algorithm 6" in row[0]] == [["2", "1"]] * 4
    assert [claim.verdict for claim in table.claims] == [Verdict.SUPPORTED] * 2
    assert table.claims[0].reason == "Clarabel in place of MOSEK"
    assert "CSDP, the declared stand-in, does not show it" in table.claims[0].ours

    csdp = context.sweep(RUNS)[RUNS[0]]
    [alone] = table1(replace(context, sweeper=lambda runs, _: dict.fromkeys(runs, csdp)))
    assert alone.claims[0].verdict == Verdict.NOT_ESTABLISHED  # a stand-in refutes nothing
