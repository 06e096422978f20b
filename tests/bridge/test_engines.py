"""Both engines keep the same promises. MATLAB is played by the stand-in."""

import importlib
import math
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import scipy.sparse as sp

from matlab_bridge.engines import ENGINES, EngineError, find_engine
from prr_port.errors import InputError, MissingProgramError
from tests.bridge import matlab_stand_in

AWKWARD = 'it\'s "é 数" $HOME `x` %s \\n;'
HANG = "system(sprintf('echo %d $$ > p; mv p pids; exec sleep 60', getpid()));"
CALLER = """
import signal, sys, pytest
from pathlib import Path
from matlab_bridge.engines import find_engine
from tests.bridge import matlab_stand_in
signal.signal(signal.SIGINT, signal.default_int_handler)
matlab_stand_in.install(pytest.MonkeyPatch())
find_engine(sys.argv[1]).call("job", "", path=[], folder=Path(sys.argv[2]), timeout=50)
"""


@pytest.fixture(params=ENGINES)
def engine(request, monkeypatch):
    api = matlab_stand_in.install(monkeypatch)
    yield find_engine(request.param)
    assert all(started.process.poll() is not None for started in api.engines)


def define(folder, body, name="job"):
    folder.mkdir(exist_ok=True)
    (folder / f"{name}.m").write_text(f"function {name}(argument)\n{body}\nend\n")
    return folder


def record(expression):
    return f"f = fopen('out', 'w'); fwrite(f, {expression}); fclose(f);"


def eventually(condition):
    for _ in range(600):
        if condition():
            return True
        time.sleep(0.05)
    return False


def assert_nothing_left(folder):
    def running():
        pids = ",".join((folder / "pids").read_text().split())
        table = subprocess.run(["ps", "-o", "stat=", "-p", pids], capture_output=True, text=True)
        return [state for state in table.stdout.split() if not state.startswith("Z")]

    assert eventually(lambda: not running())
    assert {file.name for file in folder.iterdir()} == {"job.m", "pids"}


def test_a_call_gets_its_folder_path_and_argument_as_text(engine, tmp_path, capfd):
    first = define(tmp_path / f"first {AWKWARD}", "disp('noise'); " + record("argument"))
    second = define(tmp_path / "second", "error('shadowed');")
    folder = tmp_path / AWKWARD
    folder.mkdir()
    engine.call("job", AWKWARD, path=[first, second], folder=folder, timeout=math.inf)
    assert [file.name for file in folder.iterdir()] == ["out"]
    assert (folder / "out").read_text("utf-8") == AWKWARD
    assert capfd.readouterr() == ("", "")


def test_an_error_is_one_line_with_its_place(engine, tmp_path):
    define(tmp_path, "inner(argument);")
    define(tmp_path, "x = 1;\nerror('a:b', 'two\\nlines é');", "inner")
    with pytest.raises(EngineError) as caught:
        engine.call("job", "", path=[], folder=tmp_path, timeout=50)
    assert str(caught.value) == f"{engine.name} failed in inner at line 3: two lines é"


@pytest.mark.parametrize(("body", "cause"), [("exit(0);", "failed"), ("x = (;", "parse error")])
def test_a_function_that_never_returns_is_no_success(engine, tmp_path, body, cause):
    with pytest.raises(EngineError, match=cause) as caught:
        engine.call("job", "", path=[], folder=define(tmp_path, body), timeout=50)
    assert "\n" not in str(caught.value)
    assert "execution_exception" not in str(caught.value)


def test_a_time_out_ends_the_engine_and_its_children(engine, tmp_path):
    with pytest.raises(EngineError, match=r"timed out: job did not finish within 1\.5 s"):
        engine.call("job", "", path=[], folder=define(tmp_path, HANG), timeout=1.5)
    if not (tmp_path / "pids").exists():
        pytest.skip("the machine is too busy to start the engine before the time-out")
    assert_nothing_left(tmp_path)
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, -2), (signal.SIGTERM, 143)])
def test_a_signal_leaves_nothing(engine, tmp_path, number, status):
    folder, scratch = define(tmp_path / "work", HANG), tmp_path / "scratch"
    scratch.mkdir()
    with subprocess.Popen(
        [sys.executable, "-c", CALLER, engine.name, folder],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"TMPDIR": str(scratch)},
        stderr=subprocess.DEVNULL,
    ) as caller:
        assert eventually((folder / "pids").exists)
        caller.send_signal(number)
    assert caller.returncode == status
    assert_nothing_left(folder)
    assert not list(scratch.iterdir())


def test_bad_calls_are_refused(engine, tmp_path):
    (split := tmp_path / f"a{os.pathsep}b").mkdir()
    good = {"function": "job", "argument": "", "path": [], "folder": tmp_path, "timeout": 1}
    for change, cause in [
        ({"function": "job; exit"}, "not the name of a function"),
        ({"folder": tmp_path / "absent"}, "not a folder"),
        ({"path": [split]}, "search path cannot hold"),
        ({"timeout": math.nan}, "positive number"),
    ]:
        with pytest.raises(EngineError, match=cause):
            engine.call(**good | change)


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="GNU Octave is not installed")
def test_octave_reads_and_writes_nothing_at_home(tmp_path, monkeypatch):
    (tmp_path / ".octaverc").write_text("exit(3);")
    monkeypatch.setenv("HOME", str(tmp_path))
    find_engine("octave").call("job", "", path=[], folder=define(tmp_path, ""), timeout=50)
    assert {file.name for file in tmp_path.iterdir()} == {".octaverc", "job.m"}


def test_matlab_is_preferred_and_octave_is_the_fallback(monkeypatch):
    matlab_stand_in.install(monkeypatch)
    assert find_engine(None).name == "matlab"
    monkeypatch.setitem(sys.modules, "matlab.engine", None)
    assert find_engine(None).name == "octave"


@pytest.mark.parametrize("failure", [ImportError, OSError])
def test_a_missing_engine_says_how_to_install_it(monkeypatch, tmp_path, failure):
    def broken(name):
        raise failure("no\nMATLAB")

    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(importlib, "import_module", broken)
    with pytest.raises(MissingProgramError, match=r"no MATLAB.*matlabengine==.*apt install"):
        find_engine(None)
    with pytest.raises(InputError, match="one of matlab, octave"):
        find_engine("scilab")


def test_a_matlab_that_does_not_start_is_an_engine_error(monkeypatch, tmp_path):
    def refuse(*options, background):
        raise api.EngineError("License checkout\nfailed")

    api = matlab_stand_in.install(monkeypatch)
    api.start_matlab = refuse
    with pytest.raises(EngineError, match="matlab failed: License checkout failed"):
        find_engine("matlab").call("job", "", path=[], folder=tmp_path, timeout=50)


def test_the_stand_in_is_as_strict_as_the_engine(monkeypatch, tmp_path):
    api = matlab_stand_in.install(monkeypatch)
    matlab = api.start_matlab()
    try:
        matlab.feval("addpath", str(define(tmp_path, "")), nargout=0)
        assert matlab.feval("class", 1) == "int64"
        with pytest.raises(api.MatlabExecutionError, match="too many outputs"):
            matlab.feval("job", "")
        with pytest.raises(TypeError, match="StringIO"):
            matlab.feval("pi", stdout=sys.stdout)
        with pytest.raises(TypeError, match="unsupported"):
            matlab.feval("full", sp.eye(2))
    finally:
        matlab.quit()
