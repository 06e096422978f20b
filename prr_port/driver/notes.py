"""The warnings of `refine`."""

from collections.abc import Sequence

from prr_port.methods.facial.reduction import FaceStep, relaxing_sides
from prr_port.methods.ipm.candidate import MeasuredPoint
from prr_port.model import DimacsErrors, Problem

MORE_DIGITS = "--digits 30 (in Python, digits=30) can settle it."
NOT_IMPROVED = "The start could not be improved on, and is returned as it came."
OUTSIDE = "The point is outside the cone: no point inside it was as accurate."
UNCHECKED_FACE = (
    "The objective is in doubt: it rests on a reducing direction that could not be checked, and "
    "which may have cut off feasible points of this ill-posed problem."
)


def doubt(interior: Sequence[bool], drift: float | None, cut_short: bool) -> str:
    lacking = [name for name, shown in zip(("(P)", "(D)"), interior, strict=True) if not shown]
    if cut_short:
        cause = "time ran out before it could be checked"
    elif lacking:
        cause = f"no interior was found for {' or '.join(lacking)}, so the problem looks ill-posed"
    else:
        cause = "the problem is so nearly ill-posed that small errors do not settle it"
    estimate = (
        f" It moved by {drift:.0e} over the last steps, and may be off by more." if drift else ""
    )
    return f"The objective is in doubt: {cause}.{estimate} {MORE_DIGITS}"


def wrong_start(problem: Problem, start: MeasuredPoint) -> str:
    return (
        f"The start has smaller errors (E = {start.score:.1e}), but its objective, "
        f"{problem.c @ start.x:.16g}, is shown to be wrong."
    )


def moved(value: float) -> str:
    return (
        f"The objective is in doubt: the reduced problem has the value {value:.16g}, and no point "
        "in doubles was found that keeps it."
    )


def not_attained(faces: Sequence[FaceStep], errors: DimacsErrors) -> str:
    relaxing = relaxing_sides(faces) or [faces[0].side]
    side, name = ("dual", "y") if relaxing[0] == "primal" else ("primal", "x")
    return (
        f"The {side} optimum seems not to be attained: the best {name} found leaves an error of "
        f"{errors.worst:.0e}."
    )


def gap(values: dict[str, float]) -> str:
    known = " and ".join(
        f"({side[0].upper()}) has the value {value:.16g}" for side, value in values.items()
    )
    if len(values) == 2:
        return f"The objective depends on the side: {known}, so there may be a duality gap."
    return (
        f"The objective is in doubt: {known}, but the other side is ill-posed too, and could not "
        "be reduced. There may be a duality gap."
    )


def infeasible_on_face(side: str, faces: int, sure: bool) -> str:
    steps = f"After {faces} step{'s' * (faces != 1)} of facial reduction the" if faces else "The"
    if sure:
        return f"{steps} {side} side has a ray, so it is infeasible."
    return f"{steps} {side} side seems to have a ray, but that could not be proved."
