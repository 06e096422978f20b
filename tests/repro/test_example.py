"""Table 1. Expected values are those of the paper's section 1.1."""

import numpy as np
import pytest

from prr_port import solvers
from repro.exhibits import example
from repro.frame import Context, Verdict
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


def test_the_table_needs_no_data_and_names_its_stand_in(solver, monkeypatch):
    monkeypatch.setattr(example, "mosek_or_stand_in", lambda: solver)
    [table] = example.table1(Context(Settings(data=None)))
    computed = [h for h in table.headings if h != "threshold" and not h.startswith("paper")]
    assert all(f"{solver.upper()} in place of MOSEK" in h for h in [table.caption, *computed])
    assert [row[-2:] for row in table.rows[:2]] == [["2", "1"], ["1", "infeasible"]]
    assert [row[2:4] for row in table.rows[2:]] == [["2", "1"]] * 2
    assert [c.verdict for c in table.claims] == [Verdict.NOT_TESTABLE, Verdict.REPRODUCED]
