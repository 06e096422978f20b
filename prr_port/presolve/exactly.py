"""Steps redone on the exact data. Doubles choose a step, and nothing in it rounds."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from prr_port.arith.linear import Equations, all_solutions, independent_rows
from prr_port.arith.rational import RationalMatrix, Rationals, joined
from prr_port.arrays import Array
from prr_port.cones import Layout, ProductCone
from prr_port.cones.exact import ExactCone
from prr_port.linalg.dependence import Dependence
from prr_port.linalg.sparse_dependence import seen_independent, sparse_dependence
from prr_port.model import Problem
from prr_port.model.exact import ExactData
from prr_port.presolve.balance import balance_for_path
from prr_port.presolve.equilibrate import equilibrate
from prr_port.presolve.face import Face
from prr_port.presolve.scaling import Scale
from prr_port.presolve.split import Split, split
from prr_port.presolve.step import Step
from prr_port.presolve.substitution import Substitution


class NotExact(Exception):
    """What holds for the doubles does not hold for the numbers that they stand for."""


@dataclass(eq=False)
class ExactProblem:
    """An exact problem, and the way back to the one that it came from."""

    data: ExactData
    cone: ProductCone
    before: "ExactProblem | None" = None
    exponent: int = 0  # a change of this objective, times 2^exponent, is one of that before

    @classmethod
    def of(cls, problem: Problem) -> "ExactProblem":
        stage = cls(problem.exact, problem.real.cone)
        stage.rounded = problem.real
        return stage

    @cached_property
    def rounded(self) -> Problem:
        A, b, c = self.data
        return Problem.derived(A.doubles(), b.doubles(), c.doubles(), self.cone)

    def as_problem(self) -> Problem:
        """`rounded`, knowing what it is the rounding of."""
        self.rounded.exact = self.data
        return self.rounded

    @cached_property
    def algebra(self) -> ExactCone:
        return ExactCone(self.cone)

    def back_x(self, x: Rationals, *, ray: bool = False) -> Rationals:
        return x

    def back_y(self, y: Rationals, *, ray: bool = False) -> Rationals:
        return y

    def forward(self, x: Rationals, y: Rationals) -> tuple[Rationals, Rationals] | None:
        """From a point of `before`. None if one that doubles found there is no guide here."""
        return None

    def since(self, first: "ExactProblem | None" = None) -> list["ExactProblem"]:
        """The stages after that one, or after the user's, down to this."""
        return [] if self is first or self.before is None else [*self.before.since(first), self]

    def postsolve_x(
        self, x: Rationals, first: "ExactProblem | None" = None, *, ray: bool = False
    ) -> Rationals:
        for stage in reversed(self.since(first)):
            x = stage.back_x(x, ray=ray)
        return x

    def postsolve_y(
        self, y: Rationals, first: "ExactProblem | None" = None, *, ray: bool = False
    ) -> Rationals:
        for stage in reversed(self.since(first)):
            y = stage.back_y(y, ray=ray)
        return y


def _exponents(powers_of_two: Array | float) -> Array:
    return np.frexp(powers_of_two)[1].astype(int) - 1


class Scaled(ExactProblem):
    def __init__(self, before: ExactProblem, step: Scale) -> None:
        (A, b, c), unit = before.data, _exponents(step.unit)
        self._x, self._y = _exponents(step.x_scale), _exponents(step.y_scale)
        values = A.values.times_powers(self._y[A.rows] + self._x[A.columns] - unit)
        vectors = b.times_powers(self._y - unit), c.times_powers(self._x - unit)
        data = ExactData(replace(A, values=values), *vectors)
        super().__init__(data, before.cone, before, int(unit))
        if step.before is vars(before).get("rounded"):
            self.rounded = step.problem

    def back_x(self, x: Rationals, *, ray: bool = False) -> Rationals:
        return x.times_powers(self._x)

    def back_y(self, y: Rationals, *, ray: bool = False) -> Rationals:
        return y.times_powers(self._y)

    def forward(self, x: Rationals, y: Rationals) -> tuple[Rationals, Rationals]:
        return x.times_powers(-self._x), y.times_powers(-self._y)


class Selected(ExactProblem):
    """Some entries of x, which are all that the data touch."""

    def __init__(self, before: ExactProblem, step: Split) -> None:
        (A, b, c), self._sources, self._size = before.data, step.sources, before.cone.size
        data = ExactData(A.T[step.sources].T, b, c[step.sources])
        if _entries(data) < _entries(before.data):
            raise NotExact
        super().__init__(data, step.problem.cone, before)

    def back_x(self, x: Rationals, *, ray: bool = False) -> Rationals:
        return x.scattered(self._sources, self._size)

    def forward(self, x: Rationals, y: Rationals) -> tuple[Rationals, Rationals]:
        return x[self._sources], y


def _entries(data: ExactData) -> int:
    return int(np.count_nonzero(data.A.values.numerators) + np.count_nonzero(data.c.numerators))


