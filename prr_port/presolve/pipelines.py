"""The lists of steps that bring a problem to the form that the methods need.

That form has independent rows and no free variables.
"""

from contextlib import suppress
from functools import partial

import numpy as np

from prr_port.arrays import Array
from prr_port.limits import Clock
from prr_port.linalg.dependence import seen_independent, sparse_dependence
from prr_port.model import Problem
from prr_port.presolve.free import ExactFreeElimination, FreeElimination
from prr_port.presolve.rows import ExactRowCombination, ExactRowSelection, RowSelection
from prr_port.presolve.scaling import (
    along_axes,
    balance,
    balance_for_ipm,
    equilibrate,
    fitted_exponents,
)
from prr_port.presolve.split import split
from prr_port.presolve.step import ExactProblem, NotExact, Presolved
from prr_port.presolve.substitution import Rotation

# Between the exponents of the two axes of a second-order cone. With less it is left as it is,
# because margins against rounding are best sized in the user's own coordinates.
ROTATION_PAYS = 3
NEW_UNITS = 6  # the spread of the exponents from which a solve in other units can go otherwise


def as_given(problem: Problem, clock: Clock | None = None, *, sparse: bool = False) -> Presolved:
    """For the paper's method and for solvers. A problem that has the form is left as it is."""
    rows = RowSelection(problem, equilibrate, clock, sparse=sparse)
    return Presolved(problem, (rows, FreeElimination(rows.problem, clock, sparse=sparse)))


def independent_rows(problem: Problem, clock: Clock | None = None) -> RowSelection:
    """That is judged in units that b and c have no say in."""
    return RowSelection(problem, partial(balance, with_b=False, with_c=False), clock, sparse=True)


def eliminated(presolved: Presolved, clock: Clock | None = None) -> Presolved:
    """Raises `OutOfTime` rather than begin a factorisation that would outlast the clock."""
    rows = independent_rows(presolved.problem, clock)
    return presolved.then(rows, FreeElimination(rows.problem, clock, sparse=True))


def equilibrated(presolved: Presolved) -> Presolved:
    return presolved.then(equilibrate(presolved.problem))


def balanced(presolved: Presolved, clock: Clock | None = None) -> Presolved:
    """In units that the data suggest. Raises `OutOfTime` as `eliminated` does."""
    if parts := split(presolved.problem):
        presolved = presolved.then(parts)
    if presolved.problem.K.q:
        rotated = Rotation(presolved.problem)
        presolved = _rotated_where_needed(presolved, rotated, fitted_exponents(rotated.problem))
    scale = balance_for_ipm(presolved.problem)
    reduced = eliminated(Presolved(scale.problem), clock)
    steps = [s for s in reduced.steps if s.problem is not s.before]
    # What elimination leaves of data with few digits is tiny, and would draw a fit towards it.
    last = equilibrate(reduced.problem, fit=not scale.problem.K.f)
    return presolved.then(scale, *steps, last) if steps else presolved.then(scale.followed_by(last))


def around(presolved: Presolved, point: Array, *, slack: bool = False) -> Presolved | None:
    """In the units that give an interior x or z of `presolved.problem` a unit diagonal.

    None if those are much like the present ones.
    """

    def exponents(inner: Presolved) -> Array:
        moved = inner.presolve_c(point) if slack else inner.presolve_x(point)
        sizes = np.abs(moved[inner.problem.cone.axes.diagonal]).clip(np.finfo(float).tiny)
        return np.log2(sizes) / (-2 if slack else 2)

    inner = Presolved(presolved.problem)
    if inner.problem.K.q:
        rotated = Rotation(inner.problem)
        inner = _rotated_where_needed(inner, rotated, exponents(inner.then(rotated)))
    if not NEW_UNITS < np.ptp(np.append(found := exponents(inner), 0)) < np.inf:
        return None
    return presolved.then(*inner.steps, along_axes(inner.problem, found))


def _rotated_where_needed(presolved: Presolved, rotated: Rotation, exponents: Array) -> Presolved:
    """Rotate the second-order cones whose two axes, once all are `rotated`, differ in scale."""
    axes, place = rotated.problem.cone.axes, np.argsort(rotated.sources)
    cones = [block for block in rotated.before.cone.axes.blocks if block.kind == "q"]
    p, q = (
        exponents[axes.first[place[[block.entries[:2][k] for block in cones]]]] for k in (0, -1)
    )
    chosen = np.abs(p - q) > ROTATION_PAYS
    return presolved.then(Rotation(presolved.problem, chosen)) if chosen.any() else presolved


def presolved_exactly(exact: ExactProblem) -> ExactProblem:
    """Split, scaled, and with independent rows and no free variables."""
    if parts := split(exact.rounded):
        with suppress(NotExact):
            exact = parts.exact(exact)
    scale = balance_for_ipm(exact.rounded)
    if not scale.problem.K.f and seen_independent(scale.problem.A, None):
        return scale.followed_by(equilibrate(scale.problem)).exact(exact)
    exact = ExactRowSelection(scale.exact(exact))
    if exact.cone.layout.f:
        exact = ExactFreeElimination(exact)
    exact = equilibrate(exact.rounded).exact(exact)
    for _ in range(len(exact.data.b)):
        if not len((dependence := sparse_dependence(exact.rounded.A)).dropped):
            break
        exact = ExactRowCombination(exact, dependence)
        exact = equilibrate(exact.rounded).exact(exact)
    return exact
