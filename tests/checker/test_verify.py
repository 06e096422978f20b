"""The checker's mathematics, as an opponent would try it."""

import json
import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from prr_port import Problem, checker, read_problem, read_proof, write_proof
from prr_port.arith.rational import Rationals
from prr_port.model.bounds import Proof
from prr_port.model.problem import FileObjective
from prr_port.proofs.verify import verify
from tests.checker.cases import CASES, exact, is_true, least_minor

TINY = Fraction(1, 10**150)  # below what rounded elimination first sees
each_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


def near(word):
    value = Fraction(word)
    return map(str, (value + TINY, value - TINY, value + 1, value - 1, -value, 2 * value, 0))


def changed_vectors(v):
    yield from (v[:-1], [*v, "0"], v[::-1], ["0"] * len(v), [str(-Fraction(a)) for a in v])
    for i, word in enumerate(v):
        yield from ([*v[:i], other, *v[i + 1 :]] for other in near(word))
    for i, j, sign in product(range(len(v)), range(len(v)), (1, -1)):
        if i < j:  # two at once, which can keep the equations or the symmetry
            steps = {i: TINY, j: sign * TINY}
            yield [str(Fraction(a) + steps.get(k, 0)) for k, a in enumerate(v)]


def changed_proofs(proof):
    for key in proof.keys() - {"prr_proof"}:
        yield {k: v for k, v in proof.items() if k != key}
    for name in proof.keys() & set("xysf"):
        yield from (proof | {name: v} for v in changed_vectors(proof[name]))
        yield from (proof | {other: proof[name]} for other in "xysf")
    for bound in ("lower", "upper"):
        yield from (proof | {bound: word} for word in near(proof.get(bound, "0")))
    yield from (proof | {"interior": [name]} for name in "xy")


@each_case
def test_every_change_is_refused_or_still_true(case):
    problem, proof = case.problem, case.proof
    assert verify(problem, proof).holds
    assert is_true(case, proof)
    proof.pop("kernels", None)
    for changed in changed_proofs(proof):
        assert verify(problem, changed).holds == is_true(case, changed), changed


@each_case
def test_another_problem(case):
    for other in CASES.values():
        assert not verify(other.problem, case.proof).holds or is_true(other, case.proof)
    for i, step in product(range(len(case.b)), (TINY, -TINY)):
        other = case._replace(b=[a + step * (k == i) for k, a in enumerate(case.b)])
        assert verify(other.problem, case.proof).holds == is_true(other, case.proof)


def test_a_hint_never_helps_a_false_proof():
    case = CASES["eigenvalue"]
    problem, proof = case.problem, case.proof
    for changed in changed_proofs(proof):
        assert not verify(problem, changed).holds or is_true(case, changed)
    for v in changed_vectors(["1", "1", "1"]):
        right = len(v) == 3 and len(set(v)) == 1 and v[0] != "0"
        assert verify(problem, proof | {"kernels": {"y@0": [v]}}).holds == right
    # The kernel is right, and the rows that it leaves are not semidefinite.
    M = exact([[-1, 1, 0], [1, -1, 0], [0, 0, 1]]).tolist()
    assert not checker.is_psd(M, exact([[1, 1, 0], [2, 2, 0]]).tolist(), False)


def test_all_small_matrices():
    for a, b, c, d, e, f in product((-1, 0, 1, 2), repeat=6):
        M = [[a, b, c], [b, d, e], [c, e, f]]
        least, M = least_minor(M), [list(map(Fraction, row)) for row in M]
        assert checker.is_psd(M, [], False) == (least >= 0), M
        assert checker.is_psd(M, [], True) == (least > 0), M


