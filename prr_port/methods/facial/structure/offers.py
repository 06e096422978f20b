"""What a finder hands to the check."""

from collections.abc import Iterable
from typing import NamedTuple

from prr_port.arrays import Array
from prr_port.methods.certificates.supports import NEARNESS, Support, in_small_fractions


class ProposedDirection(NamedTuple):
    vector: Array
    supports: Iterable[Support]


def read_off(support: Support) -> list[Support]:
    """Slopes that come straight from the data are right to a rounding, so they may be any numbers.
    Fractions go first, because only they can be exact."""
    return [*in_small_fractions(support, NEARNESS[:2]), support]
