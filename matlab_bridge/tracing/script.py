"""Answers that the original is given in place of those of its Algorithm 1.

On a real problem no one can make an eigenvalue fall just short of a threshold, or thirty outcomes
in a row unstable. A script can, and all the rest of the original then runs on it as it is.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from prr_port import Problem, Solution
from prr_port.model.sides import Side

SIDE_CODES = {"primal": 1.0, "dual": -1.0, None: 0.0}


class ScriptedAnswer(NamedTuple):
    side: Side | None  # None: there is no epsilon-feasible solution
    vector: Sequence[float] = ()  # (tau, rho, x) or (y, gamma), without scaling


class Script(NamedTuple):
    name: str
    order: str
    start: Solution
    answers: Mapping[Side, Sequence[ScriptedAnswer]]  # for each phase of that order; at least one

    def as_struct(self, problem: Problem) -> dict[str, Any]:
        """What `scripted/prr_scripted.m` reads."""
        struct: dict[str, Any] = {"name": self.name}
        for model, answers in self.answers.items():
            vectors = np.zeros((max(problem.d + 2, problem.m + 1), len(answers)))
            for column, answer in zip(vectors.T, answers, strict=True):
                column[: len(answer.vector)] = answer.vector
            sides = np.array([SIDE_CODES[answer.side] for answer in answers])
            struct[model] = {"sides": sides, "vectors": vectors}
        return struct
