"""Against the user's own copy of the original, which PRR_ORIGINAL names."""

import os
import re
import shutil
import tempfile
from pathlib import Path

import pytest
import scipy.io
from hypothesis import given, settings

import prr_port as prr
from matlab_bridge.cli import main
from matlab_bridge.engines import find_engine
from matlab_bridge.replay import replay
from matlab_bridge.tracing.instrument import FUNCTIONS, fingerprint, read_original
from matlab_bridge.tracing.record import record
from prr_port.planted import planted_problem
from tests.bridge import matlab_stand_in
from tests.strategies import seeds, st

needs_octave = pytest.mark.skipif(not shutil.which("octave"), reason="Octave is not installed")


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
    data = {"A": problem.A.tocsc(), "b": problem.b, "c": problem.c, "K": {"l": 2, "s": 3}}
    scipy.io.savemat(tmp_path / "p.mat", data)
    prr.write_solution(tmp_path / "s.mat", problem, planted.nearby(1e-7))
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))

    def run(folder, *more):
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
    ("body", "cause"), [("error('it broke');", "it broke"), ("while true, end", "timed out")]
)
def test_a_failing_original_gets_one_line(check, tmp_path, body, cause):
    code, _, err = check(impostor(tmp_path / "copy", body), "--timeout", "4")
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


@settings(max_examples=6)
@given(
    st.sampled_from([{"l": 6}, {"s": [2, 2, 2]}, {"l": 1, "s": [4, 2]}]), seeds, st.integers(3, 9)
)
def test_generated_problems(original, K, seed, digits):
    planted = planted_problem(K, 4, seed)
    trace = record(planted.problem, planted.nearby(10.0**-digits), original, find_engine(None))
    tally = replay(trace)
    assert tally.first_disagreement is None
    assert not tally.unchecked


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
