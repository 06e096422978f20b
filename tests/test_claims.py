"""Definite words need proof, and no digit that the user had is lost."""

import json
import math
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import prr_port as prr
from prr_port.cli.main import main
from prr_port.limits import Allowance, OutOfTime
from prr_port.model.dimacs import measure_exactly
from prr_port.planted import planted_problem
from prr_port.stand_ins import csdp

DEFINITE = ("primal_infeasible", "dual_infeasible")
THETA = str(Path(__file__).parents[1] / "examples" / "theta5cycle.dat-s")


def form(n, *terms):
    """The row whose product with X is the sum of v X[i, j] over the terms (i, j, v)."""
    matrix = np.full((n, n), Fraction(0), object)
    for i, j, v in terms:
        matrix[i, j] += Fraction(v) / 2
        matrix[j, i] += Fraction(v) / 2
    return matrix


def mixed(rows, b, cost, seed):
    """After unimodular changes of the axes and of the rows, which keep the value."""
    rng = np.random.default_rng(seed)

    def unimodular(n, steps):
        U = np.eye(n, dtype=int).astype(object)
        for _ in range(steps):
            i, j = rng.choice(n, 2, replace=False)
            U[i] += int(rng.choice([-1, 1])) * U[j]
        return U

    U, V = unimodular(len(cost), 2 * len(cost)), unimodular(len(b), len(b))
    A = V @ np.array([(U.T @ row @ U).ravel() for row in rows])
    return prr.Problem(A, V @ np.array(b, object), (U.T @ cost @ U).ravel(), {"s": [len(cost)]})


def squarings(k, seed):
    """Khachiyan's chain: each diagonal entry is at least the square of the last, from 3 on."""
    n = k + 1
    rows = [form(n, (k, k, 1)), form(n, (0, k, 1))]
    rows += [form(n, (i, k, 1), (i - 1, i - 1, -1)) for i in range(1, k)]
    return mixed(rows, [1, 3] + [0] * (k - 1), form(n, (k - 1, k - 1, 1)), seed), 3**2**k


def nearly_dependent(step):
    """x1 + x2 + x3 = 3, and the same plus step * (x1 - x2) = 3. So x1 = x2; the value is 4.5."""
    rows = [[1, 1, 1], [1 + step, 1 - step, 1]]
    return prr.Problem(rows, [3, 3], [1, 2, 5], {"l": 3})


@pytest.mark.parametrize("seed", range(3))
def test_a_huge_solution_is_found(seed):
    problem, value = squarings(5, seed)
    result = prr.refine(problem)
    assert (result.status, result.in_doubt) == ("solved", False)
    assert result.primal_objective == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize("k", [6, 8])
def test_a_huge_solution_is_never_called_infeasible(k):
    problem, _ = squarings(k, 1)
    for result in prr.refine(problem), prr.refine(problem, digits=30), prr.postprocess(problem):
        assert result.status not in DEFINITE and not result.proved
    assert prr.feasibility(problem).primal.status != "strongly_infeasible"
    assert prr.reduce(problem).status not in DEFINITE


def test_a_ray_too_large_for_fractions_is_proved_by_intervals(monkeypatch):
    monkeypatch.setattr("prr_port.methods.certificates.exact.MOST_ENTRIES", 0)
    rng = np.random.default_rng(0)
    A = rng.standard_normal((4, 8))
    A[0] = -rng.uniform(1, 2, 8)  # so that x >= 0 cannot give this row a positive value
    result = prr.refine(prr.Problem(A, np.ones(4), np.ones(8), {"l": 8}))
    assert (result.status, result.proved, result.precise) == ("primal_infeasible", True, None)


@pytest.mark.parametrize("bits", [44, 45, 47])
def test_rows_that_differ_by_more_than_rounding_are_both_kept(bits):
    result = prr.refine(nearly_dependent(2.0**-bits))
    assert result.in_doubt or result.primal_objective == pytest.approx(4.5, rel=1e-12)
    exact = prr.refine(nearly_dependent(Fraction(1, 2**bits)))
    assert (exact.primal_objective, exact.in_doubt) == (pytest.approx(4.5, rel=1e-12), False)


