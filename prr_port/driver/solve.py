"""`refine`, for arguments that have been checked.

The problem is first followed as it stands. If both sides show an interior, that is all. Otherwise
the run is set aside while the problem is reduced to its faces, and the best that can be said
honestly is chosen from the two.
"""

from dataclasses import replace

from prr_port.driver import notes
from prr_port.driver.face_search import FaceSearch, OnFace, shown_sides
from prr_port.driver.path import not_begun, refinement, result_of
from prr_port.driver.results import History, measured_result
from prr_port.limits import Clock, OutOfTime
from prr_port.linalg.kkt import PLAIN_PRODUCTS, SLIGHT_WORK
from prr_port.linalg.threads import threads_for
from prr_port.methods.facial.reduction import ReducedProblem, relaxing_sides
from prr_port.methods.ipm.candidate import MeasuredPoint
from prr_port.methods.ipm.choice import AGREEMENT, agrees
from prr_port.methods.ipm.goal import DEFAULT_TOLERANCE
from prr_port.methods.ipm.strategy import Refinement
from prr_port.model import Problem, Result, Solution, Status
from prr_port.model.result import SOLVED
from prr_port.model.sides import Side, other_side
from prr_port.presolve.step import Presolved

ON_FACE = 1e-9  # the errors that the reduced side may have on the user's data
RESUMED_SHARE = 0.25  # of the work so far, for a better point when the value is known already


def solve(
    problem: Problem,
    start: Solution | None,
    tol: float | None,
    clock: Clock,
    history: History,
    *,
    unchecked: bool = False,
    first: Side = "primal",
) -> Result:
    """Where there is a duality gap, the value is that of the side `first`."""
    # A step by Cholesky is far less work than the QR that the entry points allow threads for.
    with threads_for(problem.m**3 / 6 + PLAIN_PRODUCTS * sum(order**3 for order in problem.K.s)):
        return _solve(problem, start, tol, clock, history, unchecked, first)


def _solve(
    problem: Problem,
    start: Solution | None,
    tol: float | None,
    clock: Clock,
    history: History,
    unchecked: bool,
    first: Side,
) -> Result:
    try:
        plain = refinement(Presolved(problem), start, tol, clock, history)
    except OutOfTime:
        return not_begun(problem, start, clock)
    plain.run(until_doubt=True)
    if plain.pool.vouched or plain.ray or plain.cut_short:
        return result_of(plain, start)

    search = FaceSearch(problem, shown_sides(plain), tol, clock, history)
    try:
        result = _Choice(plain, search, start).result(first, unchecked)
    except OutOfTime:
        plain.run()
        result = result_of(plain, start)
    except KeyboardInterrupt:
        result = replace(result_of(plain, start), status=Status.INTERRUPTED)
    runs = [plain, *search.runs]
    return replace(
        result,
        seconds=clock.elapsed,
        history=tuple(history),
        factorisations=sum(run.factorisations for run in runs),
        phases=tuple(attempt for run in runs for attempt in run.attempts),
    )


