"""`verify`: check a proof against a problem, in exact arithmetic."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from prr_port import checker
from prr_port.errors import InputError
from prr_port.files.messages import FileName
from prr_port.model import Problem
from prr_port.model.proof import Proof
from prr_port.proofs.document import parsed, proof_of
from prr_port.proofs.hints import kernels
from prr_port.proofs.posed import posed

SIMPLE_FRACTIONS = "this is with each decimal of 12 digits or more read as its simplest fraction"


@dataclass(frozen=True)
class Verification:
    """It is true if the proof holds. If not, it has a reason and claims nothing."""

    holds: bool
    statements: tuple[str, ...] = ()  # values have the sign and the constant of the problem's file
    reason: str | None = None
    lower: Fraction | None = None  # with our sign, as in the proof
    upper: Fraction | None = None

    def __bool__(self) -> bool:
        return self.holds


def verify(problem: Problem, proof: Proof | Mapping[str, Any] | FileName) -> Verification:
    """Whether a proof holds for the problem as it was given, with every digit.

    Args:
        problem: as it was read, even if the proof is about its simple fractions.
        proof: a `Proof`, the name of a proof file, or the fields of one.

    Raises:
        InputError: a `ValueError`, for a proof that is malformed or past a limit.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"the problem must be a Problem, not {type(problem).__name__}")
    fields = parsed(proof)
    if fields["simple_fractions"]:
        problem = problem.with_simple_fractions()
    fields["kernels"] = fields["kernels"] or kernels(problem, proof_of(fields))
    try:
        statements = tuple(checker.check(posed(problem), fields))
    except checker.Refuted as fault:
        return Verification(False, reason=str(fault))
    statements += (SIMPLE_FRACTIONS,) * fields["simple_fractions"]
    return Verification(True, statements, None, fields["lower"], fields["upper"])