@pytest.mark.parametrize("seed", range(20))
def test_matrices_at_the_edge(seed):
    """B D B' has the signs of D, if B is a unit triangle."""
    rng = random.Random(seed)
    n, size = rng.randint(2, 9), 10 ** rng.choice([1, 20, 60])
    B = exact([[rng.randint(-size, size) * (j < i) + (j == i) for j in range(n)] for i in range(n)])
    B = B[rng.sample(range(n), n)]
    for last in (-1, -TINY, 0, TINY, 1):
        D = exact([*(Fraction(rng.randint(seed % 2, 3), 7) for _ in range(n - 1)), last])
        M = (B * D @ B.T).tolist()
        assert checker.is_psd(M, [], False) == (min(D) >= 0)
        assert checker.is_psd(M, [], True) == (min(D) > 0)


@pytest.mark.parametrize("scale", [1, 2, 3, 7])
def test_the_shift_covers_the_roundings(scale):
    """With so coarse a scale, the roundings matter."""
    rng = np.random.default_rng(scale)
    for n in rng.integers(2, 7, 200).tolist():
        B = exact(rng.integers(-30, 30, (n, n - 1)).tolist()) / 3
        triangle = [row[i:] for i, row in enumerate((B @ B.T).tolist())]
        assert checker.is_psd_rounded(triangle, scale) is None  # either verdict would be false


@pytest.mark.parametrize(
    ("name", "statement"),
    [
        ("eigenvalue", "the optimal value is exactly -3"),
        ("interior", "(D) is strictly feasible"),
        ("interior", "the optimal value is at least 3/2"),
        ("zero pivot", "(P) has no strictly feasible point"),
        ("no x", "(P) is infeasible"),
        ("no y", "(D) is infeasible"),
        ("no inner y", "(D) has no strictly feasible point"),
    ],
)
def test_statements(name, statement):
    assert statement in verify(CASES[name].problem, CASES[name].proof).statements


def test_statements_have_the_sign_and_constant_of_the_file():
    problem = CASES["interior"].problem
    problem.objective_form = FileObjective(-1, Fraction(10))
    found = verify(problem, CASES["interior"].proof)
    assert found.statements[2:] == (
        "the optimal value is at most 17/2",
        "the optimal value is at least 6",
    )
    assert (found.lower, found.upper) == (Fraction(3, 2), 4)


def test_a_proof_of_nothing_does_not_hold():
    found = verify(CASES["no x"].problem, Proof())
    assert (found.holds, found.statements, found.lower) == (False, (), None)
    # A ray in the free entries alone says nothing about the interior of the cone.
    problem = Problem([[1, 1, 1]], [1], [1, 1, 2], {"f": 2, "l": 1})
    assert not verify(problem, {"prr_proof": 1, "s": ["1", "-1", "0"]}).holds


def test_complex_rows():
    """X12 = 3 + 4i, so the least trace is 10. The imaginary part of y comes last."""
    K = {"s": [2], "scomplex": [1], "ycomplex": [1]}
    problem = Problem([[0, 0, 1, 0]], [3 + 4j], [1, 0, 0, 1], K)
    proof = {"prr_proof": 1, "y": ["6/5", "8/5"], "lower": "10", "upper": "10"}
    assert verify(problem, proof | {"x": ["5", "0", "3", "-4", "3", "4", "5", "0"]}).holds
    assert not verify(problem, proof | {"x": ["5", "0", "3", "4", "3", "-4", "5", "0"]}).holds


def test_a_large_singular_matrix_gets_hints(tmp_path):
    n, rng = 40, random.Random(0)
    B = np.array([[rng.randrange(10**30) * (i != 5) for _ in range(n - 3)] for i in range(n)], "O")
    X, problem_path, path = B @ B.T, tmp_path / "trace.dat-s", tmp_path / "proof.json"
    entries = "".join(f"1 1 {i} {i} 1\n" for i in range(1, n + 1))
    problem_path.write_text(f"1\n1\n{n}\n{X.trace()}\n{entries}")
    write_proof(path, read_problem(problem_path), Proof(Rationals(X.ravel()), upper=Fraction(0)))
    assert len(json.loads(path.read_text())["kernels"]["x@0"]) == 2  # a zero row needs none
    assert checker.main([str(problem_path), str(path)]) == 0
    assert (read_proof(path).x.numerators == X.ravel()).all()