class _Choice:
    def __init__(self, plain: Refinement, search: FaceSearch, start: Solution | None) -> None:
        self.plain, self.search, self.start = plain, search, start
        self.problem, self.tolerance = search.problem, search.tol or DEFAULT_TOLERANCE

    def result(self, first: Side, unchecked: bool) -> Result:
        search = self.search
        found = search.solved(first)
        if found is None and not search.infeasible and not search.interior:
            found = search.solved(other_side(first))
        if found is not None and (result := self._on_face(found)):
            return self._with_gap(result, found) if search.may_have_gap(found) else result

        self.plain.run()
        result = result_of(self.plain, self.start)
        if self.plain.ray or self.plain.cut_short:
            return result
        if (state := search.infeasible) is not None:
            return self._infeasible(result, state)
        if unchecked and result.in_doubt:
            return self._on_unchecked_face(result, first)
        return result

    def _on_face(self, found: OnFace) -> Result | None:
        """None if the point does not hold on the user's data, or if its run was cut short while
        the first was still ahead."""
        problem, reduced, first = self.problem, found.result, self.plain.start
        own = self.plain.pool.most_accurate()
        if reduced.status == Status.TIME_LIMIT and own and own.score < reduced.score:
            return None
        allowed = max(ON_FACE, self.tolerance, reduced.score)
        point = lifted = MeasuredPoint.of(problem, *found.user_point())
        if reduced.status == Status.SOLVED and lifted.score > self.tolerance:
            point = self._solved_as_it_stands(found, lifted) or lifted
        if first and first.score <= point.score and self._agrees(first, found):
            point = first

        status = reduced.status
        warnings = list(reduced.warnings[:1]) if reduced.in_doubt else []
        if not self._agrees(point, found):
            warnings.append(notes.moved(found.value))
        in_doubt = bool(warnings)
        if point.score <= self.tolerance:
            status = Status.SOLVED
        elif _own_error(found, point) > allowed:
            return None
        elif status == Status.SOLVED:
            status = Status.SOLVED_ON_FACE
        if point is first:
            warnings.append(notes.NOT_IMPROVED)
        elif first and first.score < point.score:
            warnings.append(notes.wrong_start(problem, first))
        if point.score > allowed:
            warnings.append(notes.not_attained(found.reduced.faces, point.errors))
        return measured_result(
            problem,
            point.x,
            point.y,
            status,
            self.start,
            seconds=0.0,
            factorisations=0,
            reductions=found.reduced.faces,
            warnings=tuple(warnings),
            in_doubt=in_doubt,
            reduced_score=reduced.score,
        )

    def _agrees(self, point: MeasuredPoint, found: OnFace) -> bool:
        """As well as the reduced problem knows the value, whatever the point's own errors."""
        exact = point._replace(errors=found.result.errors)
        return agrees(self.problem, exact, found.value, self.tolerance)

    def _solved_as_it_stands(self, found: OnFace, lifted: MeasuredPoint) -> MeasuredPoint | None:
        """If the other optimum is attained after all, the run that was set aside may get it."""
        spent = sum(run.work for run in (self.plain, *self.search.runs))
        self.plain.run(budget=RESUMED_SHARE * spent + SLIGHT_WORK)
        if (own := self.plain.pool.answer()) is None:
            return None
        x, y = (lifted.x, own.y) if found.reduced.faces[0].side == "primal" else (own.x, lifted.y)
        fitting = (MeasuredPoint.of(self.problem, x, y), own)
        return next(
            (p for p in fitting if p.score <= self.tolerance and self._agrees(p, found)), None
        )

    def _with_gap(self, result: Result, found: OnFace) -> Result:
        values: dict[str, float] = {found.side: found.value}
        if other := self.search.solved(other_side(found.side)):
            accuracy = max(found.result.score, other.result.score, self.tolerance)
            if abs(other.value - found.value) <= AGREEMENT * accuracy * (1 + 2 * abs(found.value)):
                return result
            values[other.side] = other.value
        elif (state := self.search.infeasible) is not None:
            result = self._infeasible(result, state)
            if state.infeasible and state.infeasible.sure:
                return result
        return replace(result, warnings=(notes.gap(values), *result.warnings), in_doubt=True)

    def _infeasible(self, result: Result, state: ReducedProblem) -> Result:
        found = state.infeasible
        assert found is not None
        note = notes.infeasible_on_face(found.side, len(state.faces), found.sure)
        if not found.sure and result.status in SOLVED:
            return replace(result, warnings=(*result.warnings, note))
        return replace(
            result,
            status=Status.of_infeasible(found.side, sure=found.sure),
            certificate=None,
            reductions=state.faces,
            warnings=(note,),
            in_doubt=False,
            reduced_score=None,
            proved=found.proved,
        )

    def _on_unchecked_face(self, plain: Result, first: Side) -> Result:
        """Only if it is as feasible as the answer in hand, and has a value which that allows."""
        found = self.search.solved(first, unchecked=True)
        result = self._on_face(found) if found else None
        if found is None or result is None:
            reason = self.search.last[first].doubt or "its face did not hold"
            note = f"Facial reduction was given up, as {reason}."
            return replace(plain, warnings=(*plain.warnings, note))
        allowed = AGREEMENT * max(self.plain.drift or 0, plain.score)
        if (
            result.status not in SOLVED
            or (plain.status == Status.SOLVED and result.status != Status.SOLVED)
            or abs(found.value - plain.primal_objective) > allowed
        ):
            return plain
        warnings = (*result.warnings, notes.UNCHECKED_FACE)
        return replace(result, warnings=warnings, in_doubt=True, reduced_score=None)


def _own_error(found: OnFace, point: MeasuredPoint) -> float:
    """Of the side that keeps its feasible set, and so must come back as it was."""
    lossy = relaxing_sides(found.reduced.faces)
    return point.errors.infeasibility(lossy[0] if lossy else found.side)
