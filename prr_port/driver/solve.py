"""`refine`: an interior-point solve, then faces if Slater's condition fails, then more digits.

Small errors mean an accurate objective only where both sides are strictly feasible. So the
interior-point method tests that as it goes. If the test fails, the solve is suspended, and the
problem is reduced to a face on which it passes. Whatever doubles leave open goes to more digits.
"""

from contextlib import suppress
from typing import Any

import numpy as np

from prr_port import solvers
from prr_port.driver.digits import (
    STALL_DIGITS,
    UNASKED_WORK,
    go_on_in_digits,
    in_digits,
    keep_start,
)
from prr_port.driver.faces import FaceSearch
from prr_port.driver.findings import BestPoint, Findings, NoSlater, Unbounded
from prr_port.driver.results import findings_of, in_user_variables, record_start, result_of
from prr_port.driver.settings import USABLE, Settings
from prr_port.errors import SolverError, TooLargeError
from prr_port.limits import Clock
from prr_port.linalg.kkt import HKM_PRODUCTS
from prr_port.linalg.threads import threads_for
from prr_port.methods.facial.reduction import Infeasibility
from prr_port.methods.ipm.settings import DEFAULT_TOLERANCE, Criteria
from prr_port.methods.ipm.solver import InteriorPoint
from prr_port.methods.ipm.workspace import MeasuredPoint
from prr_port.model import Problem, Result, Solution
from prr_port.model.bounds import Proof
from prr_port.model.dimacs import Precise
from prr_port.model.result import SOLVED
from prr_port.model.sides import SIDES, Side, other_side
from prr_port.model.solution import both_sides
from prr_port.model.start import given_start
from prr_port.presolve.pipelines import as_given, balanced
from prr_port.presolve.step import Presolved
from prr_port.proofs.interval_bounds import proved_bound
from prr_port.proofs.interval_search import SOLVING_SHARE
from prr_port.proofs.search import Deepest, ProofSearch
from prr_port.proofs.verify import verify
from prr_port.run import Run


def refined(problem: Problem, start: Any, solver: str, settings: Settings, run: Run) -> Result:
    """`solve`, from the user's start or from a solver's."""
    given = None if start is None else given_start(problem, start)
    if given is None and solver not in solvers.BUILTINS:
        presolved = as_given(problem.real)
        if not presolved.contradictions:
            given = solver_start(presolved, solver, run.clock)
            run.clock = Clock(run.clock.deadline)  # the time that is reported is the method's own
    return in_user_variables(problem, solve(problem.real, given, settings, run))


def solve(problem: Problem, start: Solution | None, settings: Settings, run: Run) -> Result:
    given = record_start(problem, start, run)
    with run.until_stopped():
        faces = solve_in_doubles(problem, given, settings, run)
        if not Findings(run.findings).is_proved_infeasible:
            go_on_in_digits(faces, run)
        if settings.seeks_unboundedness:
            seek_unboundedness(faces, run)
    keep_start(problem, settings, run)
    return result_of(problem, start, settings, run)


def solve_in_doubles(
    problem: Problem, start: MeasuredPoint | None, settings: Settings, run: Run
) -> FaceSearch:
    # A step is far less work than the QR of the paper's method, which threads were allowed for.
    with threads_for(problem.m**3 / 6 + HKM_PRODUCTS * sum(order**3 for order in problem.K.s)):
        presolved = balanced(Presolved(problem), run.clock)
        ipm = InteriorPoint(presolved, Criteria(settings.tol), run, start)
        ipm.advance(until_slater_fails=True)
        run.add(*findings_of(ipm))
        faces = FaceSearch(ipm, settings, run)
        if ipm.incumbents.with_slater or ipm.stop or Findings(run.findings).is_proved_infeasible:
            return faces

        with run.until_stopped():  # if the faces do not fit in the time, the first solve still may
            if faces.find_value():
                return faces
        on_faces = faces.infeasibility
        if on_faces is None or not on_faces.proved:
            ipm.advance()  # the remaining restarts
        elif on_faces.certificate is None:
            ipm.seek_ray()  # a single ray is worth more to the user than a chain of faces
        run.add(*findings_of(ipm), *filter(None, [on_faces]))
        if settings.unchecked_faces and not (on_faces or ipm.ray or ipm.stop):
            faces.try_unchecked()
        return faces


