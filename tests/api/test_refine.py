import numpy as np
import pytest
import scipy.sparse as sp
from flint import fmpq, fmpq_mat
from hypothesis import example, given, settings
from hypothesis import strategies as st

import prr_port as prr
from prr_port.linalg import kkt as kkt
from prr_port.planted import planted_problem
from tests.strategies import layouts, seeds


@pytest.fixture(scope="module")
def planted():
    return planted_problem({"l": 3, "s": [6, 3]}, m=12)


def blocks(problem, v):
    at = problem.K.vector_size
    for number, n in enumerate(problem.K.s, 1):
        kind = np.dtype(complex if number in problem.K.scomplex else float)
        yield v[at : (at := at + n * n * kind.itemsize // 8)].view(kind).reshape(n, n)


def assert_in_cone(problem, result):
    for v in (result.x, result.z, problem.c - problem.A.T @ result.y):
        assert (v[: problem.K.l] >= 0).all()
        for matrix in blocks(problem, v):
            np.linalg.cholesky(matrix)
    assert result.errors.err2 == result.errors.err4 == 0


@given(layouts, seeds, st.integers(2, 5))
def test_a_well_scaled_optimum(K, seed, m):
    problem, _, value = planted_problem(K, m, seed)
    result = prr.refine(problem)
    assert result.status == "solved"
    assert result.score <= 1e-12
    assert result.primal_objective == pytest.approx(value, abs=1e-11)
    assert_in_cone(problem, result)
    assert not result.warnings


@given(layouts, seeds, st.integers(0, 3))
def test_scaling_over_twelve_orders_of_magnitude(K, seed, degenerate):
    problem, _, value = planted_problem(K, 5, seed, degenerate=degenerate)
    rng, owners = np.random.default_rng(seed), problem.cone.owners
    rows, columns = (10 ** rng.uniform(-6, 6, n) for n in (problem.m, owners.max() + 1))
    result = prr.refine(problem.rescaled(rows, columns[owners], 1.0, 1.0))
    assert result.certificate is None
    assert result.primal_objective == pytest.approx(value, abs=1e-9)
    assert result.dual_objective == pytest.approx(value, abs=1e-9)


def starts(planted):
    near, rng = planted.nearby(1e-7), np.random.default_rng(0)
    noise = 1e-5 * planted.problem.symmetric(rng.standard_normal(planted.problem.d))
    return {
        "accurate": near,
        "outside": planted.nearby(-1e-6),
        "noisy": prr.Solution(near.x + noise, near.y + 1e-5 * rng.standard_normal(12)),
        "badly centred": prr.Solution(planted.nearby(1e-15).x, planted.nearby(1e-3).y),
        "zero": prr.Solution(0 * near.x, 0 * near.y),
        "huge": prr.Solution(1e50 * near.x, 1e50 * near.y),
        "only x": prr.Solution(x=near.x),
        "only y": prr.Solution(y=near.y),
    }


def test_any_start(planted):
    for name, start in starts(planted).items():
        result = prr.refine(planted.problem, start)
        assert result.score < 1e-13, name
        assert_in_cone(planted.problem, result)


def test_a_good_start_saves_factorisations(planted):
    warm, cold = prr.refine(planted.problem, planted.nearby(1e-8)), prr.refine(planted.problem)
    assert warm.factorisations < cold.factorisations / 2


def test_a_start_near_the_end_needs_one_attempt(planted):
    (attempt,) = prr.refine(planted.problem, planted.nearby(1e-10)).phases
    assert (attempt.name, attempt.stop) == ("warm start", "finished")


def is_unique(problem, optimum):
    """And strictly complementary: the Jacobian of the optimality conditions is regular."""
    cone = problem.cone
    A = np.array([cone.pack(row) for row in problem.A.toarray()])
    by_x, by_z = (
        np.array([cone.product(cone.pack(v), unit) for unit in np.eye(cone.dim)])
        for v in (optimum.x, optimum.z)
    )
    return np.linalg.cond(np.block([[A, np.zeros((len(A),) * 2)], [by_z, -by_x @ A.T]])) < 1e4


@pytest.mark.parametrize("warm", [True, False])
@pytest.mark.parametrize(
    ("K", "m"),
    [
        ({"l": 12}, 6),
        ({"q": [4, 3, 5]}, 7),
        ({"r": [4, 3, 5]}, 7),
        ({"q": [300]}, 20),
        ({"s": [6]}, 10),
        ({"s": [4], "scomplex": [1]}, 8),
        ({"l": 4, "q": [4], "r": [3], "s": [4]}, 10),
    ],
    ids=str,
)
def test_a_unique_optimum_is_found_in_x_and_y(K, m, warm):
    cases = (planted_problem(K, m, seed) for seed in range(4))
    unique = [case for case in cases if is_unique(case.problem, case.optimum)]
    assert unique
    for case in unique:
        result = prr.refine(case.problem, case.nearby(1e-6) if warm else None)
        np.testing.assert_allclose(result.x, case.optimum.x, rtol=0, atol=1e-12)
        np.testing.assert_allclose(result.y, case.optimum.y, rtol=0, atol=1e-12)


def test_a_tiny_objective_costs_x_and_y_no_digits():
    cases = (planted_problem({"s": [2] * 12 + [3] * 5}, 30, seed) for seed in range(12))
    unique = [case for case in cases if is_unique(case.problem, case.optimum)]
    assert unique
    for case in unique:
        problem, unit = case.problem, 2.0**-20
        result = prr.refine(prr.Problem(problem.A, unit * problem.b, unit * problem.c, problem.K))
        np.testing.assert_allclose(result.x / unit, case.optimum.x, rtol=0, atol=1e-12)
        np.testing.assert_allclose(result.y / unit, case.optimum.y, rtol=0, atol=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_without_an_objective_x_does_not_drift_along_an_unbounded_set(seed):
    rng = np.random.default_rng(seed)
    A = rng.integers(-3, 4, (6, 14))
    A[:, 0] = -A[:, 1]
    problem = prr.Problem(A, A @ rng.integers(1, 9, 14), np.zeros(14), {"l": 14})
    result = prr.refine(problem)
    assert result.score < 1e-14
    assert_in_cone(problem, result)


def test_a_long_second_order_cone():
    n = 30_000
    tail = np.random.default_rng(0).standard_normal(n - 1)
    problem = prr.Problem(sp.eye_array(n - 1, n, k=1), tail, np.eye(1, n)[0], {"q": [n]})
    result = prr.refine(problem)
    assert result.status == "solved"
    assert result.primal_objective == pytest.approx(np.linalg.norm(tail), rel=1e-13)


def test_a_face_is_looked_for_before_a_dear_qr(data):
    result = prr.refine(prr.read_problem(data / "dimacs/nql30.mat.gz"), tol=1e-8)
    assert (result.status, result.in_doubt, len(result.reductions)) == ("solved", False, 1)
    assert all(step.factorisation != "QR" for step in result.history)


def test_a_run_that_was_set_aside_may_still_attain_the_optimum(data):
    assert prr.refine(prr.read_problem(data / "sdplib/hinf12.dat-s")).status == "solved"


def test_no_time_for_presolve():
    problem = prr.Problem([[1, 1, 0], [1, 0, 1]], [1, 2], [0, 1, 1], {"f": 1, "l": 2})
    assert prr.refine(problem, time_limit=0).status == "time_limit"
    late = prr.refine(problem, prr.Solution([0, 1, 2], [0, 0]), time_limit=0)
    assert (late.status, late.x.tolist()) == ("time_limit", [0, 1, 2])


def test_an_unbeatable_start_comes_back_even_from_outside_the_cone():
    problem = prr.Problem([[1, 1]], [1], [1, 2], {"l": 2})
    result = prr.refine(problem, prr.Solution([1, -1e-30], [1]))
    assert result.x.tolist() == [1, -1e-30]
    assert "could not be improved" in result.warnings[0]
    assert "outside the cone" in result.warnings[1]


def test_the_status_follows_from_the_errors_and_the_tolerance(planted):
    loose, strict = prr.refine(planted.problem, tol=1e-6), prr.refine(planted.problem, tol=1e-19)
    assert loose.status == strict.status == "solved"
    assert 1e-10 < loose.score <= 1e-6 and loose.precise is None
    assert strict.precise.score <= 1e-19 < strict.score < 1e-13
    assert "Doubles cannot hold this point" in strict.warnings[0]


def test_an_optimum_that_is_not_attained():
    # Minimise x11 with x12 = 1: the infimum 0 needs x22 to grow without bound.
    result = prr.refine(prr.Problem([[0, 1, 1, 0]], [2], [1, 0, 0, 0], {"s": [2]}))
    assert [step.side for step in result.reductions] == ["dual"]
    assert result.primal_objective == pytest.approx(0, abs=1e-14)
    assert not result.in_doubt


@pytest.mark.parametrize("method", [prr.refine, prr.postprocess])
@pytest.mark.parametrize("name", ["infp1", "infp2", "infd1", "infd2"])
def test_infeasible_problems(data, method, name):
    problem = prr.read_problem(data / f"sdplib/{name}.dat-s")
    result = method(problem)
    ray = result.certificate.vector
    if name.startswith("infd"):
        assert result.status == "primal_infeasible"
        assert problem.b @ ray == pytest.approx(1)
        element = -problem.A.T @ ray
    else:
        assert result.status == "dual_infeasible"
        assert problem.c @ ray == pytest.approx(-1)
        assert abs(problem.A @ ray).max() < 1e-12
        element = ray
    assert min(np.linalg.eigvalsh(matrix)[0] for matrix in blocks(problem, element)) > -1e-12


def test_limits_keep_the_best_point(planted):
    def interrupt(step):
        if step.error < 1e-6:
            raise KeyboardInterrupt

    stopped = prr.refine(planted.problem, observer=interrupt)
    assert (stopped.status, stopped.score < 1e-5) == ("interrupted", True)
    late = prr.refine(planted.problem, planted.nearby(1e-6), time_limit=0)
    assert (late.status, late.factorisations) == ("time_limit", 0)
    assert late.score <= late.start_score


@pytest.mark.parametrize("warm", [True, False])
@pytest.mark.parametrize("name", ["control1", "control3", "truss2", "truss7", "theta1", "mcp100"])
def test_sdplib(data, scorer, optima, name, warm):
    path = data / f"sdplib/{name}.dat-s"
    problem = prr.read_problem(path)
    start = prr.read_solution(data / f"starts/sdpt3/{name}.mat", problem) if warm else None
    result = prr.refine(problem, start)
    assert scorer.score(scorer.read_sdpa(path), result.x, result.y) <= 1e-12
    assert result.primal_objective == pytest.approx(optima[name], rel=1e-11)
    assert_in_cone(problem, result)


@pytest.mark.parametrize("name", ["hinf1", "hinf4"])
def test_more_digits_settle_an_ill_posed_objective(data, digits, name):
    problem = prr.read_problem(data / f"sdplib/{name}.dat-s")
    result = prr.refine(problem, prr.read_solution(data / f"starts/sdpt3/{name}.mat", problem))
    assert (result.status, result.score < 1e-7, result.in_doubt) == ("solved", True, False)
    assert result.primal_objective == pytest.approx(float(digits[name]), abs=1e-12)


@pytest.mark.parametrize("name", ["qap5", "qap6", "gpp100"])
def test_a_checked_face_gives_the_objective(data, digits, name):
    result = prr.refine(prr.read_problem(data / f"sdplib/{name}.dat-s"))
    assert result.primal_objective == pytest.approx(float(digits[name]), rel=1e-12)
    assert not result.in_doubt


def projects_to_an_exact_ray(problem, certificate):
    """Onto A s = 0, in rational arithmetic, for a scalar and a block of order 6."""
    if certificate is None:
        return False
    A, c, s = (
        fmpq_mat([[fmpq(*v.as_integer_ratio()) for v in row] for row in rows])
        for rows in (problem.A.toarray(), [problem.c], certificate.vector[:, None])
    )
    s -= A.transpose() * (A * A.transpose()).solve(A * s)
    S = np.reshape(s.entries()[1:], (6, 6))
    minors = [fmpq_mat((S + S.T)[:k, :k].tolist()).det() for k in range(1, 7)]
    return min(s[0, 0], *minors) > 0 > (c * s)[0, 0]


@settings(max_examples=6)
@given(seeds)
@example(7742389)  # the ray is inside the cone by a few roundings
def test_a_ray_that_holds_only_to_rounding_is_no_proof(seed):
    problem, optimum, _ = planted_problem({"l": 1, "s": [6]}, 9, seed, degenerate=2)
    s, A = optimum.x / np.linalg.norm(optimum.x), problem.A.toarray()
    A -= np.outer(A @ s, s)
    b, c = A @ problem.cone.unpack(problem.cone.identity), problem.c - s * (problem.c @ s + 0.1)
    problem = prr.Problem(A, b, c, problem.K)
    result = prr.refine(problem)
    assert result.status == ("dual_infeasible" if result.proved else "almost_dual_infeasible")
    if result.proved and not projects_to_an_exact_ray(problem, result.certificate):
        assert prr.certify(problem, proof=True).infeasible == "dual"


@pytest.mark.parametrize("tol", [1e-2, 1e-3, 1e-4, 1e-6])
def test_stopping_early_is_no_sign_of_ill_posedness(data, tol):
    assert not prr.refine(prr.read_problem(data / "sdplib/control1.dat-s"), tol=tol).warnings


def test_wider_margins_beat_retreating_into_the_cone(data):
    problem = prr.read_problem(data / "sdplib/arch8.dat-s")
    result = prr.refine(problem, prr.read_solution(data / "starts/sdpt3/arch8.mat", problem))
    assert result.score < 2e-12
    assert_in_cone(problem, result)
