"""What `certify` and `verify` say, and what a script can require of them."""

import json
from pathlib import Path

import pytest

import prr_port as prr
from prr_port import checker
from prr_port.cli.main import main

CBF = "VER\n1\nOBJSENSE\nMIN\nVAR\n1 1\n{}\nOBJACOORD\n1\n0 -1\n"
FILES = {
    # The least t with t I - [1 1; 1 0] semidefinite is a root of t^2 - t - 1.
    "golden.dat-s": "1\n1\n2\n1\n0 1 1 1 1\n0 1 1 2 1\n1 1 1 1 1\n1 1 2 2 1\n",
    "third.dat-s": "1\n1\n1\n1\n0 1 1 1 0.333333333333\n1 1 1 1 1\n",  # the least t >= 0.33...
    "infeasible.dat-s": "1\n1\n-2\n1\n0 1 1 1 1\n1 1 1 1 1\n1 1 2 2 -1\n",  # 1 <= t <= 0
    "unbounded.dat-s": "1\n1\n1\n-1\n1 1 1 1 1\n",  # the least -t with t >= 0
    "unbounded.cbf": CBF.format("L+ 1"),
    # -t - 1 is to be zero, and then at least zero. The first is our (P), and the second our (D).
    "infeasible.cbf": CBF.format("L+ 1\nCON\n1 1\nL= 1\nACOORD\n1\n0 0 -1\nBCOORD\n1\n0 -1"),
    "infeasible_dual.cbf": CBF.format(
        "F 1\nCON\n2 1\nL+ 2\nACOORD\n2\n0 0 -1\n1 0 1\nBCOORD\n1\n0 -1"
    ),
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    return lambda line: (main(line.split()), capsys.readouterr().out)


@pytest.mark.parametrize("name", [name for name in FILES if name[0] in "iu"])
def test_verify_says_which_the_files_own_problem_is(run, name):
    infeasible = name.startswith("infeasible")
    code = int(name == "unbounded.cbf")  # an SDPA file states both sides
    assert run(f"certify {name} -o p.json --require infeasible")[0] == code
    assert run(f"verify {name} p.json --require infeasible")[0] == code
    for points, unbounded in (
        ({}, "unbounded"),
        ({"x": None, "y": None}, "infeasible or unbounded"),
    ):
        found = prr.verify(prr.read_problem(name), json.loads(Path("p.json").read_text()) | points)
        [said] = [s.partition(", is ")[2] for s in found.statements if "file's own" in s]
        assert said == ("infeasible" if infeasible else unbounded)


@pytest.mark.parametrize(
    ("name", "met"),
    [("third.dat-s", "exact bounds x y"), ("golden.dat-s", "bounds x y"), ("unbounded.cbf", "x")],
)
def test_requirements(run, name, met):
    run(f"certify {name} --exact -o p.json")
    for require in ("exact", "bounds", "x", "y", "infeasible"):
        for command in (f"certify {name}", f"verify {name} p.json"):
            assert run(f"{command} --require {require}")[0] == (require not in met.split())


def test_requirements_in_python(run):
    problem = prr.read_problem("golden.dat-s")
    with pytest.raises(prr.NotProvedError, match="'exact' is required") as caught:
        prr.certify(problem, require="exact")
    proof = caught.value.bounds.proof
    assert prr.verify(problem, proof, require="bounds")
    assert not prr.verify(problem, proof, require="exact")
    with pytest.raises(prr.InputError, match="require must be one of"):
        prr.verify(problem, proof, require="all")


def test_the_polynomial_says_which_sign_it_is_for(run):
    said = "with our sign, it is a root of t^2 + t - 1   (with SDPA's sign: t^2 - t - 1)"
    assert said in run("certify golden.dat-s --exact")[1]
    run("convert golden.dat-s golden.cbf")
    Path("golden.cbf").write_text(Path("golden.cbf").read_text() + "OBJBCOORD\n0.5\n")
    assert "(in the file: 4 t^2 - 8 t - 1)" in run("certify golden.cbf --exact")[1]


def test_simple_fractions_are_named_first_and_must_be_asked_for(run, capsys):
    certify = "certify third.dat-s --simple-fractions --require exact -o p.json"
    verify = "verify third.dat-s p.json"
    for line in (certify, verify, f"{verify} --require exact --simple-fractions"):
        code, out = run(line)
        assert code == 0 and "another problem, with simple fractions" in out.splitlines()[0]
        assert json.loads(run(f"{line} --json")[1])["simple_fractions"] is True
    assert run(f"{verify} --require exact")[0] == 1
    run("convert third.dat-s q.dat-s --simple-fractions")
    for name, code in (("third.dat-s", 1), ("q.dat-s", 0)):
        assert checker.main([name, "p.json"]) == code
        assert "simple fractions" in capsys.readouterr().out.splitlines()[0]


def test_convert_relaxes_integers_and_rounds_fractions(run):
    Path("p.dat-s").write_text("1\n1\n1\n1/3\n1 1 1 1 1\n*INTEGER\n*1\n")
    assert run("convert p.dat-s q.dat-s")[0] == 2
    assert run("convert p.dat-s q.dat-s --relax-integers --decimals 4")[0] == 0
    assert Path("q.dat-s").read_text() == "1\n1\n1\n0.3333\n1 1 1 1 1.0\n"
