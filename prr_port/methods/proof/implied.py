"""Prove, by elimination in rational numbers, that some equations follow from others."""

from fractions import Fraction
from typing import TypeAlias

from prr_port.arrays import Array, Sparse
from prr_port.limits import Clock

# Fractions grow during elimination. This many 64-bit words of results take some ten seconds.
MOST_WORK = 5_000_000

Row: TypeAlias = dict[int, Fraction]


class _Echelon:
    def __init__(self, clock: Clock) -> None:
        self.pivots: dict[int, Row] = {}
        self._clock, self._work = clock, 0

    def remainder(self, row: Row) -> Row:
        """The row less a combination of the pivot rows, reduced as far as the budget allows."""
        while row and (first := min(row)) in self.pivots and self._work < MOST_WORK:
            self._clock.check()
            pivot = self.pivots[first]
            multiple = row[first] / pivot[first]
            for column, entry in pivot.items():
                if value := row.pop(column, 0) - multiple * entry:
                    row[column] = value
                self._work += 1 + value.denominator.bit_length() // 64
        return row


def are_implied(matrix: Sparse, b: Array, sources: Array, others: Array, clock: Clock) -> bool:
    """Whether every solution of the rows `sources` is proved to solve the rows `others`."""

    def equation(i: int) -> Row:
        span = slice(matrix.indptr[i], matrix.indptr[i + 1])
        entries = zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True)
        return {j: Fraction(value) for j, value in (*entries, (matrix.shape[1], b[i])) if value}

    echelon = _Echelon(clock)
    for i in sources:
        if row := echelon.remainder(equation(i)):
            echelon.pivots.setdefault(min(row), row)
    return not any(echelon.remainder(equation(i)) for i in others)
