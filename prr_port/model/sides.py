"""The names of the two problems of the pair."""

from typing import Literal, TypeAlias

Side: TypeAlias = Literal["primal", "dual"]
SIDES: tuple[Side, Side] = ("primal", "dual")


def side_name(primal: bool) -> Side:
    return "primal" if primal else "dual"


def other_side(side: Side) -> Side:
    return side_name(side != "primal")
