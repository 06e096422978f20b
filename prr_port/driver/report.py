"""From findings to the status, `in_doubt` and the warnings. Nothing here computes or runs."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from prr_port.arith.decimals import decimal_text
from prr_port.arith.rational import decimal_magnitude
from prr_port.driver.findings import (
    BestPoint,
    ContradictoryRows,
    Doubt,
    Findings,
    GivenStart,
    InexactFace,
    NearlyDependent,
    NoFurtherDigit,
    NoSlater,
    NotSettled,
    PossibleGap,
    ReductionGivenUp,
    Unbounded,
    UncheckedFace,
    Value,
    ValueNotKept,
)
from prr_port.driver.settings import Settings, Wording
from prr_port.methods.digits.search import CONTRADICTION
from prr_port.methods.facial.reduction import FaceStep, Infeasibility, sides_hiding_a_gap
from prr_port.methods.ipm.incumbents import Number
from prr_port.model import Status
from prr_port.model.result import SOLVED
from prr_port.model.sides import SIDES, other_side
from prr_port.run import Stop

ON_FACE = 1e-9  # the errors that a point may gain on its way back from a face, without a remark
HELD_BY_DOUBLES = 1e-9  # an E of a precise point's doubles that needs no warning
IN_DOUBT = "The objective is in doubt"
FOR_DOUBLES = (
    "This answer is for the data as doubles hold them. If they stand for other numbers, their "
    "rounding alone"
)
STOPS = {Stop.TIME_LIMIT: "time ran out", Stop.INTERRUPTED: "the run was interrupted"}


class Report(NamedTuple):
    status: Status
    doubts: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    infeasibility: Infeasibility | None = None  # the one that the status speaks of

    @property
    def warnings(self) -> tuple[str, ...]:
        return *self.doubts, *self.remarks


def report(findings: Findings, settings: Settings, stop: Stop | None) -> Report:
    words, infeasibility = settings.wording, findings.infeasibility(settings.model)
    status = _status_of_point(findings, settings, stop)
    if infeasibility is not None and _is_the_verdict(infeasibility, findings, settings, status):
        verdict = Status.of_infeasible(infeasibility.side, sure=infeasibility.proved)
        unbounded = findings.last(Unbounded) if settings.model else None
        said = _about_unbounded(unbounded, words) if unbounded else _about_ray(infeasibility, words)
        remarks = *said, *_about_rounding(infeasibility, findings.best, settings)
        return Report(verdict, (), remarks, infeasibility)
    doubts = [_doubt(doubt, findings, words, stop) for doubt in findings.doubts]
    if infeasibility is not None and status in SOLVED and not doubts:
        doubts = [f"{IN_DOUBT}: {words.of(infeasibility.side).name} may be infeasible."]
    remarks = *_about_point(findings, settings), *_about_data(findings.best, settings)
    if doubts and not any(isinstance(doubt, PossibleGap) for doubt in findings.doubts):
        remarks = *_known_bound(findings.best, settings), *remarks
    return Report(status, tuple(doubts), remarks)


def _status_of_point(findings: Findings, settings: Settings, stop: Stop | None) -> Status:
    best, status = findings.best, Status.STALLED
    if settings.digits:
        is_solved = best.precise is not None and best.precise.digits >= settings.digits
    else:
        is_solved = (best.precise or best.point).score <= settings.tolerance
    if is_solved:
        status = Status.SOLVED
    elif not settings.digits and best.reduced and best.reduced.score <= settings.tolerance:
        status = Status.SOLVED_ON_FACE
    # A time-out that left nothing open is not worth a word.
    if stop == Stop.INTERRUPTED or (stop and (status == Status.STALLED or findings.doubts)):
        return Status(stop)
    return status


def _is_the_verdict(
    found: Infeasibility, findings: Findings, settings: Settings, status: Status
) -> bool:
    """Rather than the status of the point."""
    valued = [doubt.own.side for doubt in findings.all(PossibleGap) if doubt.own]
    if settings.model in valued and found.side != settings.model:
        return False  # the model has a value, whatever becomes of its dual
    return found.proved or status not in (*SOLVED, Status.INTERRUPTED)


def _about_unbounded(found: Unbounded, words: Wording) -> Iterator[str]:
    if not found.proved:
        yield f"It seems that {words.of(found.side).name} is unbounded, but that is not proved."


def _about_ray(found: Infeasibility, words: Wording) -> Iterator[str]:
    side, count = words.of(found.side).name, len(found.faces)
    if found.exact_ray is not None and found.certificate is None:
        yield f"A Farkas certificate proves that {side} is infeasible, but doubles cannot hold it."
    elif found.certificate is None:
        after = f"After {count} step{'s' * (count != 1)} of facial reduction, " * bool(count)
        shown = (
            "shows that {} is infeasible" if found.proved else "was found for {}, but not proved"
        )
        text = f"{after}a Farkas certificate {shown.format(side)}."
        yield text[0].upper() + text[1:]


def _about_rounding(found: Infeasibility, best: BestPoint, settings: Settings) -> Iterator[str]:
    missed = best.point.errors.infeasibility(found.side)
    if settings.rounded_data and found.proved and missed <= settings.tolerance:
        yield (
            f"{FOR_DOUBLES} can be the cause, as a point misses the constraints of "
            f"{settings.wording.of(found.side).name} by only {missed:.0e}."
        )


def _doubt(doubt: Doubt, findings: Findings, words: Wording, stop: Stop | None) -> str:
    advice = f"{words.ask_for_digits} may settle it."
    match doubt:
        case PossibleGap(own):
            return _gap(own, findings, words, stop)
        case NoSlater() | NotSettled() if stop is not None:
            return f"{IN_DOUBT}: {STOPS[stop]} before it could be checked."
        case NoSlater(sides, drift):
            cause = "the problem is so nearly ill-posed that small errors do not settle it"
            if sides:
                names = " or ".join(words.of(side).name for side in sides)
                cause = f"no interior was found for {names}, so the problem looks ill-posed"
            moved = _moved(f"{drift:.0e} over the last steps") if drift else ""
            return f"{IN_DOUBT}: {cause}.{moved} {advice}"
        case NotSettled(drift):
            size = drift and f"about 1e{round(decimal_magnitude(drift))} over the last zoom"
            moved = _moved(size) if size else ""
            return f"{IN_DOUBT}: the problem looks ill-posed, and its value has not settled.{moved}"
        case NearlyDependent():
            return (
                f"{IN_DOUBT}: some equations are so nearly dependent that doubles took them for "
                f"dependent, although they differ by more than rounding. {advice}"
            )
        case InexactFace():
            return f"{IN_DOUBT}: it rests on a face that holds only to rounding. {advice}"
        case ValueNotKept(value):
            return (
                f"{IN_DOUBT}: the reduced problem has {_value(value, words)}, and no point in "
                "doubles was found that keeps it."
            )
        case UncheckedFace():
            return (
                f"{IN_DOUBT}: it rests on a reducing direction that could not be checked, and "
                "which may have cut off feasible points of this ill-posed problem."
            )
        case ContradictoryRows():
            return f"{IN_DOUBT}: {CONTRADICTION}."
    raise TypeError(f"there are no words for {doubt!r}")


def _moved(amount: str) -> str:
    return f" It moved by {amount}, and may be off by more."


def _value(value: Number, words: Wording) -> str:
    if words.sign is None:
        return "a value"
    return f"the value {decimal_text(Fraction(words.sign * value), 16)}"


def _gap(own: Value | None, findings: Findings, words: Wording, stop: Stop | None) -> str:
    if own is None:
        return f"{IN_DOUBT}: neither side has shown an interior, so there may be a duality gap."
    side, other = words.of(own.side).name, words.of(other_side(own.side)).name
    known = f"{side} has {_value(own.value, words)}"
    if (found := findings.other_value(own)) is not None:
        apart = f"one that is {abs(float(found.value - own.value)):.3g} away"
        theirs = apart if words.sign is None else _value(found.value, words)
        verb = "is" if isinstance(found.value, Fraction) else "may be"
        return (
            f"The objective depends on the side: {known} and {other} has {theirs}, so there "
            f"{verb} a duality gap."
        )
    if findings.all(Infeasibility):
        return (
            f"{IN_DOUBT}: {known}, but {other} is infeasible or nearly so. There may be a duality "
            "gap, and the dual values mean nothing."
        )
    why = f"{other} is ill-posed too, and could not be reduced"
    if stop is not None:
        why = f"{STOPS[stop]} before that of {other} was found"
    return f"{IN_DOUBT}: {known}, but {why}. There may be a duality gap."


def _known_bound(best: BestPoint, settings: Settings) -> Iterator[str]:
    """By weak duality, a feasible point bounds the value of its side, however ill-posed that is."""
    errors, words = (best.precise or best.point).errors, settings.wording
    for side in [settings.model] if settings.model else SIDES:
        missed = max(errors[:2] if side == "primal" else errors[2:4])
        if not missed:
            yield (
                f"Even so, {words.of(side).vector} is feasible to the precision of this run, so "
                f"the optimal value of {words.of(side).name} is no worse than its objective."
            )


def _about_point(findings: Findings, settings: Settings) -> Iterator[str]:
    best, words, start = findings.best, settings.wording, findings.last(GivenStart)
    point = best.point
    for obstacle in findings.all(NoFurtherDigit):
        yield f"No further digit could be had: {obstacle.reason}."
    if best.precise is not None:
        allowed = HELD_BY_DOUBLES if settings.digits else settings.good_enough or settings.tolerance
        stored = best.stored_score
        if best.precise.score < allowed and (stored is None or stored > allowed):
            loss = "another objective" if stored is None else f"errors of {stored:.0e}"
            yield f"Doubles cannot hold this point: the best has {loss}. {words.precise_point}"
        return
    if start is not None and point is start.point:
        yield "The start could not be improved on, and is returned as it came."
    elif start is not None and start.point.score < point.score:
        yield (
            f"The start has smaller errors (E = {start.point.score:.1e}), but its objective is "
            "shown to be wrong."
        )
    if best.reduced is None and (point.errors.err2 or point.errors.err4):
        outside = words.of("primal" if point.errors.err2 else "dual").adjective
        yield f"The {outside} point is outside the cone: no point inside it was as accurate."
    if best.reduced and point.score > max(ON_FACE, settings.tolerance, best.reduced.score):
        yield not_attained(best.faces, point.score, words)
    for given_up in findings.all(ReductionGivenUp):
        yield f"Facial reduction was given up, as {given_up.reason}."


def not_attained(faces: Sequence[FaceStep], score: float, words: Wording) -> str:
    if not (sides := sides_hiding_a_gap(faces)):  # such faces, as of an LP, lose no optimum
        return f"Rounding on the way back from the reduced problem leaves an error of {score:.0e}."
    relaxed = words.of(other_side(sides[0]))
    return (
        f"The {relaxed.adjective} optimum seems not to be attained: the best point found leaves an "
        f"error of {score:.0e}."
    )


def _about_data(best: BestPoint, settings: Settings) -> Iterator[str]:
    asked = Fraction(1, 10**settings.digits) if settings.digits else settings.good_enough
    if settings.rounded_data and asked and best.sensitivity and best.sensitivity > asked:
        yield f"{FOR_DOUBLES} can move the value by a relative {best.sensitivity:.0e}."
