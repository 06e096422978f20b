"""The Conic Benchmark Format. The optimal values are worked out by hand."""

import math
import pickle
from fractions import Fraction

import pytest

import prr_port as prr
from prr_port.errors import InputError, InputWarning

# Maximise X01 + w + t - s + 0.1 with trace X = 1, (p, q, w) in QR, p <= 1, q <= 4, (2, t, 1) in Q,
# s <= 0 and s >= -1/3. The last variable is fixed at zero, and the last constraint says nothing.
MIXED = """# a comment
VER
3

OBJSENSE
MAX

PSDVAR
1
2

VAR
6 4
QR 3
F 1
L- 1
L= 1

CON
8 5
L= 1
L- 2
Q 3
L+ 1
F 1

OBJFCOORD
1
0 1 0 0.5

OBJACOORD
4
2 1
3 1
4 -1
5 9

OBJBCOORD
0.1

FCOORD
2
0 0 0 0 1
0 0 1 1 1

ACOORD
5
1 0 1
2 1 1
4 3 1
6 4 1
7 0 -5

BCOORD
6
0 -1
1 -1
2 -4
3 2
5 1
6 1/3
"""
MIXED_VALUE = 0.5 + math.sqrt(8) + math.sqrt(3) + 1 / 3 + 0.1
# Minimise t - 2 with t I - [1 1; 1 0] semidefinite and t >= 0.
INEQUALITY = (
    "VER\n1\nOBJSENSE\nMIN\nVAR\n1 1\nL+ 1\nPSDCON\n1\n2\nOBJACOORD\n1\n0 1\nOBJBCOORD\n-2\n"
    "HCOORD\n2\n0 0 0 0 1\n0 0 1 1 1\nDCOORD\n2\n0 0 0 -1\n0 1 0 -1\n"
)


def read(folder, text, name="p.cbf"):
    (folder / name).write_text(text)
    return prr.read_problem(folder / name)


@pytest.mark.parametrize(
    ("text", "m", "value"),
    [(MIXED, 7, MIXED_VALUE), (INEQUALITY, 1, (1 + math.sqrt(5)) / 2 - 2)],
    ids=["as (P)", "as (D)"],
)
def test_the_value_is_the_files_own_also_after_writing(tmp_path, text, m, value):
    problem = pickle.loads(
        pickle.dumps(read(tmp_path, text.replace("1/3", "0." + "3" * 20), "model.txt"))
    )
    prr.write_problem(tmp_path / "q.cbf.xz", problem)
    again = prr.read_problem(tmp_path / "q.cbf.xz")
    assert problem.m == m and again.K == problem.K and again.exact.equals(problem.exact)
    assert again.file_objective(prr.refine(again).primal_objective) == pytest.approx(value, 1e-11)


def test_numbers_are_exact(tmp_path):
    problem = read(tmp_path, MIXED)
    assert problem.exact.b.fractions()[-1] == Fraction(-1, 3)
    assert problem.file_objective(Fraction(1)) == Fraction(-9, 10)
    with pytest.warns(InputWarning, match="no place for the objective's constant, 0.1"):
        prr.write_problem(tmp_path / "p.mat", problem)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("QR 3", "EXP 3", "line 14: 'EXP' is the exponential cone"),
        ("Q 3", "@0:POW 3", "a power cone"),
        ("QR 3", "SVECPSD 3", "root of 2"),
        ("OBJFCOORD", "INT\n1\n3\nOBJFCOORD", "line 27: INT asks for integer variables"),
        ("OBJFCOORD", "PSDVARRANK1\n1\n0\nOBJFCOORD", "rank-one"),
        ("OBJFCOORD", "QCOORD", "'QCOORD' is not a number or a keyword"),
        ("OBJSENSE\nMAX", "", "no OBJSENSE"),
        ("VER\n3", "VER\n5", "version '5'"),
        ("6 4\n", "7 4\n", "have 6 entries, not 7"),
        ("6 4\n", "1e12 4\n", "past the limit"),
        ("6 1/3\n", "", "cut off: BCOORD announces 6 lines, but has 5"),
        ("7 0 -5", "8 0 -5", "line 52: there is no constraint 8"),
        ("0 0 1 1 1", "0 0 2 1 1", "there is no row 2"),
        ("1\n0 1 0 0.5", "2\n0 1 0 0.5\n0 0 1 0.5", "line 30: .* on line 29 already"),
        ("0 1 0 0.5", "0 1 0 0,5", "decimal commas"),
        ("\nBCOORD", "\nACOORD", "a second ACOORD"),
    ],
)
def test_a_refusal_names_its_cause(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, MIXED.replace(old, new))


def test_fractions_are_written_to_40_digits(tmp_path):
    problem = read(tmp_path, MIXED.replace("\n0.1\n", "\n2/3\n"))
    with pytest.warns(InputWarning, match="rounded to 40 digits"):
        prr.write_problem(tmp_path / "q.cbf", problem)
    assert {"0." + "3" * 40, "0." + "6" * 39 + "7"} <= set((tmp_path / "q.cbf").read_text().split())


def test_a_complex_problem_is_not_written(tmp_path):
    problem = prr.Problem([1, 0, 0, 1], [1], [0, 1j, -1j, 0], {"s": [2], "scomplex": [1]})
    with pytest.raises(InputError, match="complex"):
        prr.write_problem(tmp_path / "p.cbf", problem)
