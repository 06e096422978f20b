"""What a caller asks of a solve."""

from dataclasses import dataclass, field
from typing import NamedTuple

from prr_port.methods.ipm.settings import Criteria
from prr_port.model.sides import LABELS, Side

USABLE = 1e-5  # the largest E of a point that counts as inaccurate, and not as a failure


class SideWords(NamedTuple):
    name: str
    adjective: str
    vector: str


PRIMAL_WORDS = SideWords(LABELS["primal"], "primal", "x")
DUAL_WORDS = SideWords(LABELS["dual"], "dual", "y")


@dataclass(frozen=True)
class Wording:
    """The user's own words, for warnings."""

    primal: SideWords = PRIMAL_WORDS
    dual: SideWords = DUAL_WORDS
    sign: int | None = 1  # of the user's objective against ours. None if values cannot be shown
    ask_for_digits: str = "--digits 30 (in Python, digits=30)"
    precise_point: str = "Its digits are in the file that -o writes (in Python, in `precise`)."

    def of(self, side: Side) -> SideWords:
        return self.primal if side == "primal" else self.dual


@dataclass(frozen=True)
class Settings:
    tol: float | None = None
    digits: int | None = None
    unchecked_faces: bool = False
    # The side that is the user's own model, if only one is. Across a duality gap the answer is
    # about that side, and otherwise about (P).
    model: Side | None = None
    seeks_unboundedness: bool = False  # whether to go on to the other side if one is infeasible
    good_enough: float | None = None  # the E that the caller calls optimal, if not the tolerance
    may_add_digits: bool = True  # unasked
    rounded_data: bool = False  # whether they are doubles that stand for other numbers
    wording: Wording = field(default_factory=Wording)

    @property
    def tolerance(self) -> float:
        """The E that counts as solved in doubles."""
        return Criteria(self.tol).tolerance

    @property
    def first_side(self) -> Side:
        return self.model or "primal"
