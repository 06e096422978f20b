"""Phases and layout are those of SDPA 7's output."""

import math
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import prr_port as prr
from prr_port.model import DimacsErrors, Status
from prr_port.stand_ins.sdpa import main

NUMBERS = "100\n{0}\n1e2\n2\n-1e5\n1e5\n0.1\n0.2\n0.9\n{0}\n"
# Minimise -x2 with x1 / 10 >= a bound, x1 <= 3 and x2 >= 0. "/" ends a line.
FALLING = "2/1/-3/0 -1/0 1 1 1 {}/0 1 2 2 -3/1 1 1 1 0.1/1 1 2 2 -1/2 1 3 3 1/"
# Maximise Y33 with (Y11 + Y22) / 10 = 0.3 and Y11 = a bound.
RISING = "2/1/-3/0.3 {}/0 1 3 3 1/1 1 1 1 0.1/1 1 2 2 0.1/2 1 1 1 1/"


def real_sdpa(arguments):
    return subprocess.run(["sdpa", *arguments], capture_output=True, timeout=60).returncode


needs_sdpa = pytest.mark.skipif(not shutil.which("sdpa"), reason="SDPA is not installed")
PROGRAMS = [main, pytest.param(real_sdpa, marks=needs_sdpa)]


def field(name, file="out"):
    return re.search(rf"^ *{name}\s*=\s*(\S+)", Path(file).read_text(), re.MULTILINE)[1]


def x_vector():
    return [Fraction(word) for word in field("xVec").strip("{}").split(",")]


@pytest.mark.parametrize(
    "arguments",
    [
        "theta.dat-s out",
        "theta.dat out theta.ini -pt 2 -dimacs -numThreads 4",
        "theta.dat-s out -pt 1 theta.ini-s",
        "-o out -ds theta.dat-s -is theta.ini-s -p four_digits",
        "-dd theta.dat -id theta.ini -o out",
    ],
)
def test_both_styles(arguments, capsys):
    Path("four_digits").write_text(NUMBERS.format("1e-2") + "%+8.3e\n" * 4)
    problem = prr.read_problem("theta.dat-s")
    prr.write_problem("theta.dat", problem)
    interior = prr.Solution(problem.cone.stored_identity, [-9, 0, 0, 0, 0, 0])
    for name in ("theta.ini", "theta.ini-s"):
        prr.write_solution(name, problem, interior)
    assert main(arguments.split()) == 0
    assert field("phase.value") == "pdOPT"
    for value in (field("objValPrimal"), field("objValDual"), x_vector()[0]):
        assert abs(float(value) - 5**0.5) < 1e-13
    assert prr.score(problem, prr.read_solution("out", problem, format="out")) < 1e-13
    out = capsys.readouterr().out
    assert "prr-port" in out and f"objValPrimal = {field('objValPrimal')}\n" in out


def test_as_sdpa_gmp():
    Path("param.sdpa").write_text(NUMBERS.format("1.0E-50") + "512 precision\n" + "%+50.40Fe\n" * 4)
    assert main(["theta.dat-s", "out"]) == 0
    assert field("phase.value") == "pdOPT"
    for value in (Fraction(field("objValDual")), x_vector()[0]):
        assert abs(value**2 - 5) < 1e-49
    assert main(["-ds", "theta.dat-s", "-o", "out"]) == 0  # which does not look for the file
    assert len(field("objValDual")) < 30


def test_noprint():
    Path("param.sdpa").write_text(NUMBERS.format("1e-7") + "%e\nNOPRINT\n%+.20e\n")
    assert main(["blocks.dat-s", "out"]) == 0
    assert field("xMat") == "NOPRINT" and x_vector() == pytest.approx([1, 1])
    assert re.search(r"yMat = \n{\n{ {\+\d\.\d{20}e", Path("out").read_text())


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize(
    ("options", "printed"),
    [
        ("-p silent", False),
        ("-pt 2 -p silent", False),
        ("-p silent -pt 2", True),
        ("-p absent", True),
        ("-p short", True),
    ],
)
def test_which_parameters_count(program, options, printed):
    Path("silent").write_text(NUMBERS.format("1e-7") + "NOPRINT for x\n")
    Path("short").write_text("100=maxIteration\n1e-6\n")
    assert program(f"-ds blocks.dat-s -o out {options}".split()) == 0
    assert float(field("objValPrimal")) == pytest.approx(2, abs=1e-5)
    assert (field("xVec") != "NOPRINT") == printed


def test_an_absent_parameter_file_gets_a_warning(capsys):
    assert main(["theta.dat-s", "out", "-p", "absent"]) == 0
    assert "warning: absent: there is no such parameter file" in capsys.readouterr().out


@pytest.mark.parametrize("program", PROGRAMS)
def test_the_measures_follow_from_the_objectives(program, ending_with):
    """Minimise y / 100 with y >= 1. SDPA's digits are relative even for a value below 1."""
    Path("small.dat-s").write_text("1\n1\n1\n0.01\n0 1 1 1 1\n1 1 1 1 1\n")
    ending_with({"primal_objective": -0.01 + 1e-9, "dual_objective": -0.01 - 1e-9})
    assert program(["small.dat-s", "out"]) == 0
    gap = float(field("objValPrimal")) - float(field("objValDual"))
    assert float(field("gap")) == pytest.approx(gap, rel=1e-6)
    assert float(field("relative gap")) == pytest.approx(abs(gap), rel=1e-6)
    assert float(field("digits")) == pytest.approx(math.log10(0.01 / abs(gap)), abs=0.01)


