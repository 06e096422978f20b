"""The checker's readers, and the checker as a program. PRR_FUZZ_ROUNDS lengthens the fuzzing."""

import io
import json
import os
import random
import shutil
import subprocess
import sys
import warnings
from contextlib import suppress
from fractions import Fraction

import pytest

from prr_port import InputError, Problem, checker, read_problem, read_proof, write_proof
from prr_port.arith.rational import Rationals
from prr_port.cli.main import main
from prr_port.model.bounds import Proof
from prr_port.proofs.posed import posed
from prr_port.proofs.verify import verify
from tests.checker.cases import CASES, is_true

ROUNDS = int(os.environ.get("PRR_FUZZ_ROUNDS", 600))
MIXED = """"A title
* and a remark
2 = mDIM
3 blocks
(2, -2, 1) = bLOCKsTRUCT
{+1.5D0, 1/3}
0 1 1 2 -0.333333333333 "a note
0 3 1 1 .5e1
1 1 1 1 0.66666666666666663
1 2 2 2 1.
2 1 2 1 7
2 1 1 2 7
2 2 1 1 -2/4 * another
"""
# The least y with [y 1/3; 1/3 y] semidefinite, where 1/3 is written as Flagmatic would write it.
THIRD = "1\n1\n2\n1\n0 1 1 2 0.333333333333\n1 1 1 1 1\n1 1 2 2 1\n"
THIRD_PROOF = {"prr_proof": 1, "x": ["1/2"] * 4, "y": ["-1"], "upper": "0"}
SCRAPS = [
    *'0123456789 \n\r\t\f\0+-./eEdDsS_*"=,;:{}[]()\\\x1a\x85\xa0\ufeff\u2212\u0663',
    *("nan", "inf", "null", "true", "1e999", "1e-999", "e99999999", "/0", "[]", '"x"', "00"),
    *("\n*INTEGER\n*1\n", "\n* binary variables:\n* 1\n", "\n** 1 1 1 1\n"),
]


def mutated(text, rng):
    for _ in range(rng.choice([1, 1, 2, 3])):
        at, kind, lines = rng.randrange(len(text) + 1), rng.random(), text.splitlines(True)
        if kind < 0.85:
            text = text[:at] + rng.choice(SCRAPS) * (kind < 0.7) + text[at + rng.randrange(3) :]
        elif kind < 0.97 and lines:
            lines.insert(rng.randrange(len(lines)), rng.choice(lines))
            text = "".join(lines[rng.randrange(2) :])
        else:
            text = text[:at]
    return text


def contents(problem):
    rows = [{j: a for j, a in row.items() if a} for row in problem.A]
    blocks = sorted(problem.blocks(list(range(len(problem.c)))))
    return problem.c, rows, problem.b, blocks, problem.free, tuple(problem.objective)


def alone(path):
    return contents(checker.read_sdpa(path.read_text("utf-8-sig", "replace")))


def ours(path):
    with warnings.catch_warnings(action="ignore"):
        return contents(posed(read_problem(path)))


@pytest.fixture
def files(tmp_path):
    def written(problem, proof):
        paths = tmp_path / "problem.dat-s", tmp_path / "proof.json"
        texts = problem, proof if isinstance(proof, str) else json.dumps(proof)
        for path, text in zip(paths, texts, strict=True):
            path.write_bytes(text.encode())
        return paths

    return written


def test_a_file_is_read_as_it_is_written():
    c, A, b, blocks, *_ = contents(checker.read_sdpa(MIXED))
    third = Fraction("0.333333333333")
    assert (c, b) == ([0, 0, -5, 0, third, third, 0], [Fraction(3, 2), Fraction(1, 3)])
    assert [{3: Fraction("0.66666666666666663"), 1: 1}, {4: 7, 5: 7, 0: Fraction(-1, 2)}] == A
    assert blocks == [(0, [[0]]), (1, [[1]]), (2, [[2]]), (3, [[3, 5], [4, 6]])]


@pytest.mark.parametrize("name", ["control1", "hinf1", "truss1", "qap5", "mcp100", "arch0"])
def test_sdplib_is_read_alike(data, name):
    path = data / "sdplib" / f"{name}.dat-s"
    assert alone(path) == ours(path)


@pytest.mark.parametrize("tail", ["", " \t ", "\xa0", "\ufeff\x1a"])
def test_an_entry_behind_stars_is_no_comment(tail):
    with pytest.raises(ValueError, match="stars"):
        checker.read_sdpa(f"{THIRD}** 1 1 1 1{tail}")


def test_a_damaged_problem_is_read_alike_or_refused(files):
    rng, read = random.Random(0), 0
    for _ in range(ROUNDS):
        path = files(mutated(rng.choice([MIXED, THIRD]), rng), "")[0]
        try:
            found = alone(path)
        except ValueError:
            continue
        read += 1
        numbers = *found[0], *found[2], *(a for row in found[1] for a in row.values())
        if max(map(abs, numbers)) <= 10**100:  # the limit of our reader, for the doubles' sake
            assert found == ours(path), path.read_bytes()
    assert read > ROUNDS / 20


def test_a_proof_says_whether_it_is_about_simple_fractions(files, tmp_path):
    for simple in (False, True):
        problem, path = files(THIRD, THIRD_PROOF | {"upper": "-1/3", "simple_fractions": simple})
        found = verify(read_problem(problem), path)
        assert found.holds == simple == any("simplest fraction" in s for s in found.statements)
    converted = str(tmp_path / "converted.dat-s")
    assert main(["convert", str(problem), converted, "--simple-fractions"]) == 0
    assert [checker.main([name, str(path)]) for name in (str(problem), converted)] == [1, 0]


