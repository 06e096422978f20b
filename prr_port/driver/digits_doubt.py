"""Why the objective of a point with many digits may be wrong all the same."""

from collections.abc import Callable
from fractions import Fraction

from prr_port.arith.decimals import decimal_text
from prr_port.arith.rational import decimal_magnitude
from prr_port.driver.auxiliary import has_interior
from prr_port.limits import Clock, OutOfTime
from prr_port.methods.digits.search import CONTRADICTION, DigitsSearch
from prr_port.methods.facial.reduction import relaxing_sides
from prr_port.model import Problem
from prr_port.model.sides import SIDES, Side, other_side

IN_DOUBT = "The objective is in doubt"
UNKNOWN_GAP = f"{IN_DOUBT}: neither side has shown an interior, so there may be a duality gap."
AGREEMENT = 10  # times the tolerance: how far apart two right values can be


def doubt(
    search: DigitsSearch, other_way: Callable[[Side], DigitsSearch], clock: Clock
) -> str | None:
    """`other_way` searches again, with that side reduced first."""
    if search.has_contradictory_rows:
        return f"{IN_DOUBT}: {CONTRADICTION}."
    if not (search.settled or search.is_well_posed):
        note = f"{IN_DOUBT}: the problem looks ill-posed, and its value has not settled."
        if search.drift:
            exponent = round(decimal_magnitude(search.drift))
            note += f" It moved by about 1e{exponent} over the last zoom, and may be off by more."
        return note
    try:
        return _gap(search, other_way, clock)
    except (OutOfTime, KeyboardInterrupt):
        return UNKNOWN_GAP


def _lossy_sides(search: DigitsSearch) -> list[Side]:
    return relaxing_sides(face.step for face in search.reduced.faces)


def _gap(
    search: DigitsSearch, other_way: Callable[[Side], DigitsSearch], clock: Clock
) -> str | None:
    if not _has_one_value(search, clock):
        return UNKNOWN_GAP
    if not (lossy := _lossy_sides(search)) or _has_no_gap(search.problem.real, clock):
        return None
    other = other_way(other_side(lossy[0]))
    if not (other.settled and _has_one_value(other, clock)) or _lossy_sides(other)[:1] == lossy[:1]:
        return UNKNOWN_GAP
    assert search.best is not None and other.best is not None
    values = search.best.dual_objective, other.best.dual_objective
    if abs(values[0] - values[1]) <= (1 + abs(values[0])) * Fraction(AGREEMENT, 10**search.digits):
        return None
    unit = 10**search.digits
    shown = (decimal_text(Fraction(round(value * unit), unit), 16) for value in values)
    primal, dual = [*shown][:: 1 if lossy[0] == "primal" else -1]
    return (
        f"The objective depends on the side: (P) has the value {primal} and (D) has the value "
        f"{dual}, so there is a duality gap."
    )


def _has_one_value(search: DigitsSearch, clock: Clock) -> bool:
    """Whether the problem that it followed has."""
    return search.is_well_posed or _has_no_gap(search.reduced.stage.rounded, clock)


def _has_no_gap(problem: Problem, clock: Clock) -> bool:
    """A linear program has none, nor has a problem with an interior on either side."""
    curved = problem.cone.block_ranks.max(initial=1) > 1
    return not curved or any(has_interior(problem, side, clock) for side in SIDES[::-1])
