"""The records that come with the clone: their format, their use, and how they grow."""

import json
import math
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from prr_port import InputError
from repro.exhibits.appendix_d import table27, table29
from repro.frame import Context, Scope, manual, recording
from repro.frame.provenance import DIFFERS, RECORDED, noted
from repro.runner import recorded
from repro.runner.agreement import comparable, disagreements
from repro.runner.runs import Run, Settings

RUN = Run("truss1", "sdpa", "default", "postprocess")
ILL = replace(RUN, instance="hinf4")


@pytest.fixture(scope="module")
def shipped():
    return recorded.load()


@pytest.fixture
def folder(shipped, tmp_path, monkeypatch):
    """In place of the clone's, with the runs of truss1 but for RUN."""
    monkeypatch.setattr(recorded, "FOLDER", tmp_path)
    recorded.save({r: each for r, each in shipped.items() if r.instance == "truss1" and r != RUN})
    return tmp_path


def test_the_manual_is_that_of_the_records_which_need_nothing_else(monkeypatch):
    """If a page differs, run `python repro/record.py --manual`."""
    monkeypatch.setenv("PRR_DATA", "nowhere")
    monkeypatch.setattr(Settings, "actual_solver", None)
    monkeypatch.setattr("repro.runner.sweep.Store", None)
    for page, text in manual.updated().items():
        assert page.read_text(encoding="utf-8") == text


def test_the_files_are_as_the_writer_leaves_them_and_hold_no_path(shipped, tmp_path):
    recorded.save(shipped, tmp_path)
    for file in tmp_path.iterdir():
        text = file.read_text()
        assert text == (recorded.FOLDER / file.name).read_text()
        assert not re.search(r"[ ,\"]/\w", text)
    assert all(record.get("cut_at", 1800) >= 1800 for record in shipped.values())


def test_numbers_survive_whole_and_paths_do_not(shipped, tmp_path):
    errors = shipped[RUN]["errors"] | {"err1": 0.1 + 0.2, "err2": math.inf}
    odd = shipped[RUN] | {"errors": errors, "seconds": None, "message": 'a, "b" 1/2'}
    origin = {key: odd[key] for key in ("solver", "commit", "machine")}
    failed = origin | {"state": "failed", "message": "in /home/me/x.m\nand C:\\me\\y, line 3"}
    recorded.save({RUN: odd, ILL.start: failed}, tmp_path)
    found = recorded.load(tmp_path)
    assert found == {RUN: odd, ILL.start: failed | {"message": "in PATH and PATH, line 3"}}
    assert recorded.recall([ILL], found)[ILL]["message"].startswith("no start: in PATH")
    assert recording.lacking([ILL, RUN, RUN.start], found) == [RUN.start]


def test_files_that_windows_has_saved(folder):
    before = recorded.load()
    for file in folder.iterdir():
        file.write_text(file.read_text() + "\n", encoding="utf-8-sig", newline="\r\n")
    assert recorded.load() == before


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        ("index.json", lambda text: json.dumps({"format": 2}), "it has format 2"),
        ("index.json", lambda text: text.replace('"m', '"n'), "'machines' is missing"),
        ("sdplib.csv", lambda text: text[:-30], r"line \d+: it has \d+ cells"),
        ("sdplib.csv", lambda text: text + text.splitlines()[1], "twice"),
        ("sdplib.csv", lambda text: text.replace("e-", "x-", 1), "line 2: could not convert"),
        ("sdplib.csv", lambda text: text.replace(",tight,", ",Tight,"), "'Tight' is no setting"),
        ("sdplib.csv", lambda text: "", "columns"),
    ],
)
def test_damage_is_named(folder, name, damage, cause):
    (folder / name).write_text(damage((folder / name).read_text()))
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        recorded.load()


def test_a_table_needs_no_data_and_no_solver(command, computed, shipped):
    done = command("table27", "--recorded", PRR_DATA="nowhere", PATH="")
    words = " ".join(done.stdout.split())
    assert (done.returncode, done.stderr, computed) == (0, "", [])
    error = shipped[replace(RUN, solver="mosek")]["errors"]["err1"]
    for part in (RECORDED, "CSDP (for MOSEK)", f"truss1 {error:.2e}", "control11 not run"):
        assert part in words
    assert "have not run them" in words
    assert "computed now" in command("table12", "--recorded", "--smallest").stdout


