"""`certify` on problems whose optimal value is known exactly."""

import json
import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import prr_port as prr
from prr_port.api import certify
from prr_port.cli.main import main
from prr_port.planted import planted_problem
from tests.strategies import LAYOUTS, generators


@st.composite
def integer_problems(draw):
    """With an optimal pair and its value. Both sides are strictly feasible."""
    rng, f, linear = draw(generators), draw(st.integers(0, 2)), draw(st.integers(0, 3))
    orders = draw(st.lists(st.integers(2, 4), min_size=1, max_size=2))
    m = f + draw(st.integers(2, 4))
    used = rng.integers(0, 2, linear)
    x, z = [rng.integers(-3, 4, f), used * 2], [np.zeros(f, int), (1 - used) * 3]
    identity, rows = (
        [np.zeros(f, int), np.ones(linear, int)],
        [rng.integers(-3, 4, (m, f + linear))],
    )
    for n in orders:
        v, rank = rng.integers(1, 3, n), rng.integers(1, n)
        Q = v @ v * np.eye(n, dtype=int) - 2 * np.outer(v, v)  # its columns are orthogonal
        x.append((Q[:, :rank] @ Q[:, :rank].T).ravel())
        z.append((Q[:, rank:] @ Q[:, rank:].T).ravel())
        identity.append(np.eye(n, dtype=int).ravel())
        halves = rng.integers(-2, 3, (m, n, n))
        rows.append((halves + halves.swapaxes(1, 2)).reshape(m, -1))
    x, z, identity, A = map(np.hstack, (x, z, identity, rows))
    # A short step from x along `inward` is feasible and interior, as is one from z along row 0.
    inward = (identity @ x) * identity - (identity @ identity) * x
    inward //= max(np.gcd.reduce(inward), 1)
    A = A * (inward @ inward) - np.outer(A @ inward, inward)
    A[0] = identity
    if draw(st.booleans()):
        A = np.vstack([A, A[1], 3 * A[1] - A[-1]])
    y = rng.integers(-3, 4, len(A))
    b, c = A @ x, A.T @ y + z
    assert max(np.abs(b).max(), np.abs(c).max()) < 2**53
    value = sum(int(u) * int(v) for u, v in zip(c, x, strict=True))
    return prr.Problem(A, b, c, {"f": f, "l": linear, "s": orders}), prr.Solution(x, y), value


def assert_true(bounds, value):
    """As doubles, and as the decimals that Python and JSON write."""
    for side, sign, reason in (
        (bounds.lower, 1, bounds.lower_reason),
        (bounds.upper, -1, bounds.upper_reason),
    ):
        assert (side is None) == bool(reason)
        if side is not None:
            assert sign * Fraction(side) <= sign * value
            assert sign * Fraction(repr(side)) <= sign * value


def test_integer_problems_get_narrow_bounds():
    widths = []

    @settings(max_examples=60)
    @given(integer_problems())
    def check(case):
        problem, _, value = case
        bounds = certify(problem)
        assert_true(bounds, value)
        assert bounds.width is not None, bounds
        widths.append(bounds.width)

    check()
    assert np.median(widths) <= 1e-12


@given(integer_problems(), generators, st.sampled_from([0, 1e-16, 1e-13, 1e-6, 1, 1e6]))
def test_no_start_gives_a_false_bound(case, rng, error):
    problem, optimum, value = case
    # Out of the cone on both sides, towards better objectives, and then off the equations.
    x, y = optimum.x - error * problem.c / problem.c_scale, optimum.y.copy()
    y[0] += error
    start = prr.Solution(x * (1 + error * rng.standard_normal(len(x))), y)
    assert_true(certify(problem, start), value)


@pytest.mark.parametrize("K", LAYOUTS, ids=str)
def test_every_kind_of_cone(K):
    problem, _, value = planted_problem(K, m=4)
    bounds = certify(problem)
    assert bounds.width < 1e-12
    assert bounds.lower == pytest.approx(value, abs=1e-11)


