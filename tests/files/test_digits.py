"""Files are read and written with all their digits."""

import pickle
from fractions import Fraction as F

import numpy as np
import pytest
import scipy.io

import prr_port as prr
from prr_port.errors import InputError, InputWarning, TooLargeError
from prr_port.model.solution import exact_point

LONG = "0." + "1234567890" * 500 + "1"
LONG_VALUE = F(1234567890 * (10**5000 - 1) // (10**10 - 1) * 10 + 1, 10**5001)
TEXT = f"""2
2
2 -1
0.1 1/3
0 1 1 2 {LONG}
1 1 1 1 0.333333333333333
1 1 2 1 1D-400
1 1 1 2 1e-400
2 2.0 1 1 -2/7 "a comment
"""
DATA = (
    [[0, F("0.333333333333333"), F(1, 10**400), F(1, 10**400), 0], [F(-2, 7), 0, 0, 0, 0]],
    [F(1, 10), F(1, 3)],
    [0, 0, -LONG_VALUE, -LONG_VALUE, 0],
)


def listed(values):
    return values.fractions().tolist()


def data(problem):
    A, b, c = problem.exact
    return [listed(A.dense()[row]) for row in range(len(A))], listed(b), listed(c)


def read(tmp_path, text, name="p.dat-s"):
    (tmp_path / name).write_text(text)
    return prr.read_problem(tmp_path / name)


@pytest.fixture
def problem(tmp_path):
    return read(tmp_path, TEXT)


def test_a_file_means_what_it_says(problem):
    assert data(pickle.loads(pickle.dumps(problem))) == DATA and problem.is_rounded
    assert problem.b.tolist() == [0.1, 1 / 3]
    assert data(problem.with_simple_fractions())[0][0][:3] == [0, F(1, 3), F(1, 10**400)]
    assert problem.file_objective(F(1, 3)) == F(-1, 3) and problem.file_objective(2.0) == -2


@pytest.mark.parametrize("name", ["q.dat-s", "q.dat"])
def test_converting_loses_no_digit(tmp_path, problem, name):
    with pytest.warns(InputWarning, match="CSDP silently misreads.*--decimals"):
        prr.write_problem(tmp_path / name, problem)
    assert data(prr.read_problem(tmp_path / name)) == DATA


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["q.dat-s", "q.dat", "q.cbf"])
def test_decimals_round_only_the_fractions(tmp_path, problem, name):
    prr.write_problem(tmp_path / name, problem, decimals=5)
    A = [DATA[0][0], [F("-0.28571"), 0, 0, 0, 0]]
    assert data(prr.read_problem(tmp_path / name)) == (A, [F("0.1"), F("0.33333")], DATA[2])
    assert data(problem) == DATA
    with pytest.raises(InputError, match="decimals must be"):
        prr.write_problem(tmp_path / name, problem, decimals=0)


def test_doubles_are_written_short(tmp_path):
    prr.write_problem(tmp_path / "p.dat-s", prr.Problem([0.1], [1 / 3], [0], {"l": 1}))
    assert (tmp_path / "p.dat-s").read_text() == "1\n1\n-1\n0.3333333333333333\n1 1 1 1 0.1\n"


@pytest.mark.parametrize("name", ["p.dat-s", "p.dat"])
def test_a_huge_exponent_is_refused_at_once(tmp_path, name):
    entries = "1 1 1 1 1e-999999999\n" if name == "p.dat-s" else "{1} {1e-999999999}\n"
    with pytest.raises(TooLargeError, match=r"line 5: .* exponent past the limit of 99,999"):
        read(tmp_path, "1\n1\n1\n1\n" + entries, name)


