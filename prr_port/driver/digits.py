"""When to go on beyond doubles, and what that finds.

Digits that were asked for are always sought. Unasked, they are tried where doubles leave a stall, a
doubt or an unproved ray, within a budget of work, and are used only if they settle the matter.
"""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from prr_port.driver.arguments import MOST_DIGITS
from prr_port.driver.faces import FaceSearch, OnFace, has_no_gap
from prr_port.driver.findings import (
    BestPoint,
    ContradictoryRows,
    Findings,
    NearlyDependent,
    NoFurtherDigit,
    NoSlater,
    NotSettled,
    PossibleGap,
    Value,
)
from prr_port.driver.report import HELD_BY_DOUBLES
from prr_port.driver.results import as_double
from prr_port.driver.settings import USABLE, Settings
from prr_port.errors import TooLargeError
from prr_port.linalg.kkt import SLIGHT_WORK
from prr_port.methods.digits.refinement import RESIDUAL_WORK, Diverged
from prr_port.methods.digits.search import DigitsSearch, Estimate
from prr_port.methods.facial.reduction import Infeasibility
from prr_port.methods.ipm.incumbents import values_agree
from prr_port.methods.ipm.settings import DEFAULT_TOLERANCE, FEW_ROUNDINGS
from prr_port.methods.ipm.workspace import MeasuredPoint
from prr_port.model import Problem
from prr_port.model.dimacs import Precise, digits_of, measure, objectives
from prr_port.model.sensitivity import looks_rounded, precise_sensitivity
from prr_port.model.sides import SIDES, Side
from prr_port.model.validate import LARGEST_ENTRY
from prr_port.proofs.rays import ray_along
from prr_port.run import Run

# Unasked: for a stall, a little more than doubles hold; and for a doubt, the fewest at which the
# value of an ill-posed problem is taken for settled.
STALL_DIGITS, DOUBT_DIGITS = 16, 30
UNASKED_WORK = 30 * SLIGHT_WORK  # a few seconds
FEWEST_RESIDUALS = 30  # exact ones, that the budget must cover for a try to be worth while
DOUBLE_DIGITS = 15  # that a solve in doubles can confirm of a start's objective


def go_on_in_digits(faces: FaceSearch, run: Run) -> None:
    problem, settings, doubles = faces.problem, faces.settings, Findings(run.findings)
    if settings.digits:
        in_digits(faces, doubles, settings.digits, doubles.precise_start, run)
    elif (digits := _digits_worth_trying(problem, doubles, settings)) and not run.stop:
        extra = run.part(work=UNASKED_WORK, extra=True)
        with extra.until_stopped(), suppress(TooLargeError):
            in_digits(faces, doubles, digits, None, extra)
            if _settles(problem, Findings(extra.findings), doubles, digits, settings):
                run.add(*extra.findings)


def _digits_worth_trying(problem: Problem, doubles: Findings, settings: Settings) -> int | None:
    cheap = FEWEST_RESIDUALS * RESIDUAL_WORK * (problem.A.nnz + problem.d) <= UNASKED_WORK
    if not (settings.may_add_digits and cheap) or len(doubles.all(Value)):
        return None  # with the values of both sides, there is no more to learn
    best, wanted = doubles.best, max(settings.good_enough or 0, settings.tolerance)
    least = digits_of(Fraction(settings.tolerance), MOST_DIGITS) + 1
    if doubles.doubts or doubles.infeasibility():
        return max(least, DOUBT_DIGITS)
    score = min(best.point.score, (best.reduced or best.point).score)
    return max(least, STALL_DIGITS) if score > wanted else None


def _settles(
    problem: Problem, found: Findings, doubles: Findings, digits: int, settings: Settings
) -> bool:
    """Where rounding the data can change the answer, its further digits are about another problem,
    and are often further from the user's than the answer in doubles is. Text counts as exact, but
    the last digits of printed doubles do not overturn an answer that was in no doubt."""
    was_open = bool(doubles.doubts or doubles.infeasibility())
    is_rounded = settings.rounded_data or (not was_open and looks_rounded(problem))
    if found.is_proved_infeasible:
        return not is_rounded or bool(doubles.all(Infeasibility))
    best = found.last(BestPoint)
    if best is None or best.precise is None or best.precise.digits < digits or found.doubts:
        return False
    wanted = settings.good_enough or HELD_BY_DOUBLES
    return not (is_rounded and (best.sensitivity or 0) > wanted)


def in_digits(
    faces: FaceSearch, doubles: Findings, digits: int, start: Precise | None, run: Run
) -> None:
    """Adds a precise point to the run's findings, unless the problem is or seems infeasible."""
    search = _searched(faces.problem, _estimate(doubles), digits, start, run)
    if not search.settled:
        if proof := _exact_ray(search, doubles):
            run.add(proof)
        if proof or doubles.all(Infeasibility):
            return
    if search.obstacle or run.stop:
        search.keep_incumbent()
    if search.best is None:
        return
    rough = BestPoint(doubles.best.point, search.estimate.faces)
    run.add(_with_doubles(faces.problem, search.best, rough, faces.settings))
    if search.obstacle is not None:
        run.add(NoFurtherDigit(str(search.obstacle)))
    if search.has_contradictory_rows:
        run.add(ContradictoryRows())
    elif not (search.settled or search.is_well_posed):
        run.add(NotSettled(search.drift))
    else:
        with run.until_stopped():
            _test_gap(faces, search, run)


