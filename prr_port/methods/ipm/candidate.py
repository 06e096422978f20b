"""A pair of double vectors, judged on the user's data."""

from typing import NamedTuple

from prr_port.arrays import Array
from prr_port.methods.ipm.view import View, Waypoint
from prr_port.model import DimacsErrors, Problem
from prr_port.model.dimacs import measure

NEGLIGIBLE = 4e-15  # an E that is not worth more work


def x_looks_inside(problem: Problem, x: Array) -> bool:
    """By the test that a user would make in doubles."""
    return problem.cone.looks_inside(x)


def z_looks_inside(problem: Problem, y: Array) -> bool:
    """Both the z that a user computes from y, and the one that is returned."""
    looks_inside = problem.cone.looks_inside
    return looks_inside(problem.c - problem.At @ y) and looks_inside(problem.slack(y).high)


def looks_inside(view: View, point: Waypoint) -> bool:
    x, y = view.postsolve_x(point.x.high), view.postsolve_y(point.y.high)
    return x_looks_inside(view.user, x) and z_looks_inside(view.user, y)


def x_is_inside(problem: Problem, x: Array) -> bool:
    """In extended precision as well, which costs far more."""
    return x_looks_inside(problem, x) and not problem.cone.violation(x)


def z_is_inside(problem: Problem, y: Array) -> bool:
    return z_looks_inside(problem, y) and not problem.cone.violation(problem.slack(y))


class MeasuredPoint(NamedTuple):
    x: Array
    y: Array
    errors: DimacsErrors
    inside: bool

    @classmethod
    def of(cls, problem: Problem, x: Array, y: Array) -> "MeasuredPoint":
        errors = measure(problem, x, y)
        exactly = not (errors.err2 or errors.err4)
        inside = exactly and x_looks_inside(problem, x) and z_looks_inside(problem, y)
        return cls(x, y, errors, inside)

    @property
    def score(self) -> float:
        return self.errors.worst
