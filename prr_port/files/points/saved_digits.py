"""A point's digits as text, beside its doubles in a .mat or .npz file.

Someone may change the doubles in MATLAB and save them with the old text. A checksum of both shows
that, and the doubles then count.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from prr_port.arith.decimals import double_of, exact_texts, rationals_of
from prr_port.arith.rational import Rationals
from prr_port.errors import InputError
from prr_port.files.messages import quoted, warn
from prr_port.model import Problem, Solution
from prr_port.model.exact import ExactPoint
from prr_port.model.exact_form import checksum

TEXTS = {name: f"{name}_digits" for name in "xyz"}
CHECKSUM = "prr_checksum"
NAMES = (*TEXTS.values(), CHECKSUM)


def variables_of(solution: Solution | None) -> dict[str, Any]:
    if solution is None or (exact := solution.exact) is None:
        return {}
    parts = exact._asdict().items()
    texts = {name: " ".join(exact_texts(part)) for name, part in parts if part is not None}
    saved = {TEXTS[name]: text for name, text in texts.items()}
    return {**saved, CHECKSUM: float(_checksum(solution, texts))}


def restored(solution: Solution, variables: Mapping[str, Any], problem: Problem) -> Solution:
    if CHECKSUM not in variables:
        return solution
    present = [name for name in "xyz" if getattr(solution, name) is not None]
    texts = {name: _text(variables.get(TEXTS[name])) for name in present}
    stated = variables[CHECKSUM]
    if not (
        isinstance(stated, np.ndarray) and stated.ravel().tolist() == [_checksum(solution, texts)]
    ):
        warn("the point has been changed since its digits were saved, so only its doubles are read")
        return solution
    sizes = {"x": problem.real.d, "y": problem.real.m, "z": problem.real.d}
    if any(text.count(" ") + bool(text) != sizes[name] for name, text in texts.items()):
        return solution  # another problem's point, which `fitted` will say
    return solution.keep_source(partial(_exact, texts))


def _text(value: Any) -> str:
    return value if isinstance(value, str) else ""


def _checksum(solution: Solution, texts: Mapping[str, str]) -> int:
    doubles = (getattr(solution, name) + 0.0 for name in texts)  # a zero's sign may not survive
    return checksum(*doubles, *(np.frombuffer(text.encode(), np.uint8) for text in texts.values()))


def _exact(texts: Mapping[str, str]) -> ExactPoint:
    return ExactPoint(*(_numbers(name, texts[name]) if name in texts else None for name in "xyz"))


def _numbers(name: str, text: str) -> Rationals:
    words = text.split(" ") if text else []
    for word in set(words):
        try:
            double_of(word)
        except InputError as error:
            raise InputError(f"{TEXTS[name]}: {quoted(word)} {error}") from None
    return rationals_of(words)
