import os
import runpy
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from prr_port import solvers
from repro.runner.compute import compute
from repro.runner.runs import Settings

SCRIPTS = Path(__file__).parents[2] / "repro"


@pytest.fixture(scope="session", autouse=True)
def offline(tmp_path_factory):
    """No test reaches the real sources or the user's cache: the mirror is a closed port of ours."""
    with socket.socket() as closed, pytest.MonkeyPatch.context() as patch:
        closed.bind(("127.0.0.1", 0))
        patch.setenv("PRR_MIRROR", f"http://127.0.0.1:{closed.getsockname()[1]}")
        patch.setenv("no_proxy", "127.0.0.1")
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def shared(data, tmp_path_factory):
    """Settings with one store for all tests of the scripts, and without the user's SDPT3."""
    if not solvers.available("sdpa"):
        pytest.skip("SDPA is not installed")
    return Settings(data=data, store=tmp_path_factory.mktemp("runs"), sdpt3=None)


@pytest.fixture(scope="session")
def libraries():
    """PYTHONPATH without the checkout. Other processes must find the same Dask as this one."""
    folders = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    return [os.path.realpath(f) for f in folders if f and not Path(f, "repro").is_dir()]


@pytest.fixture
def script(shared, libraries, tmp_path):
    """Runs a script as a user would, in an empty folder."""

    def run(name, *arguments, **variables):
        places = {"PRR_DATA": str(shared.data), "PRR_RUNS": str(shared.store), "PRR_SDPT3": ""}
        return subprocess.run(
            [sys.executable, SCRIPTS / f"{name}.py", *arguments],
            cwd=tmp_path,
            env=os.environ | places | {"PYTHONPATH": os.pathsep.join(libraries)} | variables,
            capture_output=True,
            text=True,
            check=False,
        )

    return run


@pytest.fixture
def computed(monkeypatch):
    """The runs that sweeps compute, which they do in this process."""
    log = []

    @contextmanager
    def workers(settings):
        def compute_all(tasks):
            for run, start in tasks:
                if run.instance == "interrupt":
                    raise KeyboardInterrupt
                log.append(run)
                yield run, compute(run, settings, start)

        yield compute_all

    monkeypatch.setattr("repro.runner.sweep.processes", workers)
    return log


@pytest.fixture
def command(computed, tmp_path, monkeypatch, capsys):
    """Runs a script in this process, which spares the second that a new one takes to start."""
    monkeypatch.syspath_prepend(SCRIPTS)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PRR_RUNS", str(tmp_path / "runs"))
    monkeypatch.setenv("PRR_SDPT3", "")

    def run(name, *arguments, **variables):
        for variable, value in variables.items():
            monkeypatch.setenv(variable, value)
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        with pytest.raises(SystemExit) as end:
            runpy.run_path(str(SCRIPTS / f"{name}.py"), run_name="__main__")
        return subprocess.CompletedProcess(arguments, end.value.code, *capsys.readouterr())

    return run