@pytest.mark.parametrize(
    ("A", "b", "c", "K", "value"),
    [
        ([[3, 3]], [1], [1, 2], {"l": 2}, Fraction(1, 3)),
        ([[0, 1, 0], [0, 0, 1]], [3, 4], [1, 0, 0], {"q": [3]}, 5),
        ([[0, 1, 0], [0, 0, 1]], [3, 2], [1, 0, 0], {"r": [3]}, Fraction(2, 3)),
        ([[1, 0, 0, 1]], [1], [0, 3 + 4j, 3 - 4j, 0], {"s": [2], "scomplex": [1]}, -5),
        ([[3, 6, -1]], [1], [1, 2, 0], {"f": 2, "l": 1}, Fraction(1, 3)),
        ([[3]], [1], [1], {"f": 1}, Fraction(1, 3)),
        ([[1, 1], [0, 0]], [1, 0], [0, 0], {"l": 2}, 0),
        ([[1, -1]], [0], [1, 1], {"l": 2}, 0),
        ([], [], [2, 1, 1, 2], {"s": [2]}, 0),
        ([[2.0**-300, 2.0**-300]], [1], [2.0**-300, 2.0**-299], {"l": 2}, 1),
    ],
)
def test_small_problems(A, b, c, K, value):
    bounds = certify(prr.Problem(A, b, c, K))
    assert_true(bounds, value)
    assert bounds.width < 1e-13


def test_rows_that_contradict_by_a_rounding_give_no_upper_bound():
    bounds = certify(prr.Problem([[1, 1], [1, 1]], [1, 1 + 2**-52], [1, 2], {"l": 2}))
    assert bounds.upper is None
    assert "dependent" in bounds.upper_reason


@pytest.mark.parametrize("excess", [1, 1e-10, 2**-52])
def test_an_infeasible_side_gets_no_bound(excess):
    rows = [[1, 0, 0, 0], [0, 0, 0, 1], [0, 0.5, 0.5, 0]]
    problem = prr.Problem(rows, [1, 1, 1 + excess], [1, 0, 0, 1], {"s": [2]})
    bounds = certify(problem, prr.Solution(np.ones(4), [1, 1, 0]))
    assert bounds.upper is None
    assert bounds.lower is not None

    bounds = certify(prr.Problem([[1, -1]], [0], [1, -1 - excess], {"l": 2}))
    assert bounds.lower is None
    assert bounds.upper is not None


def test_limits_and_bad_input():
    problem = planted_problem({"s": [4]}, m=4).problem

    def interrupt(_):
        raise KeyboardInterrupt

    late, stopped = certify(problem, time_limit=0), certify(problem, observer=interrupt)
    assert (late.status, late.upper, late.upper_reason) == ("time_limit", None, "time ran out")
    assert (stopped.status, stopped.lower) == ("interrupted", None)
    for arguments in (("file",), (problem, prr.Solution([1.0])), (problem, None, -1)):
        with pytest.raises(prr.InputError):
            certify(*arguments)


@pytest.mark.parametrize("name", ["truss1", "truss2", "control1", "hinf9", "theta1"])
def test_sdplib(data, optima, name):
    problem = prr.read_problem(data / "sdplib" / f"{name}.dat-s")
    bounds = certify(problem, prr.read_solution(data / "starts/sdpt3" / f"{name}.mat", problem))
    rounding = 5e-15 * abs(optima[name])  # the table has 15 digits
    assert bounds.lower - rounding <= optima[name] <= bounds.upper + rounding
    assert bounds.width < 1e-10


def test_the_command(tmp_path, capsys):
    def command(b, *options):
        path = tmp_path / f"{b}.dat-s"
        prr.write_problem(path, prr.Problem([[3, 3]], [b], [1, 2], {"l": 2}))
        return main(["certify", str(path), *options]), capsys.readouterr().out

    code, text = command(1)
    low, mirrored_low, high, mirrored_high = map(Fraction, re.findall(r"[<>]= ([^\s)]+)", text))
    assert code == 0
    assert -mirrored_low == low < Fraction(1, 3) < high == -mirrored_high

    code, text = command(2, "--json")
    record = json.loads(text, parse_float=Fraction)
    assert record["lower"] < Fraction(2, 3) < record["upper"]

    code, text = command(-1, "--json")
    assert (code, json.loads(text)["upper"]) == (0, None)
    assert command(3, "--time-limit", "1e-9")[0] == 1