def test_a_run_that_is_not_recorded_is_marked_and_labelled_by_the_others(folder):
    [table] = table27(Context.of_records(recorded.load(), Scope.SMALLEST))
    assert [row[1] == "not recorded" for row in table.rows] == [True, False]
    assert noted(table, "Not recorded with CSDP (for MOSEK) on control1")


def scaled(record, factor):
    return record | {"errors": dict.fromkeys(record["errors"], 1e-12 * factor)}


@pytest.mark.parametrize(
    ("run", "factor", "differs"),
    [(RUN, 1e-4, False), (RUN, 500, False), (RUN, 2e3, True), (ILL, 5e5, False), (ILL, 2e6, True),
     (RUN, math.nan, True)],
)  # fmt: skip
def test_errors_may_move_by_what_rounding_explains(shipped, run, factor, differs):
    pair = scaled(shipped[run], factor), scaled(shipped[run], 1)
    assert bool(disagreements({run: pair})) == bool(disagreements({run: pair[::-1]})) == differs


def test_other_disagreements(shipped):
    def found(live, old=shipped[RUN], run=RUN):
        return "".join(disagreements({run: (live, old)}))

    assert "b'y" in found(shipped[RUN] | {"dual_objective": shipped[RUN]["dual_objective"] + 1e-7})
    assert "failed, against ok" in found({"state": "failed"})
    third, digits = {"state": "ok", "value": "1/3"}, replace(RUN, method="digits")
    assert "off by" in found(third | {"value": "0." + "3" * 20}, third, digits)
    assert not found(third | {"value": "0." + "3" * 30}, third, digits)
    worse = scaled(shipped[RUN], 20), scaled(shipped[RUN], 1)
    [median] = disagreements({replace(RUN, instance=str(index)): worse for index in range(8)})
    assert "20 times" in median
    for change in ({"solver": "mosek"}, {"cut_at": 1800}, {"state": "lost"}):
        assert not comparable(shipped[RUN] | change, shipped[RUN])


def test_a_method_that_does_nothing_is_noticed(shipped):
    def idle(runs, _):
        return {run: shipped[run] | {"errors": shipped[run.start]["errors"]} for run in runs}

    assert noted(table29(Context(Settings(), Scope.SMALLEST, idle))[0], DIFFERS)


@pytest.fixture
def record(command, folder, shared, monkeypatch):
    """`record.py`, for a report of few runs."""
    runs = [RUN.start, RUN, replace(RUN, solver="sdpt3"), replace(RUN, instance="interrupt")]
    monkeypatch.setattr(recording, "all_runs", lambda: runs)
    monkeypatch.setattr(recording, "commit", lambda: "abc1234")
    monkeypatch.setattr(manual, "update", (folder / "updated").touch)
    return lambda *arguments: command("record", *arguments)


def test_only_what_is_lacking_is_computed_and_added(record, computed, folder, optima):
    before = recorded.load()
    assert record("--instances", "truss1", "--note", "a laptop").returncode == 0
    assert record("--instances", "truss1").stdout.startswith("Recorded 0 runs")
    assert computed == [RUN.start, RUN]
    after = recorded.load()
    assert {run for run in after if after[run] != before.get(run)} == {RUN.start, RUN}
    assert after[RUN]["dual_objective"] == pytest.approx(optima["truss1"], rel=1e-11)
    assert after[RUN]["commit"] == "abc1234" and after[RUN]["machine"].endswith("a laptop")
    assert (folder / "updated").exists()


def test_an_interrupted_sweep_adds_what_is_finished(record, command):
    command("table29", "--instances", "truss1")
    assert record().returncode == 130
    assert RUN in recorded.load()


def test_one_stand_in_is_not_mixed_with_another(record, computed, monkeypatch):
    monkeypatch.setattr(recording, "all_runs", lambda: [Run("truss3", "mosek")])
    monkeypatch.setattr("repro.runner.runs.mosek_or_stand_in", lambda: "clarabel")
    assert "--again" in record().stdout
    assert not computed
    record("--again")
    assert recorded.load()[Run("truss3", "mosek")]["solver"] == "clarabel"


def test_code_that_is_not_committed_makes_no_record(tmp_path, monkeypatch):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    monkeypatch.setattr(manual, "ROOT", tmp_path)
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    (tmp_path / "prr_port").touch()
    with pytest.raises(InputError, match="first commit"):
        recording.commit()
