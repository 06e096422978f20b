"""The traces of the real original, replayed against the port as it is now."""

import json
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

from matlab_bridge.cli import main
from matlab_bridge.replay import replay
from matlab_bridge.trace import Event, Trace
from matlab_bridge.trace_file import read_trace, write_trace
from matlab_bridge.verdicts import Stage, Verdict, close
from tests.bridge.recorded import reference

ROOT = Path(__file__).parents[2]
TRACES = sorted((ROOT / "reference/traces").glob("*.h5"))
SMALL = ROOT / "reference/traces/raised.h5"


@pytest.fixture(scope="module")
def traces():
    return {path.stem: reference(path.stem) for path in TRACES}


def test_the_port_is_faithful(monkeypatch, capsys):
    monkeypatch.setattr("matlab_bridge.cli.read_trace", lambda path: reference(Path(path).stem))
    assert main(["replay", *map(str, TRACES), "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["unchecked"] == []
    assert all(count["tie"] < count["agree"] / 10 for count in report["stages"].values())
    page = (ROOT / "docs/differences.md").read_text()
    assert all(f"`{name}`" in page for name in report["deliberate"])


def test_the_traces_cover_every_outcome(traces):
    events = [event for trace in traces.values() for run in trace.runs.values() for event in run]
    assert {event.type for event in events if event.kind == "outcome"} == {
        *("primal", "dual", "eps_acc", "numerical error output"),
        *("unstable output primal", "unstable output dual"),
        *("primal reducing direction", "dual reducing direction"),
        *("primal improving ray", "dual improving ray"),
    }
    assert sum(path.stat().st_size for path in TRACES) < 6e6


def test_the_traces_reach_a_long_basic_procedure(traces):
    events = [event for trace in traces.values() for run in trace.runs.values() for event in run]
    findings = [event for event in events if event.kind == "finding"]
    assert any(found.number("iterations") > 100 for found in findings)
    assert any(found.has("bounds") and found["bounds"].min() > 0.99 for found in findings)


def test_traces_of_format_1_still_replay(capsys):
    paths = sorted(Path(__file__).with_name("version1").glob("*.h5"))
    for path in paths:
        with h5py.File(path) as file:
            assert file.attrs["version"] == 1
    assert main(["replay", *map(str, paths), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["unchecked"] == []


@pytest.mark.parametrize("name", ["rank-one", "skew"])
def test_drawn_problems_whose_rounding_needs_every_term_of_a_tolerance(name):
    assert (
        replay(read_trace(Path(__file__).with_name("drawn") / f"{name}.h5")).first_disagreement
        is None
    )


def crashed(trace, events):
    error = Event("error", {"message": "it broke"})
    return Trace(trace.problem, {"dual-first": [*events, error]}, trace.origin)


def test_a_crash_at_any_place_leaves_all_before_it_compared():
    trace = reference("raised")
    events = trace.runs["dual-first"]
    kinds = [event.kind for event in events]
    places = {
        kinds.index(kind, start)
        for start in (2, kinds.index("primal_phase"))
        for kind in kinds[start:]
    }
    for last in sorted(places):
        tally = replay(crashed(trace, events[: last + 1]))
        assert tally.first_disagreement is None
        assert [crash.message for crash in tally.errors] == ["it broke"]
        for stage, kind in (Stage.BASIC, "finding"), (Stage.RECOVERY, "outcome"):
            assert tally.counts[stage].total() == kinds[: last + 1].count(kind)


@pytest.mark.parametrize(("smoothing", "code"), [(2.0, 0), (2.001, 1)])
def test_a_crash_is_reported_and_hides_no_disagreement(
    tmp_path, monkeypatch, capsys, smoothing, code
):
    trace, path = reference("raised"), tmp_path / "crashed.h5"
    events = trace.runs["dual-first"]
    write_trace(path, crashed(trace, events[: [e.kind for e in events].index("answer")]))
    monkeypatch.setattr("prr_port.methods.rescaling.basic_procedure.SMOOTHING", smoothing)
    assert main(["replay", str(path)]) == code
    said = capsys.readouterr().out.partition("The original crashed at")[2]
    assert "dual model, step 0" in said and "it broke" in said


def test_an_error_in_the_port_is_a_disagreement(monkeypatch, capsys):
    monkeypatch.setattr("prr_port.methods.rescaling.basic_procedure.cut_bounds", lambda _: [][0])
    assert main(["replay", str(SMALL)]) == 1
    assert "IndexError" in capsys.readouterr().out


@pytest.mark.parametrize(
    "module", ["", ".cli", ".replay", ".mutation", ".mutation.command", ".reference_traces"]
)
def test_no_way_of_running_it_passes_silently(module):
    command = [sys.executable, "-m", f"matlab_bridge{module}", "replay", "absent.h5"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert done.returncode
    assert done.stderr.count("\n") == 1


@pytest.mark.parametrize(
    ("constant", "value", "trace", "stage"),
    [
        ("linalg.row_space.RANK_CUT", 1e-15, "square", Stage.PROJECTION),
        ("methods.rescaling.basic_procedure.XI", 0.26, "square", Stage.BASIC),
        ("methods.rescaling.basic_procedure.SMOOTHING", 2.001, "square", Stage.BASIC),
        ("methods.rescaling.main_algorithm.EPSILON", 1e-15, "weak-cut", Stage.RESCALING),
        ("methods.rescaling.bracket.SEARCH_STEP", 1.1e-6, "raised", Stage.BISECTION),
        ("methods.rescaling.bracket.FIRST_OFFSET", 2e-8, "scripted-edges", Stage.START),
        ("methods.rescaling.recovery.ZERO", 1e-15, "scripted-edges", Stage.RECOVERY),
        ("methods.rescaling.dual_update.BACKTRACK", 0.6, "linear", Stage.SELECTION),
    ],
)
def test_a_changed_constant_is_found_in_its_stage(monkeypatch, constant, value, trace, stage):
    monkeypatch.setattr(f"prr_port.{constant}", value)
    assert stage in replay(reference(trace), stop_at_once=True).stages_with(Verdict.DISAGREE)


def test_a_disagreement_is_shown_in_full(monkeypatch, capsys):
    monkeypatch.setattr("prr_port.methods.rescaling.basic_procedure.SMOOTHING", 2.001)
    assert main(["replay", str(SMALL)]) == 1
    out = capsys.readouterr().out
    assert all(word in out for word in ("basic procedure", "step 0", "original", "tolerance"))


def test_a_stage_without_agreement_is_not_checked(capsys):
    main(["replay", str(SMALL.with_name("primal-ray.h5"))])
    assert "Not checked, as no comparison agrees: Algorithm 7" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("port", "tolerance", "verdict"),
    [
        (1 + 1e-9, 1e-8, "agree"),
        (1.1, 1, "tie"),
        (1 + 1e-9, 1e-10, "disagree"),
        (np.nan, 1, "disagree"),
    ],
)
def test_verdicts(port, tolerance, verdict):
    assert close("x", [1.0, 1.0], [1.0, port], tolerance, size=1).verdict == verdict


def newer(path):
    with h5py.File(path, "r+") as file:
        file.attrs["version"] = 4


def altered(path):
    with h5py.File(path, "r+") as file:
        file["problem/b"][0] += 1


def without_runs(path):
    trace = read_trace(path)
    write_trace(path, Trace(trace.problem, {}, trace.origin))
    with h5py.File(path, "r+") as file:
        file.require_group("runs")


def cut_short(path):
    trace = read_trace(path)
    events = trace.runs["dual-first"]
    end = [event.kind for event in events].index("outcome")
    write_trace(path, Trace(trace.problem, {"dual-first": events[: end + 1]}, trace.origin))


def incomplete(path):
    trace = read_trace(path)
    runs = {"dual-first": [e for e in trace.runs["dual-first"] if e.kind != "outcome"]}
    write_trace(path, Trace(trace.problem, runs, trace.origin))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (newer, "newer"),
        (altered, "checksum"),
        (without_runs, "nothing to compare"),
        (cut_short, "no ending"),
        (incomplete, "do not fit together"),
        (lambda path: path.write_bytes(path.read_bytes()[:9999]), "damaged"),
        (lambda path: h5py.File(path, "w").close(), "not a trace"),
        (Path.unlink, "no such file"),
    ],
)
def test_a_bad_trace_gets_one_line(tmp_path, capsys, damage, cause):
    path = tmp_path / "bad.h5"
    path.write_bytes(SMALL.read_bytes())
    damage(path)
    assert main(["replay", str(path)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert "bad.h5" in line
