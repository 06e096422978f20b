"""Marks and verdicts, on records that are made up."""

import math
from dataclasses import replace
from itertools import count

import pytest

from repro.exhibits import accuracy, groups, objectives, scaling, timing, weak
from repro.exhibits.published import published
from repro.frame import Context, Scope, Verdict, main
from repro.frame.report import build_all, builders
from repro.runner.catalogue import UNTRIED
from repro.runner.runs import Settings

TIMED_OUT = {"state": "timeout", "message": "out of time", "cut_at": 1800}
FAILED = {"state": "failed", "message": "broke down"}
ABSENT = {"state": "not run", "message": "install it"}
LOST = {"state": "lost", "message": "its process died"}
QAP = ("qap10", "qap9", "qap8")
VALUES = ("one_minus_primal", "one_minus_dual", "gain", "least_eigenvalue")


def record(run, error=1e-8, **more):
    errors = {f"err{index}": error for index in range(1, 7)}
    values = {"primal_objective": 1.0, "dual_objective": 1.0, "seconds": 1.0, "z_size": 1.0}
    common = {"state": "ok", "message": "", "solver": run.solver}
    return common | {"errors": errors, "exact_errors": errors} | values | more


@pytest.fixture
def context(tmp_path):
    def made(make, scope=Scope.FULL):
        return Context(Settings(data=tmp_path), scope, lambda runs, _: {r: make(r) for r in runs})

    return made


def winning(exceptions=(), change=None, **everywhere):
    """Algorithm 6 beats the solver in every way, except as `change` says on these instances."""

    def make(run):
        if run.method == "solver":
            return record(run, **everywhere)
        better = {"error": 1e-14, "dual_objective": 2.0} | everywhere
        return record(run, **better | (change if run.instance in exceptions else {}))

    return make


def untried(make):
    return lambda run: ABSENT if run.instance in UNTRIED else make(run)


@pytest.mark.parametrize("loss", [{"error": 1e-8}, {"error": math.nan}, TIMED_OUT, FAILED])
@pytest.mark.parametrize(("losers", "verdict"), [(2, "reproduced"), (3, "not reproduced")])
def test_almost_all_is_22_of_24(context, losers, verdict, loss):
    [figure] = accuracy.figure6(context(winning(QAP[:losers], loss)))
    assert figure.claims[0].verdict == verdict
    assert figure.claims[0].ours.startswith(f"{24 - losers} of 24")


@pytest.mark.parametrize(
    ("losers", "verdict"),
    [(0, "reproduced"), (1, "not established"), (3, "not established"), (4, "not reproduced")],
)
def test_three_absent_instances_of_34_could_fall_either_way(context, losers, verdict):
    names = [f"truss{index + 1}" for index in range(losers)]
    [figure] = accuracy.figure3(context(untried(winning(names, {"error": 1e-8}))))
    claim = figure.claims[0]
    assert claim.verdict == verdict
    if verdict == "not established":  # 28 of 31 are 90%
        assert claim.reason.endswith("on all the other instances it is reproduced")
        assert claim.needs == ("control9 to control11",)


def test_another_doubt_is_not_blamed_on_the_three(context):
    claim = accuracy.figure3(context(untried(winning(["arch0"], LOST, error=0))))[0].claims[1]
    assert "all the other" not in claim.reason
    assert claim.needs == ("control9 to control11", "running again")


@pytest.mark.parametrize(("ill", "verdict"), [(1e6, "not established"), (0.9, "not reproduced")])
def test_absent_instances_can_only_raise_a_mean(context, ill, verdict):
    def make(run):  # the well-posed mean is 30/33 or more
        solver = "csdp" if run.solver == "mosek" else run.solver
        return record(run, solver=solver, z_size=ill if run.instance in published(9) else 1.0)

    [claim] = groups.table8(context(untried(make)))[0].claims
    assert claim.verdict == verdict
    assert claim.reason.endswith("it is supported by a stand-in") == (ill > 1)


@pytest.mark.parametrize("ending", [FAILED, TIMED_OUT])
def test_a_solver_that_gives_no_point_at_the_papers_limit_is_beaten(context, ending):
    def make(run):
        return ending if run.setting == "tight" and run.instance in QAP else winning()(run)

    [claim] = objectives.table5(context(make))[0].claims
    assert (claim.verdict, claim.ours) == ("reproduced", "24 of 24 instances")


@pytest.mark.parametrize(("lost", "verdict"), [(49, "reproduced"), (50, "not established")])
def test_a_median_is_settled_by_more_than_half(context, lost, verdict):
    def make(run):
        if int(run.instance.rpartition("_")[2]) <= lost:
            return LOST
        return record(run, **dict.fromkeys(VALUES, 1e-8 if run.method == "solver" else 1e-13))

    assert [claim.verdict for claim in weak.figure12(context(make))[0].claims[1:]] == [verdict] * 2


@pytest.mark.parametrize(("power", "verdict"), [(1, "reproduced"), (-1, "not reproduced")])
def test_three_absent_instances_cannot_undo_a_perfect_correlation(context, power, verdict):
    sizes = count(1)

    def make(run):
        size = next(sizes)
        return record(run, m=size, d=1, seconds=size**power)

    assert timing.figure9(context(untried(make)))[0].claims[0].verdict == verdict


