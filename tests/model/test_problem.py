import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp

import prr_port as prr
from prr_port import Solution

GOOD = {"A": [[1, 1, 0, 0, 1]], "b": [3], "c": [1, 2, 0, 0, 4], "K": {"l": 1, "s": [2]}}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"A": [[1, 1, 0, 0]]}, "A is 1 x 4, but b and K call for 1 x 5"),
        ({"b": [np.nan]}, "b contains NaN"),
        ({"A": sp.csr_array([[np.inf, 0, 0, 0, 0]])}, "A contains infinity"),
        ({"c": [1, 2]}, "c has 2 entries"),
        ({"c": "text"}, "c is not an array of numbers"),
        ({"c": [1e200, 0, 0, 0, 0]}, "larger than"),
        ({"K": {"l": 1, "s": [2], "e": 3}}, "K.e"),
        ({"K": {"l": 1.5}}, "whole numbers"),
        ({"K": {}}, "no variables"),
        ({"K": {"s": [10**6]}}, "needs about .* GB"),
    ],
)
def test_bad_data_is_named(change, cause):
    with pytest.raises(ValueError, match=cause):
        prr.Problem(**GOOD | change)


def test_only_the_symmetric_part_is_kept():
    problem = prr.Problem([[0, 2, 0, 0]], [1], [1, 0, 4, 1], {"s": 2})
    assert problem.A.toarray().tolist() == [[0, 1, 1, 0]]
    assert problem.c.tolist() == [1, 2, 2, 1]


def test_a_solution_has_no_attributes_but_its_vectors():
    point = Solution(["0.1"], [2])
    assert set(vars(point)) == set("xyz")
    assert pickle.loads(pickle.dumps(point)).exact.x.fractions()[0] == Fraction(1, 10)


def least_eigenvalue(complex_):
    """Of [2 1; 1 2], or of [2 i; -i 2], which is 1. The string gives it a source of digits."""
    c, more = ([2, -1j, 1j, 2], {"scomplex": [1]}) if complex_ else ([2, 1, 1, 2], {})
    return prr.Problem([[1, 0, 0, 1]], ["1"], c, {"s": [2], **more})


EDITS = {
    "b in place": (lambda p: p.b.fill(3), 3),
    "b as a list": (lambda p: setattr(p, "b", [Fraction(1, 3)]), Fraction(1, 3)),
    "c scaled": (lambda p: setattr(p, "c", 5 * p.c), 5),
    "one triangle of c": (lambda p: p.c.put(1, 0), Fraction(3, 2)),
    "A in place": (lambda p: p.A.data.fill(4), Fraction(1, 4)),
    "A as an array": (lambda p: setattr(p, "A", np.array([[2, 0, 0, 2]])), Fraction(1, 2)),
}


@pytest.mark.parametrize("complex_", [False, True])
@pytest.mark.parametrize("edit", EDITS)
def test_edited_data_count_also_after_a_first_call(edit, complex_):
    problem, (change, value) = least_eigenvalue(complex_), EDITS[edit]
    before, point = prr.certify(problem, exact=True), prr.refine(problem)
    assert before.exact == 1 and not problem.is_rounded
    change(problem)
    assert not prr.verify(problem, before.proof) and prr.score(problem, point) > 0.01
    after = prr.certify(problem, exact=True)
    assert after.exact == value and prr.verify(problem, after.proof)
    assert prr.refine(problem).dual_objective == pytest.approx(value, abs=1e-12)
    for data in (problem.exact, problem.with_simple_fractions().exact):
        assert data.b.dot(after.proof.y) == value == data.c.dot(after.proof.x)
    assert problem.is_rounded == (edit == "b as a list")


def test_an_edit_is_validated():
    problem = least_eigenvalue(False)
    problem.b[0] = np.nan
    with pytest.raises(prr.InputError, match="b contains NaN"):
        prr.refine(problem)