class Substituted(ExactProblem):
    def __init__(self, before: ExactProblem, step: Substitution) -> None:
        A, b, c = before.data
        if not step.is_exact:
            raise NotExact
        if isinstance(step, Face) and (c[step.idle].largest or A.T[step.idle].values.largest):
            raise NotExact  # it leaves out the free variables that nothing touches
        self._factors = [RationalMatrix.of_doubles(factor) for factor in step.factors]
        for factor in self._factors:
            A, c = A.times(factor), factor.T @ c
        super().__init__(ExactData(A, b, c), step.problem.cone, before)

    def back_x(self, x: Rationals, *, ray: bool = False) -> Rationals:
        for factor in reversed(self._factors):
            x = factor @ x
        return x


class IndependentRows(ExactProblem):
    """`contradictory` says that the other rows do not follow from them, as b has it."""

    def __init__(self, before: ExactProblem) -> None:
        A, b, c = before.data
        self._kept, self._whole = independent_rows(A), before.data
        super().__init__(ExactData(A[self._kept], b[self._kept], c), before.cone, before)

    @cached_property
    def contradictory(self) -> bool:
        A, b, c = self._whole
        nothing = Rationals.zeros(len(c))
        return len(self._kept) < len(b) and Equations(A).solution(b, nothing) is None

    def back_y(self, y: Rationals, *, ray: bool = False) -> Rationals:
        return y.scattered(self._kept, len(self._whole.b))

    def forward(self, x: Rationals, y: Rationals) -> tuple[Rationals, Rationals]:
        image, nothing = self._whole.A.T @ y, Rationals.zeros(len(self._kept))
        return x, Equations(self.data.A.T).solution(image, nothing) or nothing


class Recombined(ExactProblem):
    """Rows that depend on the others only to a rounding give way to what sets them apart."""

    def __init__(self, before: ExactProblem, dependence: Dependence) -> None:
        (A, b, c), kept = before.data, dependence.kept
        pivots = Equations(A[kept]).pivots
        found = all_solutions(A.T[pivots], Rationals.zeros(len(pivots)))
        assert found is not None, "zero is one"
        basis, ones = found.basis, Rationals.ones(len(pivots))
        rows = np.append(basis.rows, found.pivots)
        columns = np.append(found.others[basis.columns], found.pivots)
        self._rows = RationalMatrix(rows, columns, joined([basis.values, ones]), (len(b),) * 2)
        super().__init__(ExactData(self._rows.T.times(A), self._rows.T @ b, c), before.cone, before)

    def back_y(self, y: Rationals, *, ray: bool = False) -> Rationals:
        return self._rows @ y


class WithoutFree(ExactProblem):
    """Its y ranges over the solutions of F'y = c_f, where F is the free columns."""

    def __init__(self, before: ExactProblem) -> None:
        (A, b, c), K = before.data, before.cone.layout
        self._free, self._rest = A.T[np.arange(K.f)].T, A.T[np.arange(K.f, K.size)].T
        if (found := all_solutions(self._free.T, c[: K.f])) is None:
            raise NotExact
        self._found, self._b, layout = found, b, replace(K, f=0)
        A, c = found.basis.T.times(self._rest), c[K.f :] - self._rest.T @ found.particular
        if not layout.size:  # the methods need a cone: give them a variable that nothing touches
            A, c, layout = replace(A, shape=(len(A), 1)), Rationals.of([1]), Layout(l=1)
        super().__init__(ExactData(A, found.basis.T @ b, c.reduced()), ProductCone(layout), before)

    @cached_property
    def _pivot_rows(self) -> Equations:
        return Equations(self._free[self._found.pivots])

    def back_x(self, x: Rationals, *, ray: bool = False) -> Rationals:
        x = x[: self._rest.shape[1]]
        missing = (self._b * (not ray) - self._rest @ x)[self._found.pivots]
        free = self._pivot_rows.solution(missing, Rationals.zeros(self._free.shape[1]))
        assert free is not None, "the pivot rows are independent"
        return joined([free, x])

    def back_y(self, y: Rationals, *, ray: bool = False) -> Rationals:
        return self._found.particular * (not ray) + self._found.basis @ y

    def forward(self, x: Rationals, y: Rationals) -> tuple[Rationals, Rationals]:
        return x[self._free.shape[1] :] or Rationals.zeros(1), y[self._found.others]


def regular(stage: ExactProblem) -> ExactProblem:
    """Split, scaled, and with independent rows and no free variables."""
    if parts := split(stage.rounded):
        with suppress(NotExact):
            stage = Selected(stage, parts)
    scale = balance_for_path(stage.rounded)
    if not scale.problem.K.f and seen_independent(scale.problem.A, None):
        return Scaled(stage, scale.followed_by(equilibrate(scale.problem)))
    stage = IndependentRows(Scaled(stage, scale))
    if stage.cone.layout.f:
        stage = WithoutFree(stage)
    stage = Scaled(stage, equilibrate(stage.rounded))
    for _ in range(len(stage.data.b)):
        if not len((dependence := sparse_dependence(stage.rounded.A)).dropped):
            break
        stage = Recombined(stage, dependence)
        stage = Scaled(stage, equilibrate(stage.rounded))
    return stage


def redone(stage: ExactProblem, step: Step) -> ExactProblem:
    """Raises `NotExact` for a step that cannot be."""
    if isinstance(step, Scale):
        return Scaled(stage, step)
    if isinstance(step, Substitution):
        return Substituted(stage, step)
    if isinstance(step, Split):
        return Selected(stage, step)
    raise NotExact
