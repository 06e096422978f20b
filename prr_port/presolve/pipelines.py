"""The lists of steps that bring a problem to the form that the methods need.

That form has independent rows and no free variables.
"""

from functools import partial

import numpy as np

from prr_port.arrays import Array
from prr_port.limits import Clock
from prr_port.model import Problem
from prr_port.presolve.balance import along_axes, balance, balance_for_path, fitted_exponents
from prr_port.presolve.equilibrate import equilibrate
from prr_port.presolve.free import FreeElimination
from prr_port.presolve.rotation import Rotation
from prr_port.presolve.rows import RowSelection
from prr_port.presolve.split import split
from prr_port.presolve.step import Presolved

# Between the exponents of the two axes of a second-order cone. With less it is left as it is,
# because margins against rounding are best sized in the user's own coordinates.
BOOST_PAYS = 3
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
        turned = Rotation(presolved.problem)
        presolved = _boosted(presolved, turned, fitted_exponents(turned.problem))
    scale = balance_for_path(presolved.problem)
    regular = eliminated(Presolved(scale.problem), clock)
    steps = [s for s in regular.steps if s.problem is not s.before]
    # What elimination leaves of data with few digits is tiny, and would draw a fit towards it.
    last = equilibrate(regular.problem, fit=not scale.problem.K.f)
    return presolved.then(scale, *steps, last) if steps else presolved.then(scale.followed_by(last))


def around(presolved: Presolved, point: Array, *, slack: bool = False) -> Presolved | None:
    """In the units that give an interior x or z of `presolved.problem` a unit diagonal.

    None if those are much like the present ones.
    """

    def exponents(stage: Presolved) -> Array:
        moved = stage.presolve_c(point) if slack else stage.presolve_x(point)
        sizes = np.abs(moved[stage.problem.cone.axes.diagonal]).clip(np.finfo(float).tiny)
        return np.log2(sizes) / (-2 if slack else 2)

    stage = Presolved(presolved.problem)
    if stage.problem.K.q:
        turned = Rotation(stage.problem)
        stage = _boosted(stage, turned, exponents(stage.then(turned)))
    if not NEW_UNITS < np.ptp(np.append(found := exponents(stage), 0)) < np.inf:
        return None
    return presolved.then(*stage.steps, along_axes(stage.problem, found))


def _boosted(presolved: Presolved, turned: Rotation, exponents: Array) -> Presolved:
    """Turn the second-order cones whose two axes, once all are `turned`, need different units."""
    axes, place = turned.problem.cone.axes, np.argsort(turned.sources)
    cones = [block for block in turned.before.cone.axes.blocks if block.kind == "q"]
    p, q = (
        exponents[axes.first[place[[block.entries[:2][k] for block in cones]]]] for k in (0, -1)
    )
    chosen = np.abs(p - q) > BOOST_PAYS
    return presolved.then(Rotation(presolved.problem, chosen)) if chosen.any() else presolved
