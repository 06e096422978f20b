"""However a program's run ends, it leaves no process and no folder."""

import os
import subprocess
import tempfile

import pytest

from prr_port import solvers
from prr_port.errors import SolverError
from prr_port.limits import Clock
from prr_port.planted import planted_problem

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the faulty programs are shell scripts")
PROBLEM = planted_problem({"l": 2, "s": [3]}, 3).problem


@pytest.fixture(autouse=True)
def nothing_is_left(monkeypatch, tmp_path):
    scratch, processes, start = tmp_path / "a folder", [], subprocess.Popen.__init__
    scratch.mkdir()

    def noting(process, *args, **options):
        start(process, *args, **options)
        processes.append(process)

    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.setattr(subprocess.Popen, "__init__", noting)
    yield
    assert not list(scratch.iterdir())
    assert all(process.returncode is not None for process in processes)


@pytest.fixture(params=["csdp", "sdpa"])
def name(request):
    return request.param


@pytest.fixture
def install(monkeypatch, tmp_path, name):
    def script(body, interpreter="/bin/sh"):
        (tmp_path / name).write_text(f"#!{interpreter}\n{body}\n")
        (tmp_path / name).chmod(0o755)
        monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)

    return script


def test_a_parameter_file_of_the_user_is_not_read(monkeypatch, tmp_path, name):
    if not solvers.available(name):
        pytest.skip(f"{name} is not installed")
    monkeypatch.chdir(tmp_path)
    (tmp_path / f"param.{name}").write_text("maxiter=1\n" if name == "csdp" else "1\n")
    assert solvers.run(PROBLEM, name, clock=Clock.lasting(1e300)).iterations > 1


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("echo Out of memory; exit 205", "no point: Out of memory"),
        ("exit 3", "no point: exit code 3"),
        ("kill -KILL $$", "ended by signal 9"),
        ("echo nan | tee point.sol > point.out", "no usable point"),
    ],
    ids=["complaint", "silence", "killed", "rubbish"],
)
def test_a_failure_is_one_line(install, name, body, cause):
    install(body)
    with pytest.raises(SolverError, match=cause) as caught:
        solvers.run(PROBLEM, name, clock=Clock())
    assert "\n" not in str(caught.value) and "a folder" not in str(caught.value)


def test_a_program_that_cannot_start(install, name, tmp_path):
    install("", interpreter=tmp_path / "absent")
    with pytest.raises(SolverError, match="could not be run"):
        solvers.run(PROBLEM, name, clock=Clock())


def test_the_clock_ends_it(install, name):
    install("exec sleep 60")
    with pytest.raises(SolverError, match="time limit"):
        solvers.run(PROBLEM, name, clock=Clock.lasting(0.05))


def test_ctrl_c_ends_it(install, name, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    install("exec sleep 60")
    monkeypatch.setattr(subprocess.Popen, "communicate", interrupt)
    with pytest.raises(KeyboardInterrupt):
        solvers.run(PROBLEM, name, clock=Clock())
