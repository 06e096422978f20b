import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import prr_port as prr
from prr_port.limits import Clock
from prr_port.methods.rescaling.bisection import Bisection
from prr_port.methods.rescaling.bracket import MOST_SEARCHES, Bracket, Ending
from prr_port.methods.rescaling.dual_update import improve
from prr_port.methods.rescaling.models import DUAL, PRIMAL, Homogeneous
from prr_port.methods.rescaling.options import Options
from prr_port.methods.rescaling.oracle import Reply, anchor_scaling
from prr_port.methods.rescaling.outcomes import NoEpsilonSolution, Point, Unstable
from prr_port.methods.rescaling.start import Start, Stock, examine_start

# Minimise x1 + 2 x2 with x1 + x2 = 1. The optimum is x = (1, 0), y = 1.
PROBLEM = prr.Problem([[1, 1]], [1], [1, 2], {"l": 2})


def x_at(*x):
    return Point.primal(PROBLEM, np.array(x, float))


def y_at(y):
    return Point.dual(PROBLEM, np.array([y], float))


def start(x, y, z):
    return Start(np.array(x, float), np.array([y], float), np.array(z, float))


OUTCOMES = [
    *(x_at(0.5, 0.5), x_at(3, 3), y_at(0.5), y_at(1.00001), y_at(7)),
    *(Unstable("primal"), Unstable("dual"), NoEpsilonSolution()),
]
STARTS = [
    start([0.9, 0.1], 0.9, [0.1, 1.1]),
    start([-1, 0.5], 0, [1, 2]),
    start([-1, 0], 9, [-1, 0]),
]
models = st.sampled_from([PRIMAL, DUAL])


@given(models, st.sampled_from(STARTS), st.lists(st.sampled_from(OUTCOMES), min_size=1, max_size=6))
def test_it_ends_whatever_the_oracle_says(model, first, script):
    replies = itertools.islice(itertools.cycle(script), 2 * MOST_SEARCHES)
    bisection = Bisection(PROBLEM, model, first, Stock(), Options())
    ending = bisection.run(lambda *_: Reply(next(replies)), Clock())
    assert ending != Ending.COMPLETE or bisection.bracket.width < 1e-11
    assert np.isfinite(np.concatenate(bisection.answer())).all()


@pytest.mark.parametrize("model", [PRIMAL, DUAL])
@pytest.mark.parametrize("side", ["primal", "dual"])
def test_unstable_outcomes_are_counted(model, side):
    bisection = Bisection(PROBLEM, model, STARTS[0], Stock(), Options())
    assert bisection.run(lambda *_: Reply(Unstable(side)), Clock()) == Ending.NUMERICAL_ERROR
    assert bisection.bracket.steps in (30, 31)


def test_theta_moves_off_zero():
    assert Bracket.opening(PRIMAL, Options(), estimate=0.0, lower=0.0).theta == 1e-8
    bracket = Bracket.opening(PRIMAL, Options(), estimate=0.0, lower=-math.inf)
    bracket.record(x_at(0.5, 0.5))
    assert bracket.advance(None, after_no_epsilon=False) is None
    assert bracket.theta == -1e-6


@pytest.mark.parametrize(("model", "anchor"), [(PRIMAL, 1.0), (DUAL, 2.0)])
def test_an_anchor_on_a_bound_does_not_end_the_phase(model, anchor):
    bracket = Bracket(model, Options(), theta=anchor, lower=1.0, upper=2.0)
    assert bracket.advance(anchor, after_no_epsilon=False) is None
    assert bracket.theta == 1.5


@pytest.mark.parametrize(
    ("best", "new", "expected"),
    [
        (0, 0.25, 0.875),
        (0.25, 0, 0.875),
        (0, 3, 0.75),
        (0.5, 0.5, 0.5),
        (1 - 2**-30, 3, 1 - 2**-31),
    ],
)
def test_algorithm_7_by_hand(best, new, expected):
    found = improve(PROBLEM.b, lambda y: y_at(*y), y_at(best), y_at(new), feasible=new <= 1)
    assert found.lowest > 0
    assert found.value == pytest.approx(expected, abs=1e-15)


@pytest.mark.parametrize("model", [PRIMAL, DUAL])
def test_the_y_that_is_kept_is_the_one_that_is_feasible(model):
    stock = Stock()
    examine_start(PROBLEM, model, start([0.9, 0.1], 1.01, [0.25, 1.25]), stock, Options())
    assert stock.incumbent.value == pytest.approx(0.75)


def test_negative_entries_of_the_start_are_raised():
    scaling = anchor_scaling(PRIMAL, Homogeneous(PROBLEM).cone, np.array([2, -1e-9]))
    assert scaling[0].ravel().tolist() == [1, 1, 2, 1e-16]
