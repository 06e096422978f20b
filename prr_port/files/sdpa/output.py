"""SDPA's output: a log, and in it `xVec` (our -y), `xMat` (our z) and `yMat` (our x) in braces."""

import re
from functools import partial

from prr_port.arrays import Array
from prr_port.errors import InputError
from prr_port.files.messages import at_line
from prr_port.files.sdpa.blocks import Blocks
from prr_port.files.sdpa.point import exact_in_layout, in_layout
from prr_port.files.text.lines import Text
from prr_port.model import Problem, Solution
from prr_port.model.exact import ExactPoint

PARTS = ("xVec", "xMat", "yMat")
TITLE = re.compile(r"\s*(xVec|xMat|yMat)\s*=\s*")


def read(content: bytes, problem: Problem) -> Solution:
    blocks, text = Blocks.of(problem), Text(content)
    titles: dict[str, int] = {}
    for line in text.lines_with("="):
        if title := TITLE.fullmatch(line.text):
            if title[1] in titles:
                raise at_line(line.number, f"a second {title[1]}: keep the output of one run")
            titles[title[1]] = line.number
    if not titles:
        raise InputError("it has no xVec, xMat or yMat: it is cut off, or is not SDPA's output")
    vector = _part(text, titles, "xVec", problem.m)
    z, x = (_part(text, titles, name, problem.d) for name in ("xMat", "yMat"))
    if vector is None and x is None:
        raise InputError("SDPA printed no point: its parameter file says NOPRINT")
    solution = Solution(
        None if x is None else in_layout(x, blocks),
        None if vector is None else 0.0 - vector,
        None if z is None else in_layout(z, blocks),
    )
    parts = zip(PARTS, (vector, z, x), strict=True)
    printed = {name: titles[name] for name, part in parts if part is not None}
    return solution.keep_source(partial(_exact, text, printed, blocks))


def _exact(text: Text, titles: dict[str, int], blocks: Blocks) -> ExactPoint:
    found = {name: text.exact_numbers(at, text.closing_line(at)) for name, at in titles.items()}
    z, x = (
        exact_in_layout(found[name], blocks) if name in found else None for name in ("xMat", "yMat")
    )
    return ExactPoint(x, -found["xVec"] if "xVec" in found else None, z)


def _part(text: Text, titles: dict[str, int], name: str, count: int) -> Array | None:
    """None if SDPA was told not to print it."""
    if name not in titles:
        raise at_line(max(titles.values()), f"the file is cut off or damaged: it has no {name}")
    first = next(text.lines(titles[name]), None)
    if first is not None and first.words[0] == "NOPRINT":
        return None
    end = text.closing_line(titles[name])
    return text.numbers(titles[name], count, f"this problem's {name}", until=end)
