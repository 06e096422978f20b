import json
import os
import shutil
import signal
import subprocess
import sys

import pytest
import scipy.io

from prr_port.cli.main import main

# Minimise -(x11 + 2 x12) with trace 1: minus the largest eigenvalue of [[1, 1], [1, 0]].
GOLDEN = "1\n1\n2\n1\n0 1 1 1 1\n0 1 1 2 1\n1 1 1 1 1\n1 1 2 2 1\n"
VALUE = -(1 + 5**0.5) / 2


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "golden.dat-s").write_text(GOLDEN)
    scipy.io.savemat("short.mat", {"sol": {"x": [1.0, 2.0], "y": [1.0]}})
    scipy.io.savemat("nan.mat", {"sol": {"x": [1, 0, 0, float("nan")], "y": [1.0]}})
    scipy.io.savemat("rough.mat", {"sol": {"x": [0.5, 0, 0, 0.5], "y": [-2.0]}})


def run(capsys, line):
    try:
        code = main(line.split())
    except SystemExit as stop:
        code = stop.code
    return code, *capsys.readouterr()


def test_demo(capsys):
    code, out, _ = run(capsys, "demo")
    assert code == 0
    assert all(word in out for word in ("before", "after", "err6", "solved"))


def test_postprocess_then_check(capsys):
    code, out, err = run(capsys, "postprocess golden.dat-s --solver clarabel -o out.mat --json")
    record = json.loads(out)
    assert (code, err, record["status"]) == (0, "", "solved")
    assert record["primal_objective"] == pytest.approx(VALUE, abs=1e-12)
    assert list(record["errors"]) == [f"err{i}" for i in range(1, 7)]
    assert scipy.io.loadmat("out.mat")["sol"]["x"][0, 0].shape == (4, 1)
    assert (
        json.loads(run(capsys, "check golden.dat-s out.mat --json")[1])["errors"]
        == record["errors"]
    )
    assert "SDPA's sign: 1.61803398" in run(capsys, "check golden.dat-s out.mat")[1]


def test_a_time_limit_still_writes_a_point(capsys, tmp_path):
    line = "postprocess golden.dat-s --start rough.mat --time-limit 1e-9 -o out.mat --json"
    code, out, _ = run(capsys, line)
    assert (code, json.loads(out)["status"]) == (1, "time_limit")
    assert (tmp_path / "out.mat").exists()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("postprocess absent.dat-s", ["absent.dat-s"]),
        ("postprocess golden.dat-s --start short.mat", ["short.mat", "another problem"]),
        ("postprocess golden.dat-s --start nan.mat", ["nan.mat", "NaN"]),
        ("postprocess golden.dat-s -o nowhere/out.mat", ["nowhere"]),
        ("postprocess golden.dat-s --tol 0", ["--tol"]),
        ("refine short.mat -o ./short.mat", ["short.mat", "own file"]),
        ("status short.mat -o short.mat", ["own file"]),
        ("convert golden.dat-s golden.dat-s", ["own file"]),
        ("check golden.dat-s short.mat", ["short.mat"]),
    ],
)
def test_bad_input_gets_one_line(capsys, line, words):
    code, out, err = run(capsys, line)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert all(word in err for word in words)


def test_time_running_out_is_said(capsys):
    code, out, _ = run(capsys, "status golden.dat-s --time-limit 1e-9")
    assert (code, out.count("Time ran out")) == (1, 2)


@pytest.mark.skipif(not shutil.which("sdpa"), reason="SDPA is not installed")
def test_starts_from_sdpa(capsys, data):
    problem = data / "sdplib/control1.dat-s"
    subprocess.run(["sdpa", problem, "four-digits.out"], check=True, capture_output=True)
    assert main(["refine", str(problem), "--start", "four-digits.out"]) == 0
    capsys.readouterr()
    code, out, _ = run(capsys, "refine golden.dat-s --solver sdpa --time-limit 1e-9 --json")
    assert (code, json.loads(out)["status"]) == (1, "time_limit")


@pytest.mark.parametrize(("name", "other"), [("mcp124-1", "mcp124-2"), ("hinf3", "hinf4")])
def test_a_start_for_another_problem_of_the_same_size(capsys, data, name, other):
    files = [str(data / f"sdplib/{name}.dat-s"), "--start", str(data / f"starts/sdpt3/{other}.mat")]
    assert main(["postprocess", *files]) == 2
    assert "another problem" in capsys.readouterr().err


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_live_lines_and_ctrl_c_on_a_terminal(data, tmp_path):
    ours, theirs = os.openpty()
    files = [data / "sdplib/theta2.dat-s", "--start", data / "starts/sdpt3/theta2.mat"]
    command = [sys.executable, "-m", "prr_port", "postprocess", *files, "-o", "out.mat", "--json"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=theirs,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(theirs)
        seen = b""
        while b" point" not in seen:
            seen += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        record = json.loads(process.communicate()[0])
    os.close(ours)
    assert b"rescalings" in seen
    assert (process.returncode, record["status"]) == (130, "interrupted")
    assert record["score"] <= record["start_score"]
    assert (tmp_path / "out.mat").exists()


def test_a_verdict_is_put_in_a_cbf_files_own_terms(tmp_path, capsys):
    """Minimise -v subject to v >= 0, with v free."""
    sections = "VER 3", "OBJSENSE MIN", "VAR 1,1 F,1", "CON 1,1 L+,1", "OBJACOORD 1 0,-1"
    text = " ".join([*sections, "ACOORD 1 0,0,1 "]).replace(" ", "\n").replace(",", " ")
    (path := tmp_path / "unbounded.cbf").write_text(text)
    assert main(["refine", str(path)]) == 0
    assert "so it is unbounded" in capsys.readouterr().out


@pytest.mark.parametrize("command", ["refine", "certify"])
def test_steps_are_logged_off_a_terminal_only_if_asked(capsys, command):
    assert main([command, "golden.dat-s"]) == 0
    assert "cold start" not in capsys.readouterr().err
    assert main([command, "golden.dat-s", "--verbose"]) == 0
    assert "cold start" in capsys.readouterr().err


def test_a_weakly_infeasible_problem_is_shown_no_objective(capsys, tmp_path):
    # x11 = 0 and x12 = 1
    (tmp_path / "weak.dat-s").write_text("2\n1\n2\n0 2\n0 1 2 2 -1\n1 1 1 1 1\n2 1 1 2 1\n")
    main(["refine", "weak.dat-s"])
    shown = capsys.readouterr().out
    assert "primal infeasible" in shown
    assert "objective" not in shown


def test_check_says_when_it_rounds_a_long_point(capsys):
    for digits, is_long in ([], False), (["--digits", "40"], True):
        main(["refine", "golden.dat-s", *digits, "-o", "answer.sol"])
        main(["check", "golden.dat-s", "answer.sol"])
        assert ("rounded to doubles" in capsys.readouterr().err) == is_long


def test_an_unknown_flag_points_to_the_help_of_its_command(capsys):
    with pytest.raises(SystemExit):
        main(["refine", "golden.dat-s", "--digit-s", "20"])
    assert "see prr refine --help" in capsys.readouterr().err