def _searched(
    problem: Problem, estimate: Estimate, digits: int, start: Precise | None, run: Run
) -> DigitsSearch:
    search = DigitsSearch(problem, estimate, digits, run)
    with run.until_stopped(), np.errstate(all="ignore"):  # what overflows is never accepted
        search.find(start)
    return search


def _estimate(doubles: Findings) -> Estimate:
    best, doubts = doubles.best, doubles.doubts
    if seen := doubles.all(Infeasibility):
        return Estimate(best.point, max((found.faces for found in seen), key=len))
    is_well_posed = not any(isinstance(doubt, NoSlater | NearlyDependent) for doubt in doubts)
    optimum = (best.reduced or best.point) if is_well_posed else None
    is_sure = not doubts and (best.reduced or best.point).score <= DEFAULT_TOLERANCE
    return Estimate(best.point, best.faces, optimum, is_sure)


def _test_gap(faces: FaceSearch, search: DigitsSearch, run: Run) -> None:
    def value_of(found: DigitsSearch, side: Side) -> Value | None:
        """If the problem that it followed has only one."""
        reduced, best = found.reduced.stage.rounded, found.best
        if best is None or not (found.is_well_posed or has_no_gap(reduced, run)):
            return None
        unit = 10**found.digits
        return Value(side, round(best.dual_objective, found.digits), Fraction(1, unit))

    def other_value(found: OnFace) -> Value | None:
        estimate = Estimate(search.estimate.point, found.state.faces, found.reduced)
        other = _searched(faces.problem, estimate, search.digits, None, run)
        return value_of(other, found.side) if other.settled and other.reduced.faces else None

    run.add(PossibleGap(None))
    if (own := value_of(search, faces.settings.first_side)) is not None:
        faces.test_gap([face.step for face in search.reduced.faces], own, other_value, run)


def _exact_ray(search: DigitsSearch, doubles: Findings) -> Infeasibility | None:
    """The iterates of an infeasible problem diverge along one, if only on a face."""
    if not isinstance(search.obstacle, Diverged):
        return None
    reduced, faces = search.reduced.stage, tuple(face.step for face in search.reduced.faces)
    with search.run.until_stopped(), suppress(TooLargeError), np.errstate(all="ignore"):
        for side, far in zip(reversed(SIDES), search.farthest() or (), strict=False):
            if (ray := ray_along(reduced, side, far, search.run.clock)) is None:
                continue
            if faces:
                return Infeasibility(side, True, faces=faces)
            seen = (each.certificate for each in doubles.all(Infeasibility) if each.side == side)
            return Infeasibility(side, True, next(filter(None, seen), None), exact_ray=ray)
    return None


def _with_doubles(
    problem: Problem, precise: Precise, rough: BestPoint, settings: Settings
) -> BestPoint:
    """The rounded point, unless the one that doubles found has its value and smaller errors.

    Digits that nobody asked for never trade a usable point for one that is not.
    """
    point, value = rough.point, as_double(precise.primal_objective)
    missed = abs(objectives(problem, point.x, point.y)[0] - value)
    holds = missed <= HELD_BY_DOUBLES * (1 + abs(value))
    if max(precise.exact_x.largest, precise.exact_y.largest) <= LARGEST_ENTRY:
        rounded = MeasuredPoint.of(problem, precise.exact_x.doubles(), precise.exact_y.doubles())
        is_a_loss = not settings.digits and point.score <= USABLE < rounded.score
        if rounded.score <= point.score or not (holds or is_a_loss):
            point, holds = rounded, True
    stored = measure(problem, point.x, point.y, problem.dual_point(point.y), as_stored=True)
    error, moves = (
        max(point.score, stored.worst) if holds else None,
        precise_sensitivity(problem, precise),
    )
    return BestPoint(point, rough.faces, precise=precise, stored_score=error, sensitivity=moves)


def keep_start(problem: Problem, settings: Settings, run: Run) -> None:
    """A start with more digits than the answer replaces it, unless its objective is shown wrong.

    It takes over every doubt, as a start is no evidence about the problem.
    """
    found = Findings(run.findings)
    if (precise := found.precise_start) is None or found.infeasibility():
        return
    best = found.best
    if precise.score >= (best.precise or best.point).score:
        return
    if best.precise is not None:
        value, accuracy = best.precise.primal_objective, Fraction(1, 10**best.precise.digits)
    else:
        value = Fraction(objectives(problem, best.point.x, best.point.y)[0])
        accuracy = Fraction(max((best.reduced or best.point).score, FEW_ROUNDINGS))
    # Across a gap, the value of one side is known all the same.
    has_value = all(isinstance(doubt, PossibleGap) and doubt.own for doubt in found.doubts)
    if not has_value or values_agree(precise.primal_objective, value, accuracy):
        # Its further digits are kept, but only as many are claimed as this run could confirm.
        confirmed = best.precise.digits if best.precise else DOUBLE_DIGITS
        precise = replace(precise, digits=min(precise.digits, confirmed))
        run.add(_with_doubles(problem, precise, best, settings), *found.doubts, *found.all(Value))
