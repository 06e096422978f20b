"""Small problems and starts of every kind, for the test against the original.

An example is a function of its number alone. So a long run extends a short one, can be resumed,
and names a failure by a number that brings it back.
"""

from typing import NamedTuple

import numpy as np

from prr_port import Problem, Solution
from prr_port.cones import Layout, ProductCone

# A value that is listed twice is drawn twice as often.
TRAITS = {
    "entries": ["real", "real", "integer"],  # integers bring exact zeros and exact ties
    "feasibility": [
        *["solvable"] * 5,
        *("no interior x", "no interior z", "no feasible x", "no feasible z", "weakly infeasible"),
    ],
    "degeneracy": [*["none"] * 4, *["not complementary"] * 2, "dependent row", "b = 0", "c = 0"],
    "scaling": ["none", "none", "none", "rows", "columns", "b", "c"],
    "start": ["near", "near", "noisy", "noisy", "far", "boundary", "outside", "unrelated"],
    "order": ["dual-first", "primal-first"],
    "most_steps": [6, 12, 24, 60],
}
DECADES = 4  # by which a scaling multiplies or divides, at most


class Example(NamedTuple):
    problem: Problem
    start: Solution
    traits: dict


def example(number):
    rng = np.random.default_rng(number)
    traits = {name: values[rng.integers(len(values))] for name, values in TRAITS.items()}
    cone = draw_cone(rng, needs_matrix=traits["feasibility"] == "weakly infeasible")
    A, b, c, (x, y, z) = draw_data(rng, cone, traits)
    x, y, z = draw_start(rng, cone, traits["start"], x, y, z)
    rows, columns, of_b, of_c = draw_scaling(rng, cone, len(b), traits["scaling"])
    problem = Problem(rows[:, None] * A * columns, of_b * rows * b, of_c * columns * c, cone.layout)
    start = Solution(of_b * x / columns, of_c * y / rows, of_c * columns * z)
    return Example(problem, start, traits)


def draw_cone(rng, *, needs_matrix):
    while True:
        K = {"l": rng.choice([0, 0, 1, 2, 4, 7]), "s": rng.integers(1, 5, rng.integers(4))}
        cone = ProductCone(Layout.of(K))
        if cone.rank >= 3 and (cone.dim > cone.rank or not needs_matrix):
            return cone


def draw_data(rng, cone, traits):
    """Data around a complementary pair, which is optimal unless a side is then made infeasible."""
    feasibility, degeneracy = traits["feasibility"], traits["degeneracy"]
    real = traits["entries"] == "real"

    def numbers(*shape):
        return rng.standard_normal(shape) if real else rng.integers(-2, 3, shape).astype(float)

    frame = cone.spectral(rng.standard_normal(cone.dim)).frame

    def element(values):
        return cone.unpack(cone.compose(frame, values) if real else cone.diagonal(values))

    def orthogonal(rows, v):
        return rows - np.outer(rows @ v, v) / (v @ v)

    places = rng.permutation(cone.rank)[int(degeneracy == "not complementary") :]
    in_x, in_z, first_of_x = np.zeros((3, cone.rank))
    split = rng.integers(1, len(places))
    in_x[places[:split]] = in_z[places[split:]] = first_of_x[places[0]] = 1
    x, z = (element(part * (1 + abs(numbers(cone.rank)))) for part in (in_x, in_z))

    m = rng.integers(2 if feasibility == "weakly infeasible" else 1, min(cone.dim - 1, 6) + 1)
    A = numbers(m, cone.size)
    A = A + A[:, cone.mirror()[0]]
    if real:  # x can move into the cone
        A = orthogonal(A, element(1 - in_x * cone.rank / in_x.sum()))
    A[0] = cone.stored_identity  # and so can z
    if feasibility in ("no interior z", "no feasible z"):
        A = orthogonal(A, element(first_of_x))
    elif feasibility in ("no interior x", "no feasible x"):
        A[-1] = z
    if degeneracy == "dependent row":
        A = np.vstack([A, A[0] - A[-1] / 2])

    y = numbers(len(A))
    if degeneracy == "b = 0":
        x = 0 * x
    elif degeneracy == "c = 0":
        y, z = 0 * y, 0 * z
    b, c = A @ x, y @ A + z
    if feasibility == "no feasible x":
        b[m - 1] = -1
    elif feasibility == "no feasible z":
        c = c - element(first_of_x)
    elif feasibility == "weakly infeasible":  # X11 = 0 and X12 = 1, in the largest block
        orders = np.array(cone.layout.s)
        corner = cone.layout.l + (orders[: orders.argmax()] ** 2).sum()
        A[:2], b[:2] = np.eye(cone.size)[[corner, corner + 1]], (0, 1)
    return A, b, c, (x, y, z)


def draw_start(rng, cone, quality, x, y, z):
    identity, distance = cone.stored_identity, 10.0 ** -rng.integers(3, 11)
    if quality == "unrelated":
        return identity, rng.standard_normal(len(y)), identity
    shift = {"far": rng.uniform(0.1, 10), "boundary": 0, "outside": -distance}.get(
        quality, distance
    )
    x, z = x + shift * identity, z + shift * identity
    y = y - shift * (np.arange(len(y)) == 0)
    if quality == "noisy":
        x, z = (v + distance * cone.unpack(rng.standard_normal(cone.dim)) / 4 for v in (x, z))
        y = y + distance * rng.standard_normal(len(y))
    return x, y, z


def draw_scaling(rng, cone, m, scaling):
    """Factors for the rows, the columns, b and c. Those of the columns keep the cone as it is."""

    def factors(name, size=None):
        return 10.0 ** (rng.uniform(-DECADES, DECADES, size) * (scaling == name))

    sides = (np.sqrt(factors("columns", order)) for order in cone.layout.s)
    columns = [factors("columns", cone.layout.l), *(np.outer(d, d).ravel() for d in sides)]
    return factors("rows", m), np.concatenate(columns), factors("b"), factors("c")
