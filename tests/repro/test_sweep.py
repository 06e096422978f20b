"""The store, local workers, and a Dask cluster."""

import shutil
import zipfile
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest

import prr_port as prr
from prr_port.errors import TooLargeError
from repro.runner.runs import Run, Settings
from repro.runner.store import Store
from repro.runner.sweep import sweep

RUN = Run("truss1", "sdpt3", "default", "postprocess")
SEVERAL = [replace(RUN, instance=name) for name in ("truss1", "truss3", "truss4", "control1")]


@pytest.fixture
def settings(data, tmp_path):
    """With a data folder of its own, to change."""
    for run in SEVERAL:
        for name in (f"sdplib/{run.instance}.dat-s", f"starts/sdpt3/{run.instance}.mat"):
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(data / name, tmp_path / name)
    return Settings(data=tmp_path, store=tmp_path / "runs", sdpt3=None)


def assert_solved(records, optima):
    for run in SEVERAL:
        assert records[run]["dual_objective"] == pytest.approx(optima[run.instance], rel=1e-11)


def test_an_interrupted_sweep_resumes(settings, computed):
    with pytest.raises(KeyboardInterrupt):
        sweep([RUN, replace(RUN, instance="interrupt")], settings)
    assert computed == [RUN.start]
    assert sweep([RUN], settings) == sweep([RUN], settings)
    assert computed == [RUN.start, RUN]


@pytest.mark.parametrize("change", ["problem", "start", "code"])
def test_a_changed_input_is_computed_again(settings, computed, change, data, monkeypatch):
    sweep([RUN], settings)
    if change == "problem":
        file = settings.problem_file("truss1")
        file.write_text('"a comment\n' + file.read_text())
    elif change == "start":
        shutil.copyfile(data / "starts/sdpt3-tight/truss1.mat", settings.saved_start(RUN))
    else:
        monkeypatch.setattr("repro.runner.store.code_version", lambda: "another")
    assert sweep([RUN], settings)[RUN]["state"] == "ok"
    assert computed == [RUN.start, RUN] * 2


def test_a_longer_limit_repeats_only_the_runs_that_were_cut_short(settings, computed):
    def at(limit):
        return sweep([RUN], replace(settings, phase_seconds=limit))[RUN]

    assert at(1e-9)["cut_at"] == at(1e-10)["cut_at"] == 1e-9
    assert computed == [RUN.start, RUN]
    assert "cut_at" not in at(600)
    assert at(1800) == at(1e-9)
    assert computed == [RUN.start, RUN, RUN]


def test_a_change_of_measure_reruns_nothing(settings, computed, monkeypatch, tmp_path):
    before = sweep([RUN], settings)[RUN]
    (tmp_path / "measures.py").write_text("another")
    monkeypatch.setattr("repro.runner.measures.__file__", str(tmp_path / "measures.py"))
    monkeypatch.setattr("repro.runner.measures.measures", lambda *given: {"y": list(given[2].y)})
    after = sweep([RUN], settings)[RUN]
    b = prr.read_problem(settings.problem_file("truss1")).b
    assert b @ after["y"] == before["dual_objective"]
    assert computed == [RUN.start, RUN]


@pytest.mark.parametrize("solver", ["sdpa", "sdpt3"])
def test_an_absent_solver_is_not_run_and_says_what_to_install(
    settings, computed, solver, monkeypatch
):
    monkeypatch.setenv("PATH", "")
    run = Run("truss1", solver, "tight", "postprocess")
    record = sweep([run], settings)[run]
    assert record["state"] == "not run"
    assert "install" in record["message"]


@pytest.mark.parametrize("damage", ["empty", "cut", "point", "format"])
def test_a_damaged_file_is_computed_again(settings, computed, damage):
    sweep([RUN.start], settings)
    [file] = settings.store.iterdir()
    content = bytearray(file.read_bytes())
    if damage == "point":
        with zipfile.ZipFile(file) as archive:
            middle = archive.getinfo("x.npy").header_offset + 80
        content[middle : middle + 20] = bytes(20)
    file.write_bytes(content[: {"empty": 0, "cut": 500}.get(damage)])
    if damage == "format":
        with np.load(file) as saved:
            entries = dict(saved, format=2)
        np.savez(file, **entries)
    assert sweep([RUN], settings)[RUN]["score"] < 3e-12
    assert computed == [RUN.start, RUN.start, RUN]


def test_an_absent_file_spares_the_others_and_is_tried_again(settings, computed):
    absent = replace(RUN, instance="absent")
    for _ in range(2):
        records = sweep([absent, RUN], settings)
    assert [records[run]["state"] for run in (absent, RUN)] == ["not run", "ok"]
    assert "absent.dat-s" in records[absent]["message"]
    assert computed.count(absent.start) == 2


@pytest.mark.parametrize(
    ("error", "state"),
    [
        (MemoryError("the cause"), "lost"),
        (TooLargeError("the cause"), "lost"),
        (ImportError("the cause"), "lost"),
        (OSError("the cause"), "lost"),
        (prr.InputError("the cause"), "not run"),
    ],
)
def test_an_error_of_the_machine_is_no_failure_of_the_method(
    settings, computed, monkeypatch, error, state
):
    monkeypatch.setattr(prr, "postprocess", Mock(side_effect=error))
    record = sweep([RUN], settings)[RUN]
    assert record["state"] == state
    assert "the cause" in record["message"]
    assert Store(settings).load(RUN) is None


@pytest.mark.parametrize(("solver", "program"), [("sdpa", "sdpa"), ("sdpt3", "octave-cli")])
def test_a_solver_that_is_killed_is_lost(settings, computed, monkeypatch, solver, program):
    folder = settings.data / "Solver"
    folder.mkdir()
    (folder / "sqlp.m").touch()
    (folder / program).write_text("#!/bin/sh\nkill -KILL $$\n")
    (folder / program).chmod(0o700)
    monkeypatch.setenv("PATH", str(folder))
    run, settings = Run("truss1", solver, "tight", "refine"), replace(settings, sdpt3=settings.data)
    records = sweep([run], settings)
    assert records[run]["state"] == records[run.start]["state"] == "lost"
    assert Store(settings).load(run.start) is None


def test_a_cluster_that_loses_a_worker(settings, optima):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None}
    local["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}  # or it takes port 8787
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        flag = settings.data / "lost"

        class DieOnce(distributed.WorkerPlugin):
            """The first worker to begin a second run ends its own process."""

            begun = 0

            def transition(self, key, start, finish, **_):
                import os

                self.begun += finish == "executing"
                if self.begun == 2 and not flag.exists():
                    flag.touch()
                    os._exit(1)

        client.register_plugin(DieOnce())
        records = sweep(SEVERAL, replace(settings, scheduler=cluster.scheduler_address))
    assert flag.exists()
    assert_solved(records, optima)
    assert all(Store(settings).load(run) for run in SEVERAL)
