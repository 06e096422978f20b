"""A primal-dual point."""

from dataclasses import dataclass
from typing import Any

from prr_port.arrays import Array
from prr_port.errors import InputError
from prr_port.model import validate
from prr_port.model.problem import Problem


@dataclass(init=False, eq=False)
class Solution:
    """Copies of x, y and z in the problem's layout. Without z, the slack c - A'y is meant."""

    x: Array | None
    y: Array | None
    z: Array | None

    def __init__(self, x: Any = None, y: Any = None, z: Any = None) -> None:
        self.x, self.y, self.z = (
            None if value is None else validate.vector(name, value)
            for name, value in (("x", x), ("y", y), ("z", z))
        )


def fitted(problem: Problem, point: Any) -> Solution:
    """A `Solution` or `Result` as a point of this problem: sizes checked, matrices symmetric."""
    if not all(hasattr(point, name) for name in "xyz"):
        raise InputError(f"a point must be a Solution or a Result, not {type(point).__name__}")
    solution = Solution(point.x, point.y, point.z)
    for name, length in (("x", problem.d), ("y", problem.m), ("z", problem.d)):
        value = getattr(solution, name)
        if value is not None and len(value) != length:
            raise InputError(
                f"{name} has {len(value)} entries where the problem needs {length}: "
                "is this a point of another problem?"
            )
    solution = real_point(problem, solution)
    x, z = (None if v is None else problem.real.symmetric(v) for v in (solution.x, solution.z))
    return user_point(problem, Solution(x, solution.y, z))


def real_point(problem: Problem, point: Solution) -> Solution:
    """A point of the right sizes, as a point of `problem.real`."""
    parts = {"x": point.x, "y": point.y, "z": point.z}
    for name, v in parts.items():
        if v is not None and problem.is_complex:
            parts[name] = (problem.rows if name == "y" else problem.columns).split(name, v)
        elif v is not None and v.dtype.kind == "c":
            raise InputError(f"{name} is complex, but the problem is real")
    return Solution(**parts)


def user_point(problem: Problem, point: Solution) -> Solution:
    """The inverse of `real_point`."""
    if not problem.is_complex:
        return point
    x, z = (None if v is None else problem.columns.join(v) for v in (point.x, point.z))
    return Solution(x, None if point.y is None else problem.rows.join(point.y), z)


def slack_of(problem: Problem, y: Array) -> Array:
    """The z that goes with y, for a real or a complex problem."""
    if not problem.is_complex:
        return problem.dual_point(y)
    return problem.columns.join(problem.real.dual_point(problem.rows.split("y", y)))


def both_sides(solution: Solution) -> tuple[Array, Array]:
    if solution.x is None or solution.y is None:
        missing = "x" if solution.x is None else "y"
        raise InputError(f"the point has no {missing}, and both x and y are needed")
    return solution.x, solution.y
