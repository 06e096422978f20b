"""Appendix B. Expected values come from the paper's corollary, SLSQP, or working by hand."""

import numpy as np
import pytest
from scipy.optimize import minimize

from repro.exhibits import appendix_b, appendix_b_figures
from repro.exhibits.appendix_b_cases import PRINTED, select
from repro.exhibits.appendix_b_delta import delta
from repro.frame import Context, Scope, Verdict

SMALLEST = Context(scope=Scope.SMALLEST)


@pytest.mark.parametrize("theta", [1.1, 2, 3.5, 4])
def test_scaling_by_the_point_of_the_corollary_gives_one(theta):
    assert delta(theta - 1, (5 - theta) / 4, theta) == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_delta_agrees_with_a_general_optimiser(seed):
    a, b, t = np.random.default_rng(seed).uniform(0.3, [4, 1.3, 4])
    A = np.array([[a / 4, b, -1, 0], [a, 0, -t, 1]])
    found = minimize(
        lambda x: -np.log(x).sum(),
        np.full(4, 0.5),
        jac=lambda x: -1 / x,
        method="SLSQP",
        bounds=[(1e-6, 1)] * 4,
        constraints={"type": "eq", "fun": lambda x: A @ x},
        tol=1e-12,
    )
    assert delta(a, b, t) == pytest.approx(found.x.prod(), rel=1e-6)


def test_column_8_of_table_11_exceeds_the_largest_possible_delta():
    point, case = np.array([[2.0], [0.6], [2.0]]), PRINTED[11].cases[7]
    assert select(f"{PRINTED[11].conditions}, {case.conditions}", point).all()
    assert case.value(point) == pytest.approx([3 * 8 / 9.6])


@pytest.mark.parametrize("number", [11, 13])
def test_under_the_corrected_header_each_point_has_one_column_and_it_is_right(number):
    points = np.random.default_rng(0).uniform(0.01, [6, 2, 4], (4000, 3)).T
    if number == 13:
        points[2] = 4
    points = points[:, select(PRINTED[number].conditions, points)]
    cases = dict(enumerate(PRINTED[number].cases, 1)) | appendix_b.corrected(number)
    chosen = [select(case.conditions, points) for case in cases.values()]
    assert (np.sum(chosen, axis=0) == 1).all()
    for case, its in zip(cases.values(), chosen, strict=True):
        assert case.value(points[:, its]) == pytest.approx(delta(*points[:, its]), rel=1e-9)


def test_corrected_column_8_of_table_11_is_the_point_of_the_corollary():
    point, case = np.array([[1.0], [0.75], [2.0]]), appendix_b.corrected(11)[8]
    assert select(f"{PRINTED[11].conditions}, {case.conditions}", point).all()
    assert case.value(point) == pytest.approx([1])


def test_a_decimal_point_on_a_boundary_falls_on_the_printed_side():
    point = np.array([[0.4], [1.0], [1.4]])  # 1.4 - 0.4 is below 1 in doubles
    assert select("1 <= theta-alpha", point).all()
    assert not select("theta-alpha < 1", point).any()


@pytest.mark.parametrize(
    ("number", "columns", "wrong", "empty"),
    [(11, 13, {8}, {6, 9}), (12, 7, set(), {7}), (13, 8, {2, 4, 5}, {3}), (14, 8, set(), {4})],
)
def test_findings(number, columns, wrong, empty):
    [table] = getattr(appendix_b, f"table{number}")(Context())
    expected = [
        "WRONG" if column in wrong else "empty" if column in empty else "agrees"
        for column in range(1, columns + 1)
    ]
    assert [row[-1] for row in table.rows[:columns]] == expected
    assert "WRONG" not in [row[-1] for row in table.rows[columns:]]
    assert ("The header has one misprint" in table.claims[0].ours) == bool(wrong)
    assert table.claims[0].verdict == Verdict.of(not wrong)


@pytest.mark.parametrize(
    ("name", "held"),
    [("figure14", [False]), ("figure15", [True]), ("figure16", [True]), ("figure17", [True, True])],
)
def test_figures_judge_their_claims(name, held):
    [figure] = getattr(appendix_b_figures, name)(SMALLEST)
    assert figure.name == name
    assert [claim.verdict for claim in figure.claims] == list(map(Verdict.of, held))
