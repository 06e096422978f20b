"""A kind of cone that is only half added is refused, and never skipped or taken for another."""

import copy
from dataclasses import dataclass

import numpy as np
import pytest

from prr_port import Problem, write_problem
from prr_port.arith.interval import Enclosure
from prr_port.cones import Layout, ProductCone
from prr_port.cones.exact import ExactCone, contains
from prr_port.cones.layout import Axes
from prr_port.cones.linear import Linear
from prr_port.errors import InputError
from prr_port.proofs.posed import blocks
from prr_port.solvers.embedding import Embedding


@dataclass(frozen=True)
class WithExponential(Layout):
    e: int = 0


def problem_with(K):
    problem = copy.copy(Problem([[1, 1]], [1], [1, 2], {"l": 2}))
    problem.K = K
    return problem


WALKS = {
    "methods": lambda K, _: ProductCone(K),
    "presolve": lambda K, _: Axes(K),
    "checker": lambda K, _: list(blocks(K, [1, 1])),
    "solvers": lambda K, _: Embedding(problem_with(K)),
    "dat-s": lambda K, folder: write_problem(folder / "p.dat-s", problem_with(K)),
    "cbf": lambda K, folder: write_problem(folder / "p.cbf", problem_with(K)),
    "mat": lambda K, folder: write_problem(folder / "p.mat", problem_with(K)),
}


@pytest.mark.parametrize("walk", WALKS)
def test_a_new_field_of_the_layout_is_refused(walk, tmp_path):
    with pytest.raises(InputError, match=r"K\.e is a kind of cone that is unknown"):
        WALKS[walk](WithExponential(l=2, e=1), tmp_path)
    assert not list(tmp_path.iterdir())
    WALKS[walk](WithExponential(l=2), tmp_path)  # one that is empty does no harm


class Narrower(Linear):
    """It must not pass the orthant's tests."""


@pytest.mark.parametrize(
    "prove", [ExactCone, lambda cone: contains(cone, Enclosure(np.ones(2), *np.zeros((2, 2))))]
)
def test_a_new_class_of_cone_is_refused_by_the_proofs(prove):
    cone = ProductCone(Layout(l=2))
    assert prove(cone)
    cone.batches[0] = cone.batches[0]._replace(cone=Narrower(2))
    with pytest.raises(InputError, match="Narrower is a kind of cone that is unknown"):
        prove(cone)
