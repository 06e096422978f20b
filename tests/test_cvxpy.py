"""The CVXPY adapter, on models whose answers are known in closed form."""

import importlib
import sys
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

cp = pytest.importorskip("cvxpy")

from cvxpy.tests import solver_test_helpers as standard  # noqa: E402

import prr_port as prr  # noqa: E402
from prr_port.cvxpy import PRR, PRRWarning, forms, outcome, precise_value, solver  # noqa: E402
from prr_port.cvxpy.coordinates import coordinates  # noqa: E402
from prr_port.driver.solve import refined  # noqa: E402
from prr_port.limits import OutOfTime  # noqa: E402

# Older versions drop the dual values of an infeasible model, and do not let us explain a refusal.
SINCE_1_9 = tuple(map(int, cp.__version__.split(".")[:2])) >= (1, 9)


@pytest.fixture(params=["primal", "dual"])
def either_form(request, monkeypatch):
    """Both forms must be right for every model, whichever is smaller."""

    def forced(program, exact):
        rows, average = coordinates(program)
        if request.param == "dual" and len(rows):  # with no constraints, (D) has no cone
            return forms.DualForm(program, exact=exact)
        return forms.PrimalForm(program, rows, average, forms._pivots(program, rows), exact=exact)

    monkeypatch.setattr(solver, "smaller_form", forced)


def close(actual, expected, tolerance=1e-12):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance)


def second_difference(n, phase=1):
    """Its eigenvalues are 2 - 2 cos(k pi / (n + 1)), whatever the phase."""
    return 2 * np.eye(n) - phase * np.eye(n, k=1) - np.conj(phase) * np.eye(n, k=-1)


def density_matrix(n=6):
    rho = cp.Variable((n, n), hermitian=True)
    energy = cp.real(cp.trace(second_difference(n, 0.6 + 0.8j) @ rho))
    problem = cp.Problem(cp.Minimize(energy), [rho >> 0, cp.real(cp.trace(rho)) == 1])
    return problem, 4 * np.sin(np.pi / (2 * n + 2)) ** 2


def lovasz_number(n=7):
    X = cp.Variable((n, n), PSD=True)
    constraints = [
        constraint
        for _ in range(2)
        for constraint in [cp.trace(X) == 1, *(X[i, (i + 1) % n] == 0 for i in range(n))]
    ]
    return cp.Problem(cp.Maximize(cp.sum(X)), constraints), n / (1 + 1 / np.cos(np.pi / n))


def largest_eigenvalue(n=10):
    t = cp.Variable()
    problem = cp.Problem(cp.Minimize(t), [t * np.eye(n) >> second_difference(n)])
    return problem, 2 + 2 * np.cos(np.pi / (n + 1))


def nuclear_norm():
    """M'M has trace 91 and determinant 54, so (s1 + s2)^2 = 91 + 2 sqrt(54)."""
    X, M = cp.Variable((2, 3)), np.array([[1, 2, 3], [4, 5, 6]])
    return cp.Problem(cp.Minimize(cp.normNuc(X)), [X == M]), np.sqrt(91 + 2 * np.sqrt(54))


def distance_to_plane():
    x, normal, point = cp.Variable(3), np.array([1, 2, 3]), np.array([4, -1, 2])
    problem = cp.Problem(cp.Minimize(cp.norm(x - point) + 5), [normal @ x == 1])
    return problem, 5 + 7 / np.sqrt(14)


def max_cut(n=31):
    X, shift = cp.Variable((n, n), PSD=True), np.roll(np.eye(n), 1, axis=0)
    cut = cp.sum(cp.multiply(shift, 1 - X)) / 2
    return cp.Problem(cp.Maximize(cut), [cp.diag(X) == 1]), n * (1 + np.cos(np.pi / n)) / 2


def shifted_matrix(n=5):
    X = cp.Variable((n, n), symmetric=True)
    problem = cp.Problem(cp.Minimize(cp.trace(X)), [X >> second_difference(n), X[0, 0] == 3])
    return problem, 2 * n + 1


MODELS = [density_matrix, lovasz_number, largest_eigenvalue, nuclear_norm, distance_to_plane]


@pytest.mark.parametrize("model", [*MODELS, shifted_matrix])
def test_closed_forms(model, either_form):
    problem, exact = model()
    assert problem.solve(solver=PRR()) == pytest.approx(exact, rel=1e-12, abs=0)
    assert problem.status == cp.OPTIMAL
    assert problem.solution.opt_val == pytest.approx(exact, rel=1e-12, abs=0)


