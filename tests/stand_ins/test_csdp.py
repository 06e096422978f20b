"""Lines and codes are those of CSDP 6.2's guide and output."""

import os
import re
import shutil
import signal
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import prr_port as prr
from prr_port.model import DimacsErrors, Status
from prr_port.stand_ins import answer, csdp, launch
from prr_port.stand_ins.csdp import main

posix = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's devices and signals")


def value(text):
    return Fraction(re.search(r"Primal objective value: (\S+) \n", text)[1])


def solution(name="out"):
    first, *lines = Path(name).read_text().splitlines()
    entries = {tuple(map(int, line.split()[:4])): float(line.split()[4]) for line in lines}
    assert first.endswith(" ")
    return [float(word) for word in first.split()], entries


def test_a_loose_tolerance_does_not_stop_it(capsys):
    Path("param.csdp").write_text("axtol=1e-2\natytol=1e-2\nobjtol=1e-2\nmaxiter=1\n")
    assert main(["theta.dat-s"]) == 0
    out, err = capsys.readouterr()
    assert "prr-port" in out and "\nSuccess: SDP solved\n" in out and not err
    assert abs(value(out) - 5**0.5) < 1e-13


def test_costs_to_spare_are_read_as_csdp_reads_them(capsys):
    Path("p").write_text("1\n1\n2\n1 7\n0 1 1 2 1\n1 1 1 1 1\n1 1 2 2 1\n*INTEGER\n*1\n")
    assert main(["p", "--relax-integers"]) == 0
    assert abs(value(capsys.readouterr().out) - 1) < 1e-13


def test_the_solution_file():
    assert main(["blocks.dat-s", "out"]) == 0
    y, entries = solution()
    assert y == pytest.approx([1, 1], abs=1e-13)
    for place, expected in {(1, 2, 2, 2): 5, (1, 3, 1, 1): 10, (2, 1, 1, 2): -1}.items():
        assert entries[place] == pytest.approx(expected, abs=1e-13)
    assert main(["blocks.dat-s", "out", "out"]) == 0


def test_a_tolerance_beyond_doubles(capsys):
    Path("param.csdp").write_text("objtol=1e-40\n")
    assert main(["theta.dat-s", "out"]) == 0
    assert abs(value(capsys.readouterr().out) ** 2 - 5) < 1e-38
    assert abs(Fraction(Path("out").read_text().split()[0]) ** 2 - 5) < 1e-38


def test_printlevel_zero_is_silent(capsys):
    Path("param.csdp").write_text("printlevel= 0\n")
    assert (main(["theta.dat-s"]), *capsys.readouterr()) == (0, "", "")


def test_certificates(capsys):
    assert main(["no_X.dat-s", "out"]) == 1
    y, entries = solution()  # a'y = -1 and Z = A'(y)
    assert [*y, entries[1, 1, 1, 1], entries[1, 1, 2, 2]] == pytest.approx([0.5] * 3)
    assert main(["no_y.dat-s", "out"]) == 2
    _, entries = solution()  # tr(CX) = 1 and A(X) = 0
    assert [entries[2, 1, 1, 1], entries[2, 1, 2, 2]] == pytest.approx([0.5] * 2)
    out = capsys.readouterr().out
    assert "SDP is primal infeasible\nCertificate of primal infeasibility: a'*y=-1.00000e+00" in out
    assert "SDP is dual infeasible\nCertificate of dual infeasibility: tr(CX)=1.00000e+00" in out


def test_infeasible_without_a_ray(capsys):
    assert main(["weakly_no_y.dat-s", "out"]) == 2
    assert solution()[0] == [0] and "Certificate" not in capsys.readouterr().out


def test_a_duality_gap_is_no_success(capsys):
    assert main(["gap.dat-s", "out"]) == 7
    out, err = capsys.readouterr()
    assert "Success" not in out and "duality gap" in out and not err and solution()


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"errors": DimacsErrors(0, 0, 0, 0, 1e-9, 0), "status": Status.STALLED}, 0),
        ({"errors": DimacsErrors(0, 0, 0, 0, -1e-6, 0), "status": Status.STALLED}, 3),
        ({"errors": DimacsErrors(0, 0, 0, 1e-3, 0, 0), "status": Status.SOLVED_ON_FACE}, 7),
        ({"in_doubt": True}, 7),
        ({"status": Status.TIME_LIMIT}, 4),
        ({"status": Status.ALMOST_PRIMAL_INFEASIBLE}, 5),
        ({"status": Status.ALMOST_DUAL_INFEASIBLE}, 6),
        ({"status": Status.INTERRUPTED}, 10),
    ],
)
def test_endings(change, code, ending_with, capsys):
    ending_with(change)
    assert main(["blocks.dat-s", "out"]) == code
    assert ("Success" in capsys.readouterr().out) == (code <= 3) and solution()


@pytest.mark.parametrize(("settled", "code"), [(-2.0, 0), (-2.001, 7)])
def test_success_needs_doubles_with_the_value_of_more_digits(settled, code, ending_with):
    precise = prr.refine(prr.read_problem("blocks.dat-s"), digits=30).precise
    ending_with({"precise": precise, "primal_objective": settled})
    assert main(["blocks.dat-s"]) == code


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ("", 200),
        ("a b c d", 200),
        ("theta.dat-s --digits 0", 200),
        ("absent", 201),
        ("damaged.dat-s", 201),
        ("theta.dat-s out absent", 202),
        ("theta.dat-s absent/out", 204),
        ("theta.dat-s theta.dat-s", 204),
        pytest.param("theta.dat-s /dev/full", 204, marks=posix),
    ],
)
def test_failures(arguments, code, capsys):
    assert main(arguments.split()) == code
    out, err = capsys.readouterr()
    assert not out and err.startswith("prr-csdp: ") and err.count("\n") == 1


def test_too_large(monkeypatch):
    monkeypatch.setenv("PRR_MEMORY", "100")
    assert main(["theta.dat-s"]) == 205


def test_a_bug_is_not_taken_for_infeasibility(monkeypatch):
    monkeypatch.setattr(csdp, "main", lambda: 1 / 0)
    assert launch.csdp() == 206


def test_the_time_limit_leaves_a_point():
    assert main(["theta.dat-s", "out", "--time-limit", "1e-9"]) == 4
    assert len(solution()[0]) == 6


@posix
def test_sigterm_leaves_a_point(monkeypatch):
    def terminate(_):
        os.kill(os.getpid(), signal.SIGTERM)

    monkeypatch.setattr(answer.Progress, "on_terminal", lambda: terminate)
    assert main(["theta.dat-s", "out"]) == 10
    assert len(solution()[0]) == 6


@posix
def test_a_closed_pipe_keeps_the_solution():
    reading, writing = os.pipe()
    os.close(reading)
    command = [Path(sys.executable).with_name("prr-csdp"), "theta.dat-s", "out"]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert done.returncode == 204 and done.stderr.count("\n") == 1 and solution()


@pytest.mark.skipif(not shutil.which("csdp"), reason="CSDP is not installed")
@pytest.mark.parametrize("name", ["blocks", "no_X", "no_y"])
def test_beside_csdp(name, capsys):
    real = subprocess.run(["csdp", f"{name}.dat-s", "real"], capture_output=True, text=True)
    assert main([f"{name}.dat-s", "out"]) == real.returncode

    def closing(text):
        return re.sub(r"-?\d\.\d+e[-+]\d+", "#", text[text.index("Success") :])

    assert closing(real.stdout).startswith(closing(capsys.readouterr().out))
    assert main([f"{name}.dat-s", "out", "real"]) == real.returncode