def seek_unboundedness(faces: FaceSearch, run: Run) -> None:
    """A side is unbounded if it is feasible and has a ray, or else if there is no duality gap."""
    settings = faces.settings
    other = Findings(run.findings).infeasibility(settings.model)
    if other is None or other.side == settings.model:
        return
    side, part = other_side(other.side), run.part()
    constraints = faces.problem.without_objective(side)
    point = solve(constraints, None, Settings(model=side), part)
    if (empty := Findings(part.findings).infeasibility(side)) and empty.side == side:
        run.add(empty)
    elif point.status in SOLVED or point.score <= USABLE:
        proved = other.proved and is_proved_feasible(constraints, side, point, part)
        has_ray = other.certificate is not None or other.exact_ray is not None
        found = Unbounded(side, proved) if has_ray else faces.across_infinite_gap(side, proved)
        run.add(*filter(None, [found]))


def is_proved_feasible(problem: Problem, side: Side, point: Result, run: Run) -> bool:
    """`point` solves that side's constraints, and the problem has no objective."""
    with run.until_stopped(), suppress(TooLargeError), np.errstate(all="ignore"):
        if (
            proved_bound(problem, side, point.x if side == "primal" else point.y, run.clock)
            is not None
        ):
            return True
        search = ProofSearch(problem, None, SolvedProblem, run.part(work=UNASKED_WORK, extra=True))
        search.find_point(side, STALL_DIGITS)
        x, y = search.points.get("primal"), search.points.get("dual")
        return side in search.points and verify(problem, Proof(x, y)).holds
    return False


class SolvedProblem:
    """A problem that is solved in doubles once, and then to as many digits as a proof needs."""

    def __init__(self, problem: Problem, start: Solution | None, run: Run) -> None:
        self._run, part = run, run.part()
        start_point = record_start(problem, start, part)
        self._search = solve_in_doubles(problem, start_point, Settings(), part)
        run.check()
        found = Findings(part.findings)
        if found.all(Infeasibility) and not found.is_proved_infeasible:
            go_on_in_digits(self._search, part)
        self._found, self.infeasibility = found, Findings(part.findings).infeasibility()
        self.faces, self.is_accurate = found.best.faces, found.best.point.score <= DEFAULT_TOLERANCE

    def in_digits(self, digits: int, start: Precise | None, *, on_faces: bool) -> Deepest | None:
        part, doubles = self._run.part(time_share=SOLVING_SHARE), self._found
        if doubles.is_proved_infeasible:
            return None
        if not on_faces:
            doubles = Findings([BestPoint(doubles.best.point), NoSlater(SIDES)])
        in_digits(self._search, doubles, digits, start, part)
        self._run.check()
        found = Findings(part.findings)
        if (best := found.last(BestPoint)) is None or best.precise is None:
            return None
        reached = best.precise.digits == digits and not part.stop
        return Deepest(best.precise, reached, reached and not found.doubts)


def solver_start(presolved: Presolved, name: str, clock: Clock) -> Solution:
    """Solvers get the presolved problem, as some cannot bear dependent rows or free variables."""
    try:
        found = solvers.solve(presolved.problem, name, clock=clock)
    except SolverError:
        if clock.remaining:
            raise
        # The run that follows ends at once, as out of time.
        return Solution(np.zeros(presolved.original.d), np.zeros(presolved.original.m))
    if presolved.problem is presolved.original:
        return found
    x, y = both_sides(found)
    return Solution(presolved.postsolve_x(x), presolved.postsolve_y(y))