@pytest.mark.parametrize(
    ("name", "phase", "value"),
    [
        ("no_X", "pUNBD", "-inf"),
        ("no_y", "dUNBD", "+inf"),
        ("neither", "pdINF", "+nan"),
        ("weakly_no_y", "pdINF", "+nan"),
    ],
)
def test_infeasible(name, phase, value):
    assert main([f"{name}.dat-s", "out"]) == 0
    assert (field("phase.value"), field("objValPrimal")) == (phase, value)
    assert name != "no_X" or x_vector() == pytest.approx([0.5])  # c'x = -1


@pytest.mark.parametrize(
    ("text", "bound", "phase"),
    [
        (FALLING, "0.3", "pUNBD"),
        (FALLING, "0.30000000000000000001", "pdINF"),
        (RISING, "3", "dUNBD"),
        (RISING, "3.00000000000000000001", "pdINF"),
    ],
    ids=["x1 = 3", "x1 > 3", "Y22 = 0", "Y22 < 0"],
)
def test_an_unbounded_side_is_feasible_to_every_digit(text, bound, phase):
    Path("edge.dat-s").write_text(text.format(bound).replace("/", "\n"))
    assert main(["edge.dat-s", "out", "--digits", "30"]) == 0
    assert field("phase.value") == phase


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize("name", ["blocks", "no_y"])
def test_times_follow_the_point(program, name):
    """VSDP takes yMat to end at the first of them."""
    assert program([f"{name}.dat-s", "out"]) == 0
    after = Path("out").read_text().rpartition("}\n")[2]
    assert re.match(r"    main loop time = \d+\.\d{6}\n        total time = \d+\.\d{6}\n", after)


@pytest.mark.parametrize(
    ("change", "phase", "code"),
    [
        ({"errors": DimacsErrors(0, 0, 0, 0, 1e-6, 0)}, "pdFEAS", 0),
        ({"errors": DimacsErrors(0, 0, 0, 0, 1e-2, 0)}, "noINFO", 0),
        ({"errors": DimacsErrors(1e-6, 0, 0, 0, 0, 0)}, "pFEAS", 0),
        ({"errors": DimacsErrors(0, 0, 0, 1e-6, 0, 0)}, "dFEAS", 0),
        ({"in_doubt": True}, "noINFO", 0),
        ({"status": Status.ALMOST_DUAL_INFEASIBLE}, "noINFO", 0),
        ({"status": Status.TIME_LIMIT}, "noINFO", 1),
        ({"status": Status.INTERRUPTED}, "noINFO", 130),
    ],
)
def test_endings(change, phase, code, ending_with):
    ending_with(change)
    assert main(["blocks.dat-s", "out"]) == code
    assert field("phase.value") == phase and x_vector() == pytest.approx([1, 1])


def test_a_failure_leaves_no_earlier_answer():
    assert main(["theta.dat-s", "out"]) == 0
    assert main(["damaged.dat-s", "out"]) == 2
    assert field("phase.value") == "noINFO" and "objVal" not in Path("out").read_text()


@pytest.mark.parametrize(
    "arguments",
    [
        "",
        "theta.dat-s",
        "-ds theta.dat-s",
        "theta.dat-s -o out",
        "theta.dat-s theta.dat-s",
        "theta.dat-s out -p .",
        "-ds theta.dat-s -o out -unknown",
    ],
)
def test_bad_command_lines(arguments, capsys):
    assert main(arguments.split()) == 2
    assert capsys.readouterr().err.count("\n") == 1


def test_version(capsys):
    """Macaulay2 looks for the program this way."""
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert "prr-port" in capsys.readouterr().out


@needs_sdpa
@pytest.mark.parametrize("name", ["blocks", "theta", "no_X", "no_y", "neither"])
def test_beside_sdpa(name):
    assert real_sdpa([f"{name}.dat-s", "real", "-dimacs"]) == 0
    assert main([f"{name}.dat-s", "out", "-dimacs"]) == 0

    def titles(file):
        text = Path(file).read_text()
        summary = text[text.index("phase.value") : text.index("total time")]
        errors = re.findall(r"^(err\d) = \S+  \[.*\]$", text, re.MULTILINE)
        return re.findall(r"^.* = ", summary, re.MULTILINE), errors

    def layout(file):
        text = Path(file).read_text()
        return re.sub(r"[-+]\d\.\d+e[-+]\d+", "#", text[text.index("xVec") : text.rindex("}")])

    assert titles("out") == titles("real") and layout("out") == layout("real")
    assert field("phase.value") == field("phase.value", "real").replace("pdFEAS", "pdOPT")


def test_ncpol2sdpa_reaches_tsirelsons_bound():
    ncpol2sdpa = pytest.importorskip("ncpol2sdpa")
    A, B = (ncpol2sdpa.generate_operators(name, 2, hermitian=True) for name in "AB")
    rules = {b * a: a * b for a in A for b in B} | {x * x: 1 for x in A + B}
    chsh = A[0] * B[0] + A[0] * B[1] + A[1] * B[0] - A[1] * B[1]
    relaxation = ncpol2sdpa.SdpRelaxation(A + B)
    relaxation.get_relaxation(1, objective=-chsh, substitutions=rules)
    program = str(Path(sys.executable).with_name("prr-sdpa"))
    relaxation.solve(solver="sdpa", solverparameters={"executable": program})
    assert relaxation.status == "optimal"
    assert abs(relaxation.primal + 8**0.5) < 1e-13 and abs(relaxation.dual + 8**0.5) < 1e-13
    assert abs(relaxation[A[0] * B[0]] - 0.5**0.5) < 1e-13
