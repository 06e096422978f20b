"""Marks and verdicts, on records that are made up."""

import math
from dataclasses import replace

import pytest

from repro.exhibits import accuracy, groups, objectives, scaling
from repro.frame import Context, Scope, Verdict
from repro.frame.report import build_all, builders
from repro.runner.runs import Settings

TIMED_OUT = {"state": "timeout", "message": "out of time"}


def record(run, error=1e-8, **more):
    errors = {f"err{index}": error for index in range(1, 7)}
    values = {"primal_objective": 1.0, "dual_objective": 1.0, "seconds": 1.0, "z_size": 1.0}
    return {"state": "ok", "message": "", "solver": run.solver, "errors": errors} | values | more


@pytest.fixture
def context(tmp_path):
    def made(make):
        return Context(
            Settings(data=tmp_path), Scope.DEFAULT, lambda runs, _: {r: make(r) for r in runs}
        )

    return made


@pytest.mark.parametrize("loss", [{"error": 1e-8}, {"error": math.nan}, TIMED_OUT])
@pytest.mark.parametrize(
    ("losers", "verdict"),
    [(["truss1"], Verdict.REPRODUCED), (["truss1", "truss2"], Verdict.NOT_REPRODUCED)],
)
def test_almost_all_is_nine_of_ten(context, losers, verdict, loss):
    def make(run):
        if run.method == "solver":
            return record(run)
        return record(run, **loss) if run.instance in losers else record(run, 1e-14)

    [figure] = accuracy.figure3(context(make))
    assert figure.claims[0].verdict == verdict
    assert figure.claims[0].ours.startswith(f"{10 - len(losers)} of 10")


def test_table2_judges_time_and_accuracy_apart(context):
    [table] = scaling.table2(context(lambda r: record(r, seconds=3 if r.method == "naive" else 1)))
    assert [claim.verdict for claim in table.claims] == ["reproduced", "not reproduced"]


def test_marks(context):
    def make(run):
        if run.method == "solver":
            return record(run)
        if run.instance == "hinf1":
            return TIMED_OUT
        return record(run, dual_objective=3.0, phases=[{"ending": "time_limit"}])

    [table] = objectives.table5(context(make))
    assert [row[1] for row in table.rows[:2]] == ["timed out", "2.00e+00*"]
    assert "Timed out with SDPA on hinf1: out of time" in table.notes
    assert groups.table8(context(make))[0].rows[1][5] == "1.00e+00* (7 of 8)"


def test_without_any_point_nothing_is_testable(context):
    others = {"table1", "table3", "table11", "table12", "table13", "table14"}  # they need no runs
    builds = [
        build
        for name, build in builders().items()
        if name.startswith("table") and name not in others
    ]
    builds += [builders()[name] for name in ("figure2", "figure8", "figure11", "readme_figure")]
    for exhibit in build_all(replace(context(lambda _: TIMED_OUT), scope=Scope.SMALLEST), builds):
        assert {claim.verdict for claim in exhibit.claims} <= {Verdict.NOT_TESTABLE}
        assert any("out of time" in note for note in exhibit.notes)
