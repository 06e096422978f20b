"""A primal-dual point."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from prr_port.arith.rational import Rationals
from prr_port.arrays import Array
from prr_port.errors import InputError
from prr_port.model import validate
from prr_port.model.exact import ExactPoint, Parts, RealForm, checksum
from prr_port.model.problem import Problem
from prr_port.model.validate import Given


@dataclass(eq=False)
class Digits:
    """Those of one vector of a `Solution`, which are worked out when they are first wanted."""

    read: Callable[[], Parts]  # which must pickle
    placed: bool = False  # in the layout of a `Problem.real`, and not that of the doubles

    @classmethod
    def of_point(cls, read: Callable[[], ExactPoint], names: str) -> dict[str, "Digits"]:
        """For these vectors of a point in the layout of `Problem.real`, which is read once."""
        point = _LazyPoint(read)
        return {name: cls(partial(point.parts, name), placed=True) for name in names}

    @cached_property
    def parts(self) -> Parts:
        return self.read()

    def in_form(self, form: RealForm, name: str) -> "Digits":
        """Split, and symmetric."""
        form = RealForm(form.K) if self.placed else form
        return Digits(partial(self._in_form, form, name), placed=True)

    def _in_form(self, form: RealForm, name: str) -> Parts:
        return (form.like_y if name == "y" else form.like_x)(self.parts), None


@dataclass(eq=False)
class _LazyPoint:
    read: Callable[[], ExactPoint]

    @cached_property
    def point(self) -> ExactPoint:
        return self.read()

    def parts(self, name: str) -> tuple[Rationals, None]:
        return getattr(self.point, name), None


@dataclass(init=False, eq=False)
class Solution:
    """Copies of x, y and z in the problem's layout. Without z, the slack c - A'y is meant.

    They are doubles. Numbers of the exact kinds that `Problem` takes also keep their digits.
    """

    __slots__ = ("__dict__", "__weakref__", "_digits")  # so that `vars` gives just x, y and z

    x: Array | None
    y: Array | None
    z: Array | None

    def __init__(self, x: Any = None, y: Any = None, z: Any = None) -> None:
        self.x = self.y = self.z = None
        self._digits: dict[str, tuple[Digits, int]] = {}  # each with the checksum of its doubles
        for name, value in (("x", x), ("y", y), ("z", z)):
            if value is not None:
                doubles, given = validate.given_vector(name, value)
                setattr(self, name, doubles)
                if given is not None:
                    self._keep({name: Digits(given.exact)})

    @property
    def exact(self) -> ExactPoint | None:
        """Every digit, or None for a point of doubles.

        For a complex point it is also None until `fitted` has said where the imaginary parts go.
        """
        digits = self._all_digits() if self.has_digits else {}
        if not digits or any(vector.parts[1] is not None for vector in digits.values()):
            return None
        return _point_of(digits)

    @property
    def has_digits(self) -> bool:
        """Whether it was given as text or as exact numbers. Nothing is parsed to say so."""
        return bool(self._valid_digits())

    def keep_source(self, read: Callable[[], ExactPoint]) -> "Solution":
        """`read` will give the same vectors in the layout of `Problem.real`. It must pickle."""
        return self._keep(Digits.of_point(read, "".join(self._vectors())))

    def _vectors(self) -> dict[str, Array]:
        return {name: v for name in "xyz" if (v := getattr(self, name)) is not None}

    def _keep(self, digits: Mapping[str, Digits]) -> "Solution":
        for name, vector in digits.items():
            self._digits[name] = vector, checksum(getattr(self, name))
        return self

    def _valid_digits(self) -> dict[str, Digits]:
        vectors = self._vectors()
        return {
            name: digits
            for name, (digits, total) in self._digits.items()
            if name in vectors and checksum(vectors[name]) == total
        }

    def _all_digits(self) -> dict[str, Digits]:
        """A vector without digits of its own has those of its doubles."""
        own = self._valid_digits()
        return {
            name: own.get(name) or Digits(Given.of_doubles(validate.vector(name, vector)).exact)
            for name, vector in self._vectors().items()
        }


def _point_of(digits: Mapping[str, Digits]) -> ExactPoint:
    return ExactPoint(*(digits[name].parts[0] if name in digits else None for name in "xyz"))


def _placed_digits(problem: Problem, solution: Solution) -> dict[str, Digits]:
    form = problem.real_form
    return {name: digits.in_form(form, name) for name, digits in solution._all_digits().items()}


def _sized(problem: Problem, point: Any) -> Solution:
    """A copy, with any digits, whose sizes are the problem's."""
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
    if isinstance(point, Solution):
        solution._keep(point._valid_digits())
    elif (precise := getattr(point, "precise", None)) is not None:
        solution.keep_source(partial(ExactPoint, *precise.point))
    return solution


def fitted(problem: Problem, point: Any) -> Solution:
    """A `Solution` or `Result` as a point of this problem: sizes checked, matrices symmetric."""
    solution = real_point(problem, _sized(problem, point))
    digits = solution._valid_digits()
    x, z = (None if v is None else problem.real.symmetric(v) for v in (solution.x, solution.z))
    solution.x, solution.z = x, z
    return user_point(problem, solution._keep(digits))


def exact_point(problem: Problem, point: Any) -> ExactPoint:
    """A `Result`'s precise point, a `Solution`'s digits, or else the doubles themselves.

    It is symmetric, and in the layout of `problem.real`.
    """
    solution = _sized(problem, point)
    _real_vectors(problem, solution)  # which refuses imaginary parts that have no place
    return _point_of(_placed_digits(problem, solution))


def real_point(problem: Problem, point: Solution) -> Solution:
    """A point of the right sizes, as a point of `problem.real`."""
    real = Solution(**_real_vectors(problem, point))
    has_digits = isinstance(point, Solution) and point.has_digits
    return real._keep(_placed_digits(problem, point)) if has_digits else real


def _real_vectors(problem: Problem, point: Solution) -> dict[str, Array | None]:
    parts = {"x": point.x, "y": point.y, "z": point.z}
    for name, v in parts.items():
        if v is not None and problem.is_complex:
            parts[name] = (problem.rows if name == "y" else problem.columns).split(name, v)
        elif v is not None and v.dtype.kind == "c":
            raise InputError(f"{name} is complex, but the problem is real")
    return parts


def user_point(problem: Problem, point: Solution) -> Solution:
    """The inverse of `real_point`."""
    if not problem.is_complex:
        return point
    x, z = (None if v is None else problem.columns.join(v) for v in (point.x, point.z))
    user = Solution(x, None if point.y is None else problem.rows.join(point.y), z)
    has_digits = isinstance(point, Solution) and point.has_digits
    return user._keep(_placed_digits(problem.real, point)) if has_digits else user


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
