"""The two problems of the pair. A side is always one of these two words, never a flag."""

from typing import Literal, TypeAlias

Side: TypeAlias = Literal["primal", "dual"]
SIDES: tuple[Side, Side] = ("primal", "dual")
LABELS: dict[Side, str] = {"primal": "(P)", "dual": "(D)"}


def other_side(side: Side) -> Side:
    return "dual" if side == "primal" else "primal"