@pytest.mark.parametrize("model", MODELS)
def test_closed_forms_by_postprocess(model):
    problem, exact = model()
    assert problem.solve(solver=PRR(method="postprocess")) == pytest.approx(exact, rel=1e-11)


@pytest.mark.parametrize(
    ("model", "n", "rows"),
    [
        (largest_eigenvalue, 30, 1),
        (max_cut, 31, 31),
        (density_matrix, 12, 1),
        (shifted_matrix, 9, 1),
    ],
)
def test_the_problem_stays_small(model, n, rows):
    problem, exact = model(n)
    assert problem.solve(solver=PRR()) == pytest.approx(exact, rel=1e-12, abs=0)
    assert len(problem.solver_stats.extra_stats.y) == rows


# Two run apart, below: lp_7's test imports SDPA, and lp_bound_attr's demands native bounds.
STANDARD = {
    name: getattr(suite, name)
    for suite in (standard.StandardTestLPs, standard.StandardTestSOCPs, standard.StandardTestSDPs)
    for name in sorted(vars(suite))
    if name.startswith(("test_lp", "test_socp", "test_sdp"))
    and name not in ("test_lp_7", "test_lp_bound_attr")
}


@pytest.mark.parametrize("name", STANDARD)
def test_standard_case(name, either_form):
    STANDARD[name](solver=PRR())


@pytest.mark.parametrize("name", ["lp_7", "lp_bound_attr"])
def test_standard_model(name):
    if not hasattr(standard, name):
        pytest.skip("this CVXPY lacks the model")
    case = getattr(standard, name)()
    case.solve(PRR())
    case.verify_objective(places=10)
    case.verify_primal_values(places=10)


@pytest.mark.skipif(not SINCE_1_9, reason="this CVXPY lacks these cases")
@pytest.mark.parametrize("name", ["lp_ineq_constraints", "lp_eq_constraints", "soc", "psd_cone"])
def test_standard_infeasible_case(name, either_form):
    getattr(standard.StandardTestInfeasibleProblems, f"test_{name}")(PRR())


def test_values_and_duals_of_a_hermitian_model(either_form):
    H, rho = np.array([[0, -1j], [1j, 0]]), cp.Variable((2, 2), hermitian=True)
    cone, trace = rho >> 0, cp.real(cp.trace(rho)) == 1
    cp.Problem(cp.Minimize(cp.real(cp.trace(H @ rho))), [cone, trace]).solve(solver=PRR())
    close(rho.value, (np.eye(2) - H) / 2)
    close(trace.dual_value, 1)
    close(cone.dual_value / np.trace(cone.dual_value), (np.eye(2) + H) / 2)


@pytest.mark.skipif(cp.__version__.startswith("1.5."), reason="no arrays of three dimensions")
def test_duals_of_a_batch_of_matrices(either_form):
    C = np.array([[[2, 1], [1, 3]], [[5, -2], [-2, 4]], [[7, 0], [0, 1]]])
    X = cp.Variable((3, 2, 2))
    cone = X >> 0
    cp.Problem(cp.Minimize(cp.sum(cp.multiply(C, X))), [cone]).solve(solver=PRR())
    close(cone.dual_value, C)


def test_only_the_symmetric_part_is_constrained(either_form):
    t = cp.Variable()
    problem = cp.Problem(cp.Maximize(t), [cp.bmat([[1, t], [0, 1]]) >> 0])
    close(problem.solve(solver=PRR()), 2)


def test_an_infinite_bound_is_no_constraint(either_form):
    x = cp.Variable(2, nonneg=True)
    bound = x <= [np.inf, 2]
    cp.Problem(cp.Minimize(x[0] - x[1]), [bound]).solve(solver=PRR())
    close(x.value, [0, 2])
    close(bound.dual_value, [0, 1])


def test_an_impossible_infinite_bound_is_refused():
    x = cp.Variable()
    with pytest.raises(prr.InputError, match="infinite constant"):
        cp.Problem(cp.Minimize(x), [x <= -np.inf]).solve(solver=PRR())


def test_equations_alone(either_form):
    x = cp.Variable(2)
    equations = np.array([[1, 1], [1, -1]]) @ x == [3, 1]
    cp.Problem(cp.Minimize(x[0]), [equations]).solve(solver=PRR())
    close(x.value, [2, 1])
    close(equations.dual_value, [-0.5, -0.5])


