"""Against the user's own copy of the original, which PRR_ORIGINAL names."""

import hashlib
import os
import re
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import prr_port as prr
from matlab_bridge.cli import main
from matlab_bridge.engines import find_engine
from matlab_bridge.replay import replay
from matlab_bridge.trace_file import read_trace, write_trace
from matlab_bridge.tracing.instrument import FUNCTIONS, fingerprint, read_original
from matlab_bridge.tracing.record import record
from matlab_bridge.verdicts import Stage
from prr_port.planted import planted_problem
from tests.bridge import matlab_stand_in
from tests.bridge.drawn_problems import TRAITS, example

needs_octave = pytest.mark.skipif(not shutil.which("octave"), reason="Octave is not installed")
EXAMPLES = int(os.environ.get("PRR_EXAMPLES") or 4)
# The errors of the original that docs/differences.md lists, as Octave and MATLAB word them.
LISTED_ERRORS = "tmp_val|err_flag|[PD]time|NaN|indexed with|Dot indexing"


@pytest.fixture(scope="module")
def original():
    if not os.environ.get("PRR_ORIGINAL"):
        pytest.skip("PRR_ORIGINAL does not name a copy of the authors' code")
    return Path(os.environ["PRR_ORIGINAL"])


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    """Runs `prr-bridge check` on a small problem, and sees that it leaves no folder behind."""
    planted = planted_problem({"l": 2, "s": [3]}, 4)
    problem, scratch = planted.problem, tmp_path / "scratch"
    start = planted.nearby(1e-7)
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))

    def run(folder, *more, objective=1):
        data = {"A": problem.A.tocsc(), "b": problem.b, "c": objective * problem.c}
        scipy.io.savemat(tmp_path / "p.mat", data | {"K": {"l": 2, "s": 3}})
        point = {"x": start.x, "y": objective * start.y, "z": objective * start.z}
        scipy.io.savemat(tmp_path / "s.mat", point)
        files = [tmp_path / "p.mat", "--start", tmp_path / "s.mat", "--original", folder]
        code = main(["check", *map(str, files), *more])
        assert not list(scratch.iterdir())
        return code, *capsys.readouterr()

    return run


def write_functions(folder, sources):
    folder.mkdir()
    for name, text in sources.items():
        (folder / f"{name}.m").write_text(text, "latin-1")
    return folder


def impostor(folder, body):
    """Functions with the original's names and calls, which only do `body`."""
    calls = "Operation Alt_Operation transform_type1 PP_BP_SP Alt_PP_BP_SP mineigK".split()  # noqa: SIM905
    unused = "".join(f"{name}();\n" for name in calls)
    rest = f"(varargin)\n{body}\n{unused}end\n"
    return write_functions(
        folder, {name: f"function varargout = {name}{rest}" for name in FUNCTIONS}
    )


@needs_octave
@pytest.mark.parametrize(
    ("body", "timeout", "cause"),
    [("error('it broke');", "60", "it broke"), ("while true, end", "1", "timed out")],
)
def test_a_failing_original_gets_one_line(check, tmp_path, body, timeout, cause):
    code, _, err = check(impostor(tmp_path / "copy", body), "--timeout", timeout)
    assert (code, err.count("\n")) == (2, 1)
    assert cause in err


@needs_octave
def test_a_folder_without_the_original(check, tmp_path):
    code, _, err = check(tmp_path)
    assert (code, err.count("\n")) == (2, 1)
    assert "lacks" in err


def test_a_missing_engine(check, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    code, _, err = check(tmp_path, "--engine", "octave")
    assert (code, err.count("\n")) == (2, 1)


def recorded(number, original, folder):
    """The example's trace, which an earlier run may have left in the folder."""
    problem, start, traits = example(number)
    data = problem.A.toarray(), problem.b, problem.c, start.x, start.y, start.z
    engine, digest = find_engine(None), hashlib.sha256(np.concatenate(data, axis=None))
    digest.update(f"{traits} {engine.name} {fingerprint(read_original(original))}".encode())
    path = folder / f"{number}-{digest.hexdigest()[:12]}.h5"
    if not path.exists():
        limits = {"orders": [traits["order"]], "most_steps": traits["most_steps"]}
        folder.mkdir(parents=True, exist_ok=True)
        write_trace(path, record(problem, start, original, engine, **limits))
    return read_trace(path)


@pytest.mark.parametrize("number", range(EXAMPLES))
def test_generated_problems(original, tmp_path, number):
    problem, start, traits = example(number)
    tally = replay(recorded(number, original, Path(os.environ.get("PRR_TRACES") or tmp_path)))
    assert tally.first_disagreement is None, traits
    assert any(tally.counts[Stage.START].values())
    if {"solvable", "near"} <= set(traits.values()) and traits["degeneracy"] == "none":
        assert not tally.unchecked
    for crash in tally.errors:
        assert re.search(LISTED_ERRORS, crash.message)
        try:  # replay ends at the crash, and the port has to get past it
            result = prr.postprocess(problem, start, time_limit=1, order=traits["order"])
        except prr.InputError as refusal:  # the guard `foreign-start`
            assert "another problem" in str(refusal) and "feasible" in traits["feasibility"]
        else:
            assert np.isfinite(result.score)


def test_the_examples_are_of_every_kind_and_what_they_say():
    examples = [example(number) for number in range(60)]
    for name, values in TRAITS.items():
        assert {traits[name] for *_, traits in examples} == set(values)
    for problem, start, traits in examples:
        feasible = traits["feasibility"].startswith(("solvable", "no interior"))
        if feasible and traits["start"] == "boundary":
            assert prr.score(problem, start) < 1e-9


def test_a_crash_of_the_original_is_compared_up_to_there(original, check):
    code, out, _ = check(original, "--max-steps", "3", objective=0)
    assert code == 0
    assert "The original crashed at dual-first run, dual model, step 0" in out
    assert "PRwithDualModel" in out and "start-outside" in out


@pytest.mark.parametrize(
    ("function", "variable", "stage"),
    [
        ("PRwithPrimalModel", "xi", "basic procedure"),
        ("PRwithDualModel", "epsilon", "rescaling"),
        ("Alt_PP_BP_SP", "mu", "basic procedure"),
        ("UpdateLB_FeasibleSol", "alpha", "Algorithm 7"),
        ("Alt_PostProcessingAlg", "InputVal", "bisection"),
    ],
)
def test_a_changed_constant_is_found(original, check, tmp_path, function, variable, stage):
    sources = read_original(original)
    sources[function] = re.sub(rf"\b({variable} *= [^;\n]*\d);", r"\1*1.01;", sources[function])
    copy = write_functions(tmp_path / "copy", sources)
    code, out, _ = check(copy, "--max-steps", "8")
    assert code == 1
    assert stage in out.partition("DISAGREES")[2]
    assert fingerprint(read_original(copy)) == fingerprint(sources)  # it was left as it was


def test_through_the_matlab_adapter(original, check, tmp_path, monkeypatch):
    # The stand-in runs Octave, so it needs the copy that Octave can run.
    from matlab_bridge.tracing.instrument import _for_octave

    matlab_stand_in.install(monkeypatch)
    sources = {name: _for_octave(text) for name, text in read_original(original).items()}
    copy = write_functions(tmp_path / "copy", sources)
    assert check(copy, "--engine", "matlab", "--max-steps", "3")[0] == 0