@pytest.mark.parametrize("name", ["p.dat-s", "p.dat", "p.cbf", "x.sol", "x.ini-s", "x.ini"])
def test_a_number_past_the_limit_is_refused_wherever_it_stands(tmp_path, name):
    path, problem = tmp_path / name, prr.Problem([0.375], [0.375], [0.375], {"l": 1})
    if name.startswith("p"):
        prr.write_problem(path, problem)
    else:
        prr.write_solution(path, problem, prr.Solution([0.375], [0.375], [0.375]))
    parts = path.read_text().split("0.375")
    assert len(parts) == 4
    for k in (1, 2, 3):
        path.write_text("0.375".join(parts[:k]) + "0." + "3" * 199_999 + "0.375".join(parts[k:]))
        with pytest.raises(TooLargeError, match=r"line \d+: .* limit of 200,000 characters"):
            prr.read_problem(path) if name.startswith("p") else prr.read_solution(path, problem)


def test_a_slack_as_long_as_the_least_exponent_makes_it_is_read_back(tmp_path):
    problem = prr.Problem([1], [1], ["1e-99999"], {"l": 1})
    prr.write_solution(tmp_path / "x.sol", problem, prr.Solution([1], ["-0." + "3" * 10_000]))
    z = exact_point(problem, prr.read_solution(tmp_path / "x.sol", problem)).z
    assert z.fractions()[0] == F(1, 10**99_999) + F(10**10_000 // 3, 10**10_000)


def test_a_repeat_with_other_last_digits_is_refused_when_they_matter(tmp_path):
    problem = read(tmp_path, "1\n1\n2\n1\n1 1 1 2 0.1\n1 1 2 1 0.10000000000000000001\n")
    with pytest.raises(InputError, match="line 6: the same entry is on line 5"):
        data(problem)


@pytest.mark.parametrize("name", ["x.sol", "x.ini-s", "x.ini", "x.mat", "x.npz"])
def test_a_point_keeps_every_digit(tmp_path, problem, name):
    x, y = [F(1, 10**60), LONG_VALUE, F(-1, 8), F(-1, 8), 0], [F(3, 10), F(7, 10**30)]
    prr.write_solution(tmp_path / name, problem, prr.Solution(x, y))
    point = pickle.loads(pickle.dumps(prr.read_solution(tmp_path / name, problem)))
    assert (listed(point.exact.x), listed(point.exact.y)) == (x, y)
    assert listed(exact_point(problem, point).z)[:2] == [F(2, 10**30), -F("0.0999999999999999")]
    assert point.y.tolist() == [0.3, 7e-30]


def test_a_fraction_is_rounded_to_the_longest_decimal(tmp_path):
    problem = prr.Problem([1], [1], [0], {"l": 1})
    prr.write_solution(tmp_path / "x.sol", problem, prr.Solution([F(2, 3)], [F(-1, 10**50)]))
    assert (tmp_path / "x.sol").read_text() == f"1e-50 \n1 1 1 1 1e-50\n2 1 1 1 0.{'6' * 49}7\n"


def test_the_output_of_sdpa_gmp(tmp_path):
    problem, third = prr.Problem([1], [1], [0], {"l": 1}), "3." + "3" * 40 + "e-01"
    text = f"xVec = \n{{+{third}}}\nxMat = \nNOPRINT\nyMat = \n{{\n{{-{third}}}\n}}\n time = 1\n"
    (tmp_path / "x.out").write_text(text)
    exact = prr.read_solution(tmp_path / "x.out", problem).exact
    assert listed(exact.y) == listed(exact.x) == [-F(third)] and exact.z is None


def test_digits_of_a_point_that_was_changed_in_matlab_are_ignored(tmp_path):
    problem, file = prr.Problem([1], [1], [0], {"l": 1}), tmp_path / "x.mat"
    prr.write_solution(file, problem, prr.Solution(["1/3"], ["0.1"]))
    saved = {name: v for name, v in scipy.io.loadmat(file).items() if name[0] != "_"}
    assert saved["x_digits"][0] == "1/3" and saved["prr_format"] == 2
    scipy.io.savemat(file, saved | {"sol": {"x": np.ones(1), "y": np.ones(1)}})
    with pytest.warns(InputWarning, match="x.mat: the point has been changed"):
        assert prr.read_solution(file, problem).exact is None