def test_a_parameter_can_change():
    x, point, prr_solver = cp.Variable(2), cp.Parameter(2), PRR()
    problem = cp.Problem(cp.Minimize(cp.norm(x - point)), [x <= 0])
    for point.value, distance in [([3, 4], 5), ([-1, 2], 2)]:
        close(problem.solve(solver=prr_solver), distance)


@pytest.mark.parametrize("method", ["refine", "postprocess"])
def test_unbounded(method, either_form):
    X = cp.Variable((2, 2), PSD=True)
    problem = cp.Problem(cp.Maximize(cp.trace(X)), [X[0, 1] == 1])
    assert problem.solve(solver=PRR(method=method)) == np.inf
    assert problem.status == cp.UNBOUNDED
    assert problem.solver_stats.extra_stats.certificate is not None


@pytest.mark.parametrize("gain", [1e-3, 1, 1e3])
def test_an_infeasible_model_with_an_improving_ray_is_infeasible(gain, either_form):
    x, free = cp.Variable(nonneg=True), cp.Variable()
    clash = [x <= 1, x >= 2]
    problem = cp.Problem(cp.Minimize(gain * free), [*clash, free <= 0])
    problem.solve(solver=PRR())
    assert problem.status == cp.INFEASIBLE
    if SINCE_1_9:
        upper, lower = (constraint.dual_value for constraint in clash)
        close(upper - 2 * lower, -1, 1e-8)
        assert upper >= lower - 1e-8
    else:
        assert [constraint.dual_value for constraint in clash] == [None, None]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_ray_alone_does_not_show_unboundedness(monkeypatch):
    def no_time(*_):
        raise OutOfTime

    monkeypatch.setattr(prr.Problem, "without_objective", no_time)
    X = cp.Variable((2, 2), PSD=True)
    problem = cp.Problem(cp.Maximize(cp.trace(X)), [X[0, 1] == 1])
    problem.solve(solver=PRR())
    assert problem.status == cp.settings.INFEASIBLE_OR_UNBOUNDED


def test_the_time_limit_leaves_a_point():
    problem, _ = max_cut(5)
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=PRR(), time_limit=0)
    assert problem.status == cp.USER_LIMIT
    assert problem.variables()[0].value is not None


def ending(monkeypatch, **changes):
    monkeypatch.setattr(outcome, "refined", lambda *args: replace(refined(*args), **changes))
    problem, _ = largest_eigenvalue(2)
    problem.solve(solver=PRR())
    return problem.status


def test_a_stalled_or_ill_posed_run_is_inaccurate(monkeypatch):
    for changes in {"status": prr.Status.STALLED, "score": 1e-8}, {"in_doubt": True}:
        with pytest.warns(UserWarning, match="inaccurate"):
            assert ending(monkeypatch, **changes) == cp.OPTIMAL_INACCURATE


def test_optimal_needs_nine_digits_of_the_reduced_problem(monkeypatch):
    assert ending(monkeypatch, status=prr.Status.STALLED, score=5e-10) == cp.OPTIMAL
    on_face = {"status": prr.Status.SOLVED_ON_FACE, "score": 1e-7, "reduced_score": 1e-14}
    assert ending(monkeypatch, **on_face) == cp.OPTIMAL


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_lesser_ray_is_inaccurate(monkeypatch):
    almost = prr.Status.ALMOST_DUAL_INFEASIBLE  # the model is (D)
    assert ending(monkeypatch, status=almost) == cp.INFEASIBLE_INACCURATE


def test_warnings_are_passed_on_and_the_models_side_gives_the_value(either_form):
    X = cp.Variable((3, 3), PSD=True)  # x11 = 0 forces x22 = 1, and the dual's value is 0
    problem = cp.Problem(cp.Minimize(X[1, 1]), [X[0, 0] == 0, 2 * X[0, 2] + X[1, 1] == 1])
    with pytest.warns(UserWarning) as caught:
        close(problem.solve(solver=PRR()), 1)
    assert any(w.category is PRRWarning and "duality gap" in str(w.message) for w in caught)
    assert problem.status == cp.OPTIMAL_INACCURATE


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_weakly_infeasible_model(either_form):
    t = cp.Variable()
    problem = cp.Problem(cp.Minimize(t), [cp.bmat([[0, 1], [1, t]]) >> 0])
    problem.solve(solver=PRR(facial_reduction=True))
    assert problem.status == cp.INFEASIBLE


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_infeasible_dual_does_not_make_a_model_unbounded(either_form):
    X = cp.Variable((3, 3), PSD=True)  # x11 = 0 forces x22 = 0, and that x23 = 0
    problem = cp.Problem(cp.Minimize(X[1, 2]), [X[0, 0] == 0, 2 * X[0, 2] + X[1, 1] == 0])
    with pytest.warns(PRRWarning, match="duality gap"):
        close(problem.solve(solver=PRR()), 0)
    assert problem.status == cp.OPTIMAL_INACCURATE
    close(X.value[:2], 0)


