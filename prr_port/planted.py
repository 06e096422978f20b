"""Problems built around a known optimum, for the demonstration and for tests."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from prr_port.cones import Layout, ProductCone
from prr_port.model import Problem, Solution
from prr_port.model.solution import both_sides


class Planted(NamedTuple):
    problem: Problem
    optimum: Solution
    value: float

    def nearby(self, shift: float) -> Solution:
        """The optimum, with `shift` times the identity added to x and to z."""
        problem, (x, y) = self.problem, both_sides(self.optimum)
        y = y - shift * (np.arange(problem.m) == 0)  # the first row is the identity
        x = x + shift * problem.cone.unpack(problem.cone.identity)
        return Solution(x, y, problem.slack(y).high)


def planted_problem(K: Mapping[str, Any], m: int, seed: int = 0, *, degenerate: int = 0) -> Planted:
    """A random problem with m >= 2 rows that is strictly feasible on both sides.

    The optimal x and z share a Jordan frame and split its elements between them. `degenerate`
    elements go to neither, so that this pair is not strictly complementary. Hermitian blocks are in
    their real form.
    """
    layout = Layout.of(K)
    layout = replace(layout, split=bool(layout.scomplex))
    rng, cone = np.random.default_rng(seed), ProductCone(layout)
    frame = cone.spectral(rng.standard_normal(cone.dim)).frame
    places = rng.permutation(cone.rank)[min(degenerate, cone.rank - 2) :]
    in_x, in_z = np.zeros((2, cone.rank))
    in_x[places[: len(places) // 2]] = in_z[places[len(places) // 2 :]] = 1
    x, z = (cone.compose(frame, part * rng.uniform(0.5, 2, cone.rank)) for part in (in_x, in_z))

    # A step from x along `inward` stays feasible and enters the cone. A step along the first row
    # does the same for z. The two are orthogonal.
    inward = cone.compose(frame, 1 - in_x - in_x * (cone.rank - in_x.sum()) / in_x.sum())
    rows = rng.standard_normal((m, cone.dim))
    rows -= np.outer(rows @ inward, inward) / (inward @ inward)
    rows[0] = cone.identity

    A, x, z = np.array([cone.unpack(row) for row in rows]), cone.unpack(x), cone.unpack(z)
    y = rng.standard_normal(m)
    problem = Problem(A, A @ x, A.T @ y + z, layout)
    return Planted(problem, Solution(x, y, z), float(problem.c @ x))
