"""SIGTERM, and time that runs out in reading."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

import prr_port as prr
from prr_port.cli.main import main
from prr_port.cli.signals import abandoned_after, sigterm_as_ctrl_c
from prr_port.limits import Clock, OutOfTime
from prr_port.solvers.library import stopping

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and named pipes")
ROOT = Path(__file__).parents[2]
SMALL = str(ROOT / "examples/theta5cycle.dat-s")


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@contextmanager
def launched(*arguments, variables=None):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | (variables or {})
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, *arguments], env=environment, **streams) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("command", ["refine", "postprocess", "status", "certify"])
def test_time_runs_out_on_a_problem_that_never_arrives(capsys, command):
    main([command, SMALL, "--json"])
    usual = json.loads(capsys.readouterr().out)
    os.mkfifo("slow.dat-s")
    assert main([command, "slow.dat-s", "--time-limit", "0.01", "--json"]) == 1
    out, err = capsys.readouterr()
    assert err == "prr: slow.dat-s: time ran out while it was being read\n"
    assert json.loads(out)["status"] == "time_limit"
    assert set(json.loads(out)) == {"status", *usual}


def test_time_runs_out_on_the_start(capsys):
    os.mkfifo("slow.sol")
    assert (
        main(["refine", SMALL, "--start", "slow.sol", "--time-limit", "0.01", "-o", "x.mat"]) == 1
    )
    assert capsys.readouterr() == ("", "prr: slow.sol: time ran out while it was being read\n")
    assert not Path("x.mat").exists()


def test_a_reader_cannot_mistake_the_alarm_for_damage():
    with pytest.raises(OutOfTime), abandoned_after(0.2):
        try:
            while True:
                time.sleep(1)
        except Exception:
            raise prr.InputError("damaged") from None


def test_handlers_are_put_back():
    before = [signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGALRM)]
    assert main(["refine", SMALL, "--time-limit", "1e300"]) == 0
    assert [signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGALRM)] == before


def test_a_bad_memory_limit_is_not_blamed_on_the_file(capsys, monkeypatch):
    monkeypatch.setenv("PRR_MEMORY", "lots")
    assert main(["refine", SMALL]) == 2
    assert capsys.readouterr().err.startswith("prr: PRR_MEMORY must be")


# The command, but it waits at its third step, so that the signal cannot come too late.
PAUSING = """
import sys, time
from prr_port.__main__ import main
from prr_port.progress import Progress

steps = []

def pause(step):
    steps.append(step)
    if len(steps) == 3:
        print("waiting", file=sys.stderr, flush=True)
        while True:
            time.sleep(0.01)

Progress.on_terminal = lambda: pause
sys.exit(main())
"""


@pytest.mark.parametrize("command", ["refine", "postprocess"])
def test_sigterm_keeps_the_best_point(command):
    with launched("-c", PAUSING, command, SMALL, "-o", "best.mat", "--json") as process:
        assert process.stderr.readline() == "waiting\n"
        process.terminate()
        record = json.loads(process.communicate()[0])
    assert (process.returncode, record["status"]) == (130, "interrupted")
    problem = prr.read_problem(SMALL)
    saved = prr.read_solution("best.mat", problem)
    assert problem.c @ saved.x == pytest.approx(record["primal_objective"])


@pytest.mark.parametrize("name", ["csdp", "sdpa"])
def test_sigterm_leaves_no_solver_and_no_folder(tmp_path, name):
    if not (real := shutil.which(name)):
        pytest.skip(f"{name} is not installed")
    # The real solver, stuck on its input. More than a pipe holds shows that prr is listening.
    (tmp_path / name).write_text(
        "#!/bin/sh\nrm problem.dat-s; mkfifo problem.dat-s; head -c 2000000 /dev/zero\n"
        f"echo $$ > '{tmp_path}/new'; mv '{tmp_path}/new' '{tmp_path}/pid'\nexec '{real}' \"$@\"\n"
    )
    (tmp_path / name).chmod(0o755)
    (scratch := tmp_path / "scratch").mkdir()
    variables = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}", "TMPDIR": str(scratch)}
    arguments = "-m", "prr_port", "refine", SMALL, "--solver", name
    with launched(*arguments, variables=variables) as process:
        while not Path("pid").exists():
            assert process.poll() is None
            time.sleep(0.01)
        assert list(scratch.iterdir())
        process.terminate()
        assert process.communicate() == ("", "prr: interrupted\n")
    assert process.returncode == 130
    assert not list(scratch.iterdir())
    with pytest.raises(ProcessLookupError):
        os.kill(int(Path("pid").read_text()), 0)


def test_only_the_first_sigterm_interrupts():
    with sigterm_as_ctrl_c():
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGTERM)
        signal.raise_signal(signal.SIGTERM)


def test_sigterm_stops_a_solver_in_this_process_through_its_callback():
    answers = []
    with pytest.raises(KeyboardInterrupt), sigterm_as_ctrl_c(), stopping(Clock()) as stop:
        signal.raise_signal(signal.SIGTERM)
        answers.append(stop(None))
    assert answers == [True]


def test_the_library_leaves_sigterm_alone():
    with stopping(Clock()):
        assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


@pytest.mark.parametrize(
    "arguments", [["--help"], ["refine", SMALL], ["certify", SMALL, "--json"], ["verify", SMALL]]
)
@pytest.mark.parametrize("fault", ["No space left", "Broken pipe"])
def test_output_that_cannot_be_written_gives_one_line(arguments, fault):
    if verifies := arguments[0] == "verify":
        Path("p.json").write_text('{"prr_proof": 1, "y": ["-9", "0", "0", "0", "0", "0"]}')
        arguments = [*arguments, Path("p.json").resolve()]
    if fault == "Broken pipe":
        reader, output = os.pipe()
        os.close(reader)
    elif Path("/dev/full").exists():
        output = os.open("/dev/full", os.O_WRONLY)
    else:
        pytest.skip("there is no /dev/full")
    command = [sys.executable, "-m", "prr_port", *arguments]
    done = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, text=True, cwd=ROOT)
    os.close(output)
    (line,) = done.stderr.splitlines()
    assert done.returncode == (2 if verifies else 1)  # 1 would say that the proof fails
    assert fault in line