@pytest.mark.filterwarnings("error")
def test_a_model_can_be_unbounded_without_a_ray(either_form):
    X = cp.Variable((3, 3), PSD=True)  # on the face x11 = 0, x23 may be any t with x33 = t^2
    problem = cp.Problem(cp.Minimize(X[1, 2]), [X[0, 0] == 0, X[1, 1] == 1])
    problem.solve(solver=PRR())
    assert problem.status == cp.UNBOUNDED


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("n", [4, 6])
def test_the_variables_of_an_optimal_model_meet_its_constraints(n):
    x = cp.Variable(n)  # x0 >= 1 / x1, and each later one is at least the square of the last
    blocks = [[[x[0], 1], [1, x[1]]], *([[x[k + 1], x[k]], [x[k], 1]] for k in range(1, n - 1))]
    problem = cp.Problem(cp.Minimize(x[0]), [cp.bmat(block) >> 0 for block in blocks])
    close(problem.solve(solver=PRR()), 0)
    v = x.value
    holds = v[0] * v[1] > 0.99 and (v[2:] > 0.99 * v[1:-1] ** 2).all()
    assert holds or problem.status == cp.OPTIMAL_INACCURATE


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_max_iters():
    problem, _ = max_cut(5)
    problem.solve(solver=PRR(), max_iters=3)
    assert (problem.status, problem.solver_stats.num_iters) == (cp.USER_LIMIT, 3)


def test_the_name_works_like_a_built_in_one():
    problem, exact = largest_eigenvalue()
    largest_eigenvalue()[0].solve(solver=PRR(tol=1e-3))  # leaves no trace on the name
    close(problem.solve(solver="PRR"), exact)
    close(problem.solve(solver="PRR", method="postprocess"), exact, 1e-11)
    problem.solve()
    assert problem.solver_stats.solver_name != "PRR"
    if hasattr(problem, "_solve_solver_path"):
        close(problem.solve(solver_path=[("PRR", {"tol": 1e-13}), "SCS"]), exact)


def test_a_useless_point_is_an_error_with_its_cause(monkeypatch):
    with pytest.raises(cp.SolverError, match=r"'stalled', with an error of 1\.0e-01"):
        ending(monkeypatch, status=prr.Status.STALLED, score=0.1)


def test_statistics_and_silence(capsys):
    problem, _ = largest_eigenvalue()
    problem.solve(solver=PRR())
    stats = problem.solver_stats
    assert stats.solver_name == "PRR"
    assert isinstance(stats.extra_stats, prr.Result)
    assert stats.num_iters == len(stats.extra_stats.history) > 0
    assert stats.solve_time is not None
    assert capsys.readouterr() == ("", "")


def test_keywords_of_solve_override_the_defaults_once(capsys):
    problem, _ = largest_eigenvalue(3)
    loose = PRR(tol=1e-4)
    problem.solve(solver=loose, method="postprocess", start_solver=cp.CLARABEL, verbose=True)
    assert "UB - LB" in capsys.readouterr().err
    problem.solve(solver=loose, tol=1e-13)
    assert problem.solver_stats.extra_stats.score <= 1e-13
    problem.solve(solver=loose, verbose=True)
    assert "factorisation" in capsys.readouterr().err
    assert 1e-13 < problem.solver_stats.extra_stats.score <= 1e-4


def test_the_starting_solver_is_used():
    problem, _ = largest_eigenvalue()
    problem.solve(solver=PRR(solver="clarabel"))
    assert problem.solver_stats.extra_stats.start_score < 1e-6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"eps": 1e-9}, "no option 'eps': choose from method, start_solver, tol, time_limit"),
        ({"max_iters": 2.5}, "max_iters must be a positive whole number"),
        ({"tol": -1}, "tolerance must be a positive number"),
        ({"time_limit": "soon"}, "time limit must be a number"),
        ({"start_solver": "nobody"}, "unknown solver 'nobody'"),
        ({"prr_method": "guess"}, "unknown method 'guess'"),
    ],
    ids=["name", "max_iters", "tol", "time_limit", "start_solver", "method"],
)
def test_a_bad_option_is_refused(options, message):
    with pytest.raises(prr.InputError, match=message):
        PRR(**options)
    with pytest.raises(prr.InputError, match=message):
        largest_eigenvalue()[0].solve(solver=PRR(), **options)


