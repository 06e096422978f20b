"""SDPA's output file. Clients count its lines and braces, so the layout is SDPA's exactly."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import BinaryIO

from prr_port.files.sdpa.blocks import Blocks
from prr_port.files.sdpa.point import PARTS, parts_of
from prr_port.files.spelling import Speller, Vector, decimal_speller
from prr_port.stand_ins.answer import INFEASIBLE, ClientAnswer
from prr_port.stand_ins.arguments import banner
from prr_port.stand_ins.parameters import NOPRINT, Places
from prr_port.stand_ins.printing import DOUBLE_PLACES, rounded, scientific, value_places

UNFINISHED = f"{banner('SDPA')}\nThe run has not finished.\n\nphase.value  = noINFO    \n"
MEASURES = (  # with SDPA's spaces, as its own reader for MATLAB counts columns
    "          mu",
    "relative gap",
    "        gap ",
    "     digits ",
    "objValPrimal",
    "objValDual  ",
    "p.feas.error",
    "d.feas.error",
)
ERROR_LABELS = (
    "equations of yMat",
    "cone of yMat",
    "equations of xMat",
    "cone of xMat",
    "gap of the objectives",
    "complementarity",
)
CLOSING_TIMES = ("main loop time", "total time")
NO_VALUE = "+nan"
# Some clients never look at the phase, and must not be handed a number that passes for a bound.
VALUES_WITHOUT_SOLUTION = {"pUNBD": "-inf", "dUNBD": "+inf", "pdINF": NO_VALUE}


def summary(answer: ClientAnswer, phase: str, places: Places) -> list[str]:
    """The lines that go to both the screen and the file. Every ending has them all."""
    if answer.ending in INFEASIBLE:
        measures = {title.strip(): NO_VALUE for title in MEASURES}
        measures["objValPrimal"] = measures["objValDual"] = VALUES_WITHOUT_SOLUTION[phase]
        errors = [NO_VALUE] * len(ERROR_LABELS)
    else:
        number = partial(rounded, places=max(value_places(answer.result), places.values or 0))
        measures = {name: number(value) for name, value in _measures(answer).items()}
        errors = list(map(number, answer.errors))
    labelled = enumerate(zip(errors, ERROR_LABELS, strict=True), 1)
    return [
        f"phase.value  = {phase:10}",
        f"   Iteration = {len(answer.result.history)}",
        *(f"{title} = {measures[title.strip()]}" for title in MEASURES),
        f"total time   = {answer.result.seconds:.6f}",
        "",
        "* DIMACS_ERRORS * ",
        *(f"err{k} = {error}  [{label}]" for k, (error, label) in labelled),
        "",
    ]


def _measures(answer: ClientAnswer) -> dict[str, Fraction]:
    """By SDPA's definitions, except that an infeasibility is a length, not a largest entry."""
    problem, errors = answer.problem, answer.errors
    dual, primal = answer.values
    gap, mean = primal - dual, (abs(primal) + abs(dual)) / 2
    order = int(abs(Blocks.of(problem).sizes).sum())
    digits = float(value_places(answer.result))
    if gap:
        ratio = mean / abs(gap)  # which may be beyond doubles
        digits = min(digits, math.log10(ratio.numerator) - math.log10(ratio.denominator))
    return {
        "mu": errors[5] * (1 + 2 * mean) / order,
        "relative gap": abs(gap) / max(Fraction(1), mean),
        "gap": gap,
        "digits": round(Fraction(digits), 2),
        "objValPrimal": primal,
        "objValDual": dual,
        "p.feas.error": max(errors[2:4]) * Fraction(problem.c_scale),
        "d.feas.error": max(errors[:2]) * Fraction(problem.b_scale),
    }


def write(stream: BinaryIO, lines: list[str], answer: ClientAnswer, places: Places) -> None:
    """VSDP ends yMat at the main loop's time. Flagmatic takes a bare number there for an entry."""
    times = (f"{name:>18} = {answer.result.seconds:.6f}" for name in CLOSING_TIMES)
    for part in (lines, _point(answer, places), times):
        stream.writelines(f"{line}\n".encode() for line in part)


def _point(answer: ClientAnswer, places: Places) -> Iterator[str]:
    parts, blocks = parts_of(answer.point()), Blocks.of(answer.problem)
    spell = decimal_speller(*parts)
    for name, vector, least in zip(PARTS, parts, places, strict=False):
        yield f"{name} = "
        if least is None:
            yield NOPRINT
            continue
        row = partial(_row, spell, max(least, DOUBLE_PLACES))
        yield from ["{" + row(vector) + "}"] if name == "xVec" else _matrix(vector, blocks, row)


def _row(spell: Speller, places: int, vector: Vector) -> str:
    return ",".join(scientific(word, places) for word in spell(vector))


def _matrix(vector: Vector, blocks: Blocks, row: Callable[[Vector], str]) -> Iterator[str]:
    yield "{"
    for size, start in zip(blocks.sizes.tolist(), blocks.starts.tolist(), strict=True):
        if size <= 1:
            yield "{" + row(vector[start : start + abs(size)]) + "}"
            continue
        for i in range(size):
            opening = "  {" if i else "{ {"
            closing = " }," if i < size - 1 else " }   }"
            yield opening + row(vector[start + i * size : start + (i + 1) * size]) + closing
    yield "}"
