"""`certify` with `digits` and `exact`, against values that are known exactly."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import prr_port as prr
from prr_port.arith.recognise import recognised_polynomial
from prr_port.cli.main import main
from tests.exact_problems import KINDS, planted_exactly
from tests.families import CONES, planted

THETA = str(Path(__file__).parents[2] / "examples/theta5cycle.dat-s")
THEOREMS = {
    "mantel": "1/2",
    "pentagon": "24/625",
    "kissing8": "239",
    "petersen": "-4",
    "decimal": "-1/10000000",
    "transport": "7/5",
    "split": "1/2",
}


@pytest.fixture
def cases(data):
    if not (folder := data.parent / "cases/exact").is_dir():
        pytest.skip("there is no cases/exact beside the data folder")
    return folder


@pytest.mark.parametrize("K", CONES, ids=str)
@pytest.mark.parametrize("kind", KINDS)
def test_a_planted_optimum(kind, K):
    problem, value = planted_exactly(kind, K, seed=1)
    bounds = prr.certify(problem, digits=30)
    assert bounds.precise.lower <= value <= bounds.precise.upper
    assert bounds.width <= 1e-30
    assert prr.verify(problem, bounds.proof)
    assert prr.certify(problem, exact=True).exact == value


@pytest.mark.parametrize("K", CONES, ids=str)
@pytest.mark.parametrize("side", ["primal", "dual"])
def test_an_exact_ray(side, K):
    problem = planted(f"{side}_infeasible", K, seed=0).problem
    bounds = prr.certify(problem, proof=True)
    assert bounds.infeasible == side
    assert prr.verify(problem, bounds.proof)


@pytest.mark.parametrize(("name", "value"), THEOREMS.items())
def test_published_theorems(cases, tmp_path, capsys, name, value):
    problem, proof = str(cases / f"{name}.dat-s"), str(tmp_path / "proof.json")
    assert main(["certify", problem, "--exact", "-o", proof, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["exact"] == value
    assert main(["verify", problem, proof]) == 0
    assert str(-Fraction(value)) in capsys.readouterr().out
    plain = prr.certify(prr.read_problem(problem))
    assert plain.lower <= Fraction(value) <= plain.upper


@pytest.mark.parametrize(("name", "terms"), [("cycle7", (-49, -49, -7, 1)), ("chsh", (-8, 0, 1))])
def test_an_algebraic_value(cases, name, terms):
    bounds = prr.certify(prr.read_problem(cases / f"{name}.dat-s"), exact=True)
    assert (bounds.exact, bounds.polynomial) == (None, terms)
    assert bounds.width <= 1e-30


def test_nothing_is_claimed_of_a_value_that_only_begins_like_a_simple_one(data):
    assert recognised_polynomial(Fraction(1, 3) + Fraction(1, 10**120), 150) is None
    bounds = prr.certify(prr.read_problem(data / "sdplib/control1.dat-s"), exact=True)
    assert (bounds.exact, bounds.polynomial) == (None, None)


def test_sdplibs_table_is_wrong(data):
    bounds = prr.certify(prr.read_problem(data / "sdplib/hinf1.dat-s"), digits=30)
    assert -Fraction(1, 10**30) < bounds.precise.lower <= 0


def test_a_side_with_no_interior(data, digits):
    bounds = prr.certify(prr.read_problem(data / "sdplib/qap6.dat-s"))
    assert bounds.lower <= digits["qap6"] <= bounds.upper
    assert bounds.width < 1e-7


def test_long_decimals_as_fractions(tmp_path, capsys):
    path, proof = tmp_path / "third.dat-s", str(tmp_path / "proof.json")
    path.write_text("1\n1\n-1\n0.333333333333333\n0 1 1 1 -1\n1 1 1 1 1\n")
    assert prr.certify(prr.read_problem(path), exact=True).exact == Fraction("0.333333333333333")
    assert main(["certify", str(path), "--exact", "--simple-fractions", "-o", proof]) == 0
    assert main(["verify", str(path), proof]) == 0
    report = capsys.readouterr().out
    assert "exactly 1/3" in report
    assert report.count("fraction") >= 2


@pytest.mark.parametrize(("b", "parts"), [(1, {"x", "y"}), (0, {"f", "y"}), (-1, {"f", "y"})])
def test_status_saves_a_proof(tmp_path, b, parts):
    path, proof = str(tmp_path / "corner.dat-s"), tmp_path / "proof.json"
    prr.write_problem(path, prr.Problem([[1, 0, 0, 0]], [b], [0, 0, 0, 1], {"s": [2]}))
    assert main(["status", path, "-o", str(proof)]) == 0
    assert {name for name in "xyfs" if json.loads(proof.read_text()).get(name)} == parts
    assert main(["verify", path, str(proof)]) == 0


def test_a_proof_of_another_problem_fails(tmp_path):
    proof, other = str(tmp_path / "proof.json"), tmp_path / "other.dat-s"
    assert main(["certify", THETA, "-o", proof]) == 0
    problem = prr.read_problem(THETA)
    prr.write_problem(other, prr.Problem(problem.A, 2 * problem.b, problem.c, problem.K))
    assert main(["verify", str(other), proof]) == 1


def test_the_digits_may_be_numpys_integer():
    bounds = prr.certify(prr.Problem([[3, 1]], [1], [1, 1], {"l": 2}), digits=np.int64(30))
    assert bounds.precise.lower <= Fraction(1, 3) <= bounds.precise.upper
    assert bounds.exact_width <= Fraction(1, 10**30)


def test_flint_settings_are_never_touched(monkeypatch):
    """All threads share them, so even a change that is undone would show in another."""
    monkeypatch.setattr("flint.ctx", None)
    problem = prr.Problem([[1, 0, 0, 1]], [1], [1, -2, -2, 4], {"s": [2]})  # (2, 1) is its kernel
    assert prr.certify(problem, exact=True).exact == 0
