"""The examples run as a user runs them, and gain the digits that they promise."""

import runpy
from pathlib import Path

import pytest

pytest.importorskip("cvxpy")

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.mark.parametrize("name", ["state_discrimination", "sum_of_squares", "gradient_descent"])
def test_an_example_gains_digits_over_the_solver_alone(name, monkeypatch, capsys):
    monkeypatch.syspath_prepend(EXAMPLES)
    example = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    assert example["problem"].status == "optimal"
    assert example["problem"].value == pytest.approx(example["exact"], rel=1e-12, abs=0)
    alone, refined = (float(row.split()[-1]) for row in capsys.readouterr().out.splitlines()[-2:])
    assert refined >= max(12, alone + 3)