def test_a_damaged_proof_is_refused_or_still_true(files):
    rng, cases = random.Random(0), [(case, case.problem) for case in CASES.values()]
    for _ in range(ROUNDS):
        case, problem = rng.choice(cases)
        text = mutated(json.dumps(case.proof), rng)
        try:
            holds = verify(problem, files("", text)[1]).holds
        except InputError as error:
            assert len(str(error).splitlines()) == 1
            continue
        with suppress(ValueError):  # the judge cannot read Fortran's exponents
            assert not holds or is_true(case, json.loads(text.encode())), text


MALFORMED = {
    "empty": "",
    "a list": "[]",
    "nested": "[" * 100_000,
    "many items": '{"prr_proof": 1, "x": [' + "[]," * 3_000_000 + "[]]}",
    "long integer": '{"prr_proof": ' + "1" * 1_000_000 + "}",
    "exponent": {"lower": "1e999999999"},
    "exponent that only a problem may have": {"lower": "-1e1000"},
    "long number": {"lower": "1" * 1_000_000},
    "denominators": {"x": [f"1/{10**30 + k}" for k in range(100_000)]},
    "zero below": {"lower": "1/0"},
    "two lines": {"lower": "1\n"},
    "nan": {"lower": "nan"},
    "float": {"y": [0.1]},
    "string": {"x": "1111"},
    "version": {"prr_proof": 2},
    "true version": {"prr_proof": True},
    "interior": {"interior": [["x"]]},
    "flag": {"simple_fractions": "no"},
    "hints": {"kernels": {"x@0": 1}},
}


@pytest.mark.parametrize("name", MALFORMED)
def test_a_malformed_proof_gets_one_line(name, files, capsys):
    fault = MALFORMED[name]
    problem, path = files(THIRD, fault if isinstance(fault, str) else THIRD_PROOF | fault)
    assert checker.main([str(problem), str(path)]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    with pytest.raises(InputError, match=r"\A.*proof\.json: .{1,150}\Z"):
        read_proof(path)


def test_what_is_no_proof(tmp_path):
    problem = CASES["free"].problem
    for proof in (None, tmp_path, tmp_path / "absent.json", {"prr_proof": 1, "x": [Fraction(1)]}):
        with pytest.raises(InputError):
            verify(problem, proof)


def test_a_name_is_taken_as_any_other_files(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    write_proof("~/proof.json", CASES["free"].problem, Proof(upper=Fraction(1, 3)))
    assert read_proof(tmp_path / "proof.json").upper == Fraction(1, 3)
    with pytest.raises(InputError, match=r"\Atwo\\nlines: .*\Z"):
        read_proof("two\nlines")


def test_long_numbers_need_no_change_to_pythons_limit(tmp_path):
    limit, path = sys.get_int_max_str_digits(), tmp_path / "proof.json"
    tiny, problem = Fraction(1, 7**9000), Problem([[1, 1]], [1], [1, 0], {"l": 2})
    write_proof(path, problem, Proof(Rationals.of([tiny, 1 - tiny]), upper=tiny))
    assert verify(problem, path).upper == read_proof(path).upper == tiny
    assert sys.get_int_max_str_digits() == limit
    with pytest.raises(InputError, match="characters"):
        write_proof(path, problem, Proof(upper=Fraction(1, 10**200_000)))
    assert read_proof(path).upper == tiny


@pytest.mark.parametrize(
    ("word", "cause"),
    [
        ("1".zfill(200_000), None),
        ("1e-99999", None),
        ("1".zfill(200_001), "200,000 characters"),
        ("0." + "3" * 10**6, "200,000 characters"),
        ("1/" + "3" * 10**6, "200,000 characters"),
        ("1e-100000", "99,999"),
    ],
    ids=range(6),
)
def test_both_readers_of_a_problem_have_the_same_limits(files, word, cause):
    path = files(THIRD.replace("0.333333333333", word), "")[0]
    if cause is None:
        assert alone(path) == ours(path)
    else:
        for read in (alone, read_problem):
            with pytest.raises(ValueError, match=cause):
                read(path)


def test_it_runs_alone(files, tmp_path):
    command = [sys.executable, "-I", "-S", shutil.copy(checker.__file__, tmp_path)]

    def run(*paths):
        return subprocess.run([*command, *paths], capture_output=True, text=True, timeout=60)

    done = run(*files(THIRD, THIRD_PROOF | {"lower": "-1"}))
    assert done.returncode == 0
    assert "at most 1\n" in done.stdout
    assert run(*files(THIRD, THIRD_PROOF | {"lower": "0"})).returncode == 1
    assert run().returncode == 2


@pytest.mark.parametrize("streams", [["stdout"], ["stdout", "stderr"]])
@pytest.mark.parametrize("lower", ["-1", "0", "no number"])
def test_a_closed_pipe_is_no_verdict(files, streams, lower):
    paths = files(THIRD, THIRD_PROOF | {"lower": lower})
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        outputs = {"stderr": subprocess.PIPE} | dict.fromkeys(streams, pipe)
        done = subprocess.run([sys.executable, "-I", checker.__file__, *paths], **outputs)
    assert done.returncode == 2
    assert done.stderr is None or done.stderr.count(b"\n") == 1


def test_a_message_that_cannot_be_encoded_is_no_verdict(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "stderr", io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert checker.main(["absent.dat-s", str(tmp_path / "\u03c0.json")]) == 2
