"""`refine` with `digits`: go on from its answer in doubles, and say what was reached."""

import sys
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from prr_port.driver.digits_doubt import doubt
from prr_port.driver.path import follow_path
from prr_port.driver.results import History, uninterrupted
from prr_port.driver.solve import solve
from prr_port.errors import TooLargeError
from prr_port.limits import Clock, OutOfTime
from prr_port.methods.digits.refinement import Diverged, Point, Stuck
from prr_port.methods.digits.search import DigitsSearch
from prr_port.model import Problem, Result, Status
from prr_port.model.dimacs import Precise, measure
from prr_port.model.result import ALMOST_INFEASIBLE, INFEASIBLE
from prr_port.model.sides import SIDES, Side
from prr_port.model.solution import exact_point
from prr_port.model.validate import LARGEST_ENTRY
from prr_port.proofs.rays import ray_along

HELD_BY_DOUBLES = 1e-9  # an E of the rounded point that needs no warning
LARGEST_VALUE = int(sys.float_info.max)
BEYOND_DOUBLES = "An exact ray proves this, but doubles cannot hold it."
NOT_HELD = (
    "Doubles cannot hold this point. Its objectives are right, but take x and y from `precise`, or "
    "from the digits in the solution file."
)


def with_digits(
    problem: Problem, rough: Result, start: Any, digits: int, clock: Clock, steps: History
) -> Result:
    if rough.status in INFEASIBLE and rough.proved:
        return rough
    x, y, _ = (None, None, None) if start is None else exact_point(problem, start)

    def other_way(side: Side) -> DigitsSearch:
        first = solve(problem.real, None, None, clock, steps, first=side)
        _run(other := DigitsSearch(problem, first, digits, clock, steps), None, steps)
        return other

    with np.errstate(all="ignore"):  # what overflows is never accepted
        search = DigitsSearch(problem, rough, digits, clock, steps)
        status, obstacle = _run(search, None if x is None or y is None else (x, y), steps)
        if not search.settled and (verdict := _verdict(search, status, obstacle)):
            return replace(verdict, seconds=clock.elapsed, history=tuple(steps))
        if status != Status.SOLVED:
            search.salvage()
        best = search.best
        assert best is not None
        if best.digits == digits and status == Status.STALLED:
            status = Status.SOLVED
        note = doubt(search, other_way, Clock.lasting(0) if status == Status.INTERRUPTED else clock)
        result = _in_doubles(problem.real, best, rough, status)
    reason = f"No further digit could be had: {obstacle}." if obstacle else None
    return replace(
        result,
        precise=best,
        warnings=(*filter(None, [note, reason]), *result.warnings),
        in_doubt=note is not None,
        seconds=clock.elapsed,
        history=tuple(steps),
        factorisations=rough.factorisations + search.factorisations,
    )


def _run(search: DigitsSearch, given: Point | None, steps: History) -> tuple[Status, Stuck | None]:
    def in_doubles(reduced: Problem) -> Result:
        return uninterrupted(follow_path(reduced, None, search.clock, steps))

    if search.rough.status == Status.INTERRUPTED:
        return Status.INTERRUPTED, None
    try:
        search.clock.check()
        search.run(given, in_doubles)
    except Stuck as obstacle:
        return Status.STALLED, obstacle
    except OutOfTime:
        return Status.TIME_LIMIT, None
    except KeyboardInterrupt:
        return Status.INTERRUPTED, None
    return Status.SOLVED, None


def _verdict(search: DigitsSearch, status: Status, obstacle: Stuck | None) -> Result | None:
    """An unproved ray is about the doubles, and stands only if the exact data lead away too."""
    rough, diverged = search.rough, isinstance(obstacle, Diverged)
    if diverged and (shown := _shown_by_exact_ray(search)):
        if shown != rough.status:
            rough = replace(rough, certificate=None, warnings=(BEYOND_DOUBLES,), in_doubt=False)
        return replace(rough, status=shown, proved=True)
    if rough.status not in (*INFEASIBLE, *ALMOST_INFEASIBLE) or status == Status.INTERRUPTED:
        return None
    sure = rough.status in INFEASIBLE and diverged
    return replace(rough, status=Status.infeasible("primal" in rough.status, sure=sure))


def _shown_by_exact_ray(search: DigitsSearch) -> Status | None:
    with suppress(OutOfTime, TooLargeError):
        for side, far in zip(SIDES[::-1], search.farthest() or (), strict=False):
            if ray_along(search.problem.real, side, far, search.clock) is not None:
                return Status.of_infeasible(side, sure=True)
    return None


def _in_doubles(problem: Problem, best: Precise, rough: Result, status: Status) -> Result:
    """The rounded point, unless the one that doubles found has its value and smaller errors."""
    primal, dual = (
        float(min(abs(value), Fraction(LARGEST_VALUE))) * (-1 if value < 0 else 1)
        for value in (best.primal_objective, best.dual_objective)
    )
    x, y, errors = rough.x, rough.y, rough.errors
    holds = abs(rough.primal_objective - primal) <= HELD_BY_DOUBLES * (1 + abs(primal))
    if max(best.exact_x.largest, best.exact_y.largest) <= LARGEST_ENTRY:
        rounded = best.exact_x.doubles(), best.exact_y.doubles()
        if (own := measure(problem, *rounded)).worst <= errors.worst or not holds:
            (x, y), errors, holds = rounded, own, True
    lost = best.score < HELD_BY_DOUBLES and not (holds and errors.worst <= HELD_BY_DOUBLES)
    return replace(
        rough,
        x=x,
        y=y,
        z=problem.dual_point(y),
        status=status,
        errors=errors,
        score=errors.worst,
        primal_objective=primal,
        dual_objective=dual,
        certificate=None,
        reduced_score=None,
        warnings=(NOT_HELD,) if lost else (),
    )