def test_table2_is_whole_by_default(context):
    make = winning(seconds=1)
    [table] = scaling.table2(context(make, Scope.DEFAULT))
    assert "Full set: 6 of the paper's 6" in table.notes[0]
    assert not any(claim.reason for claim in table.claims)


@pytest.mark.parametrize(
    ("change", "verdict", "reason"),
    [
        ({"dual_objective": 0.0, "cut_at": 120}, "not established", "cut short"),
        ({"dual_objective": 0.0, "cut_at": 1800}, "not reproduced", ""),
        ({"cut_at": 120}, "reproduced", ""),  # b'y only rises with time
        (TIMED_OUT | {"cut_at": 120}, "not established", "cut short"),
        (ABSENT, "not established", "not run (qap8, qap9, qap10)"),
        (LOST, "not established", "lost"),
        (FAILED | {"message": "no start: broke down"}, "not established", "failed"),
    ],
)
def test_only_the_papers_own_experiment_can_refute_it(context, change, verdict, reason):
    [claim] = objectives.table5(context(winning(QAP, change)))[0].claims
    assert claim.verdict == verdict
    assert reason in claim.reason


def test_feasibility_on_the_ill_posed_group_can_be_lost_with_more_time(context):
    [figure] = accuracy.figure6(context(winning(QAP, {"cut_at": 120})))
    assert figure.claims[0].verdict == "not established"
    assert figure.claims[0].reason.startswith("it holds on what was run")


@pytest.mark.parametrize(
    ("solver", "losers", "verdict"),
    [
        ("mosek", (), "reproduced"),
        ("mosek", QAP, "not reproduced"),
        ("csdp", (), "supported by a stand-in"),
        ("csdp", QAP, "not established"),
    ],
)
def test_a_stand_in_lends_support_and_refutes_nothing(context, solver, losers, verdict):
    make = winning(losers, {"dual_objective": 0.0}, solver=solver)
    assert objectives.table4(context(make))[0].claims[0].verdict == verdict


def test_the_cone_is_judged_by_the_papers_measure_and_the_exact_one_is_shown(context):
    exact = {"error": 0, "exact_errors": {"err4": 1.6e-4}}
    claim = accuracy.figure6(context(winning(["hinf5"], exact, error=0)))[0].claims[1]
    assert claim.verdict == "reproduced"
    assert "outside the cone on 1, with err4 up to 1.60e-04" in claim.ours


@pytest.mark.parametrize(
    ("error", "verdict"),
    [(1e-12, "reproduced"), (2e-11, "not established"), (1e-7, "not reproduced")],
)
def test_our_own_line_for_high_accuracy_refutes_nothing(context, error, verdict):
    values = dict.fromkeys(VALUES, error)
    [figure] = weak.figure13(context(lambda run: record(run, **values)))
    assert figure.claims[-1].verdict == verdict


def test_table2_judges_time_and_accuracy_apart(context):
    [table] = scaling.table2(context(lambda r: record(r, seconds=3 if r.method == "naive" else 1)))
    assert [claim.verdict for claim in table.claims] == ["reproduced", "not reproduced"]


def test_marks(context):
    def make(run):
        if run.method == "solver":
            return record(run)
        others = {"hinf1": TIMED_OUT, "hinf3": ABSENT}
        return others.get(run.instance) or record(run, dual_objective=3.0, cut_at=60)

    [table] = objectives.table5(context(make, Scope.DEFAULT))
    assert [row[1] for row in table.rows[:3]] == ["timed out", "not run", "2.00e+00*"]
    assert "Timed out with SDPA on hinf1: out of time" in table.notes
    assert "Not run with SDPA on hinf3: install it" in table.notes
    assert any("60 s on hinf4" in note for note in table.notes)
    assert groups.table8(context(make, Scope.DEFAULT))[0].rows[1][5] == "1.00e+00* (6 of 8)"


def test_without_any_point_nothing_is_testable(context):
    others = {"table11", "table12", "table13", "table14"}  # they need no runs
    builds = [
        build
        for name, build in builders().items()
        if name.startswith("table") and name not in others
    ]
    builds += [builders()[name] for name in ("figure2", "figure8", "figure11", "readme_figure")]
    for exhibit in build_all(replace(context(lambda _: ABSENT), scope=Scope.SMALLEST), builds):
        assert {claim.verdict for claim in exhibit.claims} <= {Verdict.NOT_TESTABLE}
        assert any("install it" in note for note in exhibit.notes)


@pytest.mark.parametrize(("outcome", "code"), [(LOST, 1), (ABSENT, 0), (FAILED, 0)])
def test_only_lost_runs_change_the_exit_code(outcome, code, monkeypatch, capsys):
    monkeypatch.setattr("repro.frame.command.sweep", lambda runs, _: dict.fromkeys(runs, outcome))
    with pytest.raises(SystemExit) as end:
        main(objectives.table5, ["--smallest"])
    assert end.value.code == code
    assert (outcome["message"] in capsys.readouterr().err) == bool(code)
