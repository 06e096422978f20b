"""What a phase takes from its start: a point to scale by, and a dual feasible point."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from prr_port.arrays import Array
from prr_port.linalg.row_space import RowSpace
from prr_port.methods.rescaling.models import Model
from prr_port.methods.rescaling.options import Options
from prr_port.methods.rescaling.outcomes import USABLE, Point, plain_slack
from prr_port.model import Problem

INTERIOR_MARGIN = 1e-15  # how far inside the cone Algorithm 6 would shift a start


class Start(NamedTuple):
    x: Array
    y: Array
    z: Array


class Anchor(NamedTuple):
    """The x or z that the problem is scaled by, which also guides the choice of theta."""

    element: Array
    value: float
    residual: float = 0.0

    @classmethod
    def at(cls, problem: Problem, point: Point) -> "Anchor":
        element = point.vector if point.side == "primal" else plain_slack(problem, point.vector)
        return cls(element, point.value, point.residual)


@dataclass
class Stock:
    """The points met so far. The first phase hands them to the second."""

    primal: list[Point] = field(default_factory=list)
    dual: list[Point] = field(default_factory=list)
    incumbent: Point | None = None  # y-bar, the best y that is known to be feasible


def examine_start(
    problem: Problem, model: Model, start: Start, stock: Stock, options: Options
) -> Anchor | None:
    """Add what the start offers to the stock, and return the phase's first anchor."""
    if model.side == "primal":
        anchor = _examine_x(problem, start, stock)
    elif stock.incumbent is not None:
        return Anchor.at(problem, stock.incumbent)
    else:
        anchor = None
    if stock.incumbent is not None:
        return anchor

    given = Point.dual(problem, start.y)
    z_lowest = problem.cone.min_eigenvalue(start.z)
    fitted = None
    if model.side == "primal":
        if given.lowest <= 0 < z_lowest:
            fitted = _fit_multipliers(problem, start.z)
    else:
        shifted = _shifted_inside(problem, start.z, z_lowest)
        if z_lowest > 0 or np.linalg.norm(plain_slack(problem, start.y) - shifted) <= USABLE:
            fitted = _fit_multipliers(problem, start.z)
            anchor = Anchor(start.z, fitted.value)
            stock.dual.insert(0, fitted)
        elif given.lowest > 0:
            anchor = Anchor.at(problem, given)
            stock.dual.insert(0, given)
    if options.keep_dual_point:
        stock.incumbent = next((y for y in (given, fitted) if y and y.lowest > 0), None)
    return anchor


def _examine_x(problem: Problem, start: Start, stock: Stock) -> Anchor | None:
    x = Point.primal(problem, start.x)
    shifted = _shifted_inside(problem, start.x, x.lowest)
    if x.lowest <= 0 and np.linalg.norm(problem.A @ shifted - problem.b) > USABLE:
        return None
    if not stock.primal:
        stock.primal.append(x)
    return Anchor.at(problem, x)


def _shifted_inside(problem: Problem, element: Array, lowest: float) -> Array:
    """Only used to judge a start: the anchor is the start as it came."""
    return element + (abs(lowest) + INTERIOR_MARGIN) * problem.cone.unpack(problem.cone.identity)


def _fit_multipliers(problem: Problem, z: Array) -> Point:
    """The y whose slack is nearest to z."""
    cone = problem.cone
    space = RowSpace.of(cone.row_scaler(problem.A)(cone.unit_scaling()))
    return Point.dual(problem, space.multipliers(cone.pack(problem.c - z)))