def test_our_methods_need_our_solver():
    with pytest.raises(prr.InputError, match=r"needs solver=PRR\(\)"):
        largest_eigenvalue()[0].solve(solver=cp.CLARABEL, method="refine")


def test_other_cones_and_integers_are_refused():
    x, X, k = cp.Variable(), cp.Variable((2, 2), PSD=True), cp.Variable(integer=True)
    for problem, reason in (
        (cp.Problem(cp.Minimize(cp.exp(x) - x)), "exponential cones|ExpCone"),
        (
            cp.Problem(cp.Maximize(cp.log_det(X)), [cp.trace(X) == 1]),
            "log_det.*geo_mean" if SINCE_1_9 else "ExpCone",
        ),
        (cp.Problem(cp.Minimize(k), [k >= 0]), None),
    ):
        for ours in (PRR(), "PRR"):
            with pytest.raises(cp.SolverError, match=reason):
                problem.solve(solver=ours)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_default_solve_never_gets_our_refusal():
    k = cp.Variable(integer=True)
    try:
        value = cp.Problem(cp.Minimize(cp.exp(k) - k)).solve()
    except cp.SolverError as error:
        assert "PRR" not in str(error)
    else:  # some installed solver takes such models
        close(value, 1, 1e-5)


def test_without_cvxpy_the_import_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxpy", None)
    monkeypatch.delitem(sys.modules, "prr_port.cvxpy")
    with pytest.raises(ModuleNotFoundError, match=r"pip install '\.\[cvxpy\]'"):
        importlib.import_module("prr_port.cvxpy")


@pytest.mark.parametrize("wealth", [1e2, 1e6, 1e10])
def test_a_portfolio_in_dollars(wealth, either_form):
    """The least variance puts money in inverse proportion to the variances."""
    x = cp.Variable(2)
    budget = cp.sum(x) == wealth
    problem = cp.Problem(cp.Minimize(cp.quad_form(x, np.diag([0.01, 0.04]))), [budget, x >= 0])
    problem.solve(solver=PRR())
    assert problem.status == "optimal"
    assert x.value / wealth == pytest.approx([0.8, 0.2], abs=1e-12)
    assert budget.dual_value == pytest.approx(-0.016 * wealth, rel=1e-11)


@pytest.mark.parametrize(("seed", "size"), [(22, 1e3), (28, 1e3), (26, 1e6)])
def test_the_nearest_semidefinite_matrix_in_large_units(seed, size):
    M = np.random.default_rng(seed).normal(size=(15, 15)) * size
    values, vectors = np.linalg.eigh(M := M + M.T)
    X = cp.Variable((15, 15), PSD=True)
    cp.Problem(cp.Minimize(cp.sum_squares(X - M))).solve(solver=PRR())
    assert abs(X.value - vectors * values.clip(0) @ vectors.T).max() < 1e-11 * size


@pytest.mark.filterwarnings("ignore::prr_port.cvxpy.PRRWarning")  # doubles cannot hold 2^60 + 1
@pytest.mark.parametrize(("floor", "slope"), [(0.1, 0.3), (2**30 + 1, 2**30 + 1)])
def test_a_shifted_matrix_keeps_its_digits(either_form, floor, slope):
    X = cp.Variable((3, 3), symmetric=True)
    constraints = [X >> floor * np.eye(3), X[0, 0] - slope * X[1, 1] == 1, X[2, 2] <= np.inf]
    problem = cp.Problem(cp.Minimize(X[0, 0]), constraints)
    problem.solve(solver=PRR(digits=30))
    assert abs(precise_value(problem) / (1 + Fraction(slope) * Fraction(floor)) - 1) < 1e-28


def test_a_symmetric_part_keeps_its_digits():
    t = cp.Variable()
    problem = cp.Problem(cp.Minimize(t), [t * np.eye(2) >> np.array([[0, 0.1], [0.2, 0]])])
    problem.solve(solver=PRR(digits=30))
    assert abs(precise_value(problem) - (Fraction(0.1) + Fraction(0.2)) / 2) < 1e-28