def test_rows_that_cancel_only_to_rounding_pass_in_silence():
    problem, _, value = planted_problem({"l": 3, "s": [4]}, 6)
    A, weights = problem.A.toarray(), np.random.default_rng(0).standard_normal((2, 6))
    longer = prr.Problem(
        np.vstack([A, weights @ A]), np.r_[problem.b, weights @ problem.b], problem.c, problem.K
    )
    result = prr.refine(longer)
    assert (result.status, result.warnings, result.precise) == ("solved", (), None)
    assert result.primal_objective == pytest.approx(value, abs=1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_a_face_that_holds_only_to_rounding_settles_nothing(seed):
    """Unit vectors cannot have an inner product of 1 + 2^-45."""
    rows = [*(form(3, (i, i, 1)) for i in range(3)), form(3, (0, 1, 1))]
    problem = mixed(rows, [1, 1, 1, 1 + Fraction(1, 2**45)], form(3, (0, 2, 1), (1, 2, -1)), seed)
    result = prr.refine(problem)
    assert result.in_doubt or result.status not in ("solved", "solved_on_face")


def test_a_start_is_no_evidence():
    step = Fraction(1, 10**60)
    start = prr.Solution(
        [3 - step**2 / 7, step**2 / 7, 0], [1 + step / 7, 0]
    )  # of the first row alone
    result = prr.refine(nearly_dependent(step), start, digits=30)
    assert abs(result.precise.primal_objective - Fraction(9, 2)) < 1e-28


@pytest.mark.parametrize(
    "options", [[], ["--digits", "30"], ["--digits", "200", "--time-limit", "0.001"]]
)
def test_a_start_keeps_its_digits(tmp_path, options):
    problem, file = prr.read_problem(THETA), str(tmp_path / "a.sol")
    prr.write_solution(file, problem, prr.refine(problem, digits=100))
    main(["refine", THETA, "--start", file, "-o", file, *options])
    assert prr.precise_errors(problem, prr.read_solution(file, problem), 100).digits == 100


def test_a_stopped_run_claims_nothing_of_its_start():
    problem = prr.read_problem(THETA)
    result = prr.refine(problem, prr.refine(problem, digits=50), digits=30, time_limit=0)
    assert (result.status, result.in_doubt) == ("time_limit", True)
    assert result.precise.score < 1e-50


def test_an_interrupted_run_does_not_blame_the_problem():
    def interrupt(step):
        if getattr(step, "method", None) == "zoom":
            raise KeyboardInterrupt

    result = prr.refine(squarings(5, 1)[0], digits=30, observer=interrupt)
    assert result.status == "interrupted"
    assert not any("ill-posed" in warning for warning in result.warnings)


def test_an_exact_measure_looks_at_the_clock():
    problem = prr.read_problem(THETA)
    point = prr.refine(problem, digits=20).precise
    with pytest.raises(OutOfTime):
        measure_exactly(problem, point.exact_x, point.exact_y, 20, Allowance(checks=iter(range(3))))


def test_the_sensitivity_is_that_of_the_long_numbers():
    """Minimise c x with a x = b, whose value moves by one rounding for each rounded datum."""
    for a, b, c, rounded in (2, 3, 0.5, 0), (2, 0.1, 0.5, 1), (0.3, 0.1, 0.7, 3):
        value = c * b / a
        for digits in None, 20:
            result = prr.refine(prr.Problem([[a]], [b], [c], {"l": 1}), digits=digits)
            assert result.sensitivity == pytest.approx(
                rounded * 2.0**-53 * value / (1 + value), abs=1e-25
            )
            assert any("rounding" in text for text in result.warnings) == bool(digits and rounded)


def test_the_json_has_the_sensitivity(capsys):
    main(["refine", THETA, "--json"])
    assert json.loads(capsys.readouterr().out)["sensitivity"] == 0


def test_with_no_time_to_check_a_proof_the_bounds_in_doubles_remain(monkeypatch):
    monkeypatch.setattr("prr_port.driver.certify.checking_time", lambda _: 1e4)
    found = prr.certify(prr.read_problem(THETA), time_limit=1e3, digits=30)
    assert (found.status, found.proof) == ("time_limit", None)
    assert found.lower <= -math.sqrt(5) <= found.upper < found.lower + 1e-13


def test_running_out_of_memory_is_a_refusal(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("prr_port.linalg.normal.NormalEquations.factorised", exhausted)
    with pytest.raises(prr.InputError, match="memory"):
        prr.refine(prr.read_problem(THETA))


def test_a_client_is_not_told_that_a_point_holds_if_its_doubles_do_not(data):
    assert csdp.main([str(data / "sdplib/hinf1.dat-s")]) == 7


def test_a_client_gets_the_value_where_only_x_is_not_attained(data, capsys):
    if not (file := data.parent / "cases/files/coq_motzkin.dat-s").is_file():
        pytest.skip("there is no cases/files beside the data folder")
    assert csdp.main([str(file)]) == 3
    said = capsys.readouterr().out
    assert float(said.split("Dual objective value:")[1].split()[0]) == pytest.approx(
        1572864, rel=1e-12
    )
    assert max(abs(float(word)) for word in said.split("measures:")[1].split()) < 1e-2


def as_printed(rows, b, cost, K):
    """With the sixteen digits that a program prints."""
    printed = np.vectorize(lambda v: f"{float(v):.15e}")
    return prr.Problem(printed(rows), printed(b), printed(cost), K)


def test_the_last_digits_of_a_redundant_row_do_not_overturn_the_value():
    first, second = np.array([[7, 3, 0], [0, 3, 14]]) * Fraction(1, 21)
    rows = np.array([first, second, first + second])
    problem = as_printed(rows, rows.sum(axis=1), [1, 0, 1], {"l": 3})
    # x = (0, 10/3, 1/2) is the best vertex.
    assert prr.refine(problem, tol=1e-16).primal_objective == pytest.approx(0.5, abs=1e-12)


def plateau(n):
    """X[0, 0] = 0 makes one row of X after another vanish, so -2 X[n - 2, n - 1] is 0."""
    links = [form(n, (i + 1, i + 1, 1), (i, n - 1, -2)) for i in range(n - 2)]
    rows = [form(n, (0, 0, 1)), *links, form(n, (n - 1, n - 1, 1))]
    return rows, [0] * (n - 1) + [1], form(n, (n - 2, n - 1, -2))


@pytest.mark.parametrize("seed", range(4))
def test_rounding_does_not_make_a_side_without_interior_infeasible(seed):
    rows, b, cost = plateau(3)
    Q = np.linalg.qr(np.random.default_rng(seed).standard_normal((3, 3)))[0]
    *rows, cost = ((Q.T @ matrix.astype(float) @ Q).ravel() for matrix in (*rows, cost))
    result = prr.refine(prr.Problem(np.array(rows), b, cost, {"s": [3]}))
    assert result.status not in DEFINITE
    assert result.in_doubt or abs(result.primal_objective) < 1e-9


def test_exact_digits_beyond_doubles_are_not_rounded_away():
    rows, tiny = [[1, 1], [0, 1]], Fraction(1, 10**18)
    assert prr.refine(prr.Problem(rows, [1, 1 + tiny], [1, 0], {"l": 2})).status == DEFINITE[0]
    result = prr.refine(prr.Problem(rows, [1 + tiny, 1], [-1 / tiny, 0], {"l": 2}))
    assert result.primal_objective == pytest.approx(-1)


@pytest.mark.parametrize("digits", [None, 30])
def test_a_long_start_does_not_carry_the_value_across_a_gap(digits):
    """X[1, 1] = 0 forces X[0, 0] = 1. The start misses that row by 1e-50, and has X[0, 0] = 0."""
    rows = [form(3, (1, 1, 1)).ravel(), form(3, (0, 0, 1), (1, 2, 2)).ravel()]
    problem = prr.Problem(np.array(rows), [0, 1], form(3, (0, 0, 1)).ravel(), {"s": [3]})
    t = Fraction(1, 3 * 10**50)
    start = prr.Solution([t, 0, 0, 0, t, (1 - t) / 2, 0, (1 - t) / 2, 1 / t], [0, 0])
    assert prr.refine(problem, start, digits=digits).primal_objective == pytest.approx(1)


@pytest.fixture
def cp():
    return pytest.importorskip("cvxpy")


def solved(model, **options):
    from prr_port.cvxpy import PRR

    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        model.solve(solver=PRR(**options))
    return " ".join(str(warning.message) for warning in said)


@pytest.mark.parametrize("size", [1e8, 1e10])
def test_a_quadratic_in_large_units(cp, size):
    x = cp.Variable()
    for model, value in (
        (cp.Problem(cp.Minimize(cp.square(x)), [x >= size]), size**2),
        (cp.Problem(cp.Maximize(x - cp.square(x) / size)), size / 4),
    ):
        solved(model)
        assert (model.status, model.value) == ("optimal", pytest.approx(value, rel=1e-10))


def test_digits_of_rounded_data_are_not_called_optimal(cp):
    """x - y is a difference of two rounded numbers that agree in nine digits."""
    x, y = cp.Variable(), cp.Variable()
    model = cp.Problem(cp.Minimize(x - y), [x >= math.pi * 1e9 + 1, y <= math.pi * 1e9])
    assert "rounding" in solved(model, digits=30)
    assert model.status == "optimal_inaccurate"


def test_a_value_that_is_lost_beside_a_constant_is_not_called_optimal(cp):
    x, y = cp.Variable(), cp.Variable()
    model = cp.Problem(cp.Minimize(x - 1e12), [cp.abs(y) <= x - 1e12, y >= 1])
    assert "constant cancels" in solved(model)
    assert model.status == "optimal_inaccurate"


def test_an_unbounded_model_is_not_warned_to_be_infeasible(cp):
    X = cp.Variable((2, 2), PSD=True)
    model = cp.Problem(cp.Maximize(X[0, 1]), [X[0, 0] == 1])  # it has no ray
    assert "infeasible" not in solved(model)
    assert model.status == "unbounded"
