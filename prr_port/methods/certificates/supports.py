"""Where an element of the cone lies: its range in each block, as pivot axes and slopes."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import scipy.linalg

from prr_port.arith.double_double import EPS, power_above
from prr_port.arith.recognise import common_denominator
from prr_port.arrays import Array
from prr_port.cones.layout import Axes, Block
from prr_port.presolve.substitution import Range

LEAST_PIVOT = 1e-13  # beside the largest. Below this, a factorisation shows only its own rounding
LEAST_GAP, GAPS_TRIED = 30, 3  # between successive pivots, where the rank may end
NEARNESS = (1e-14, 1e-10, 1e-7, 1e-5, 1e-3)  # how near a slope must be to a fraction


class Support(NamedTuple):
    in_range: Array  # a mask of the pivot axes
    ranges: dict[int, Range]  # for each block whose range does not lie along those

    @property
    def key(self) -> bytes:
        slopes = (span.slopes.tobytes() for span in self.ranges.values())
        return b"".join([self.in_range.tobytes(), *slopes])


def pivot_order(matrix: Array) -> tuple[Array, Array]:
    """The axes and the pivots of Cholesky's factorisation with pivoting, as far as it goes."""
    largest = matrix.diagonal().real.max()
    if not largest > 0:
        return np.zeros(0, int), np.zeros(0)
    factorise = scipy.linalg.get_lapack_funcs("pstrf", (matrix,))
    factor, order, rank, _ = factorise(matrix, tol=LEAST_PIVOT * largest)
    return order[:rank] - 1, factor.diagonal().real[:rank] ** 2


def matrix_range(matrix: Array, pivots: Array) -> Range:
    units = power_above(np.sqrt(np.abs(matrix.diagonal().real)))
    scaled = matrix / np.outer(units, units)
    slopes = np.linalg.solve(scaled[np.ix_(pivots, pivots)], scaled[pivots]).conj().T
    slopes[pivots], slopes[np.abs(slopes) < LEAST_PIVOT] = 0, 0
    return Range(pivots, slopes * units[:, None] / units[pivots])


def null_space(span: Range) -> Range:
    rest = np.setdiff1d(np.arange(len(span.slopes)), span.pivots)
    slopes = np.zeros((len(span.slopes), len(rest)), span.slopes.dtype)
    slopes[span.pivots] = -span.slopes[rest].conj().T
    return Range(rest, slopes)


def _block_pivots(block: Block, element: Array) -> tuple[Array, Array]:
    part = element[block.entries]
    if block.is_matrix:
        return pivot_order(block.matrix(element))
    if block.kind == "r":
        across = np.linalg.norm(part[2:]) / math.sqrt(2)
        return pivot_order(np.array([[part[0], across], [across, part[1]]]))
    return np.arange(block.order), part * (block.kind == "l")


class Pivoted:
    """An element of a cone whose second-order blocks are all rotated ones."""

    def __init__(self, axes: Axes, element: Array, *, unit_diagonal: bool = False) -> None:
        """With `unit_diagonal`, the element is exact, and a small axis counts like a large one."""
        self._axes, self._element = axes, element
        if unit_diagonal:
            diagonal = element[axes.diagonal]
            element = element * axes.outer(
                (diagonal > 0) / np.sqrt(np.where(diagonal > 0, diagonal, 1))
            )
        self._pivots = [_block_pivots(block, element) for block in axes.blocks]
        self.values = np.sort(np.concatenate([values for _, values in self._pivots]))[::-1]

    def cuts(self) -> list[float]:
        """Sizes below which the pivots may be noise, from the widest gap down."""
        values = self.values
        if not len(values) or not values[0] > 0:
            return []
        values = np.append(values[values > LEAST_PIVOT * values[0]], EPS * values[0])
        gaps = values[:-1] / values[1:]
        widest = [k for k in np.argsort(-gaps)[:GAPS_TRIED] if gaps[k] >= LEAST_GAP]
        return [math.sqrt(values[k] * values[k + 1]) for k in widest]

    def support(self, cut: float = 0.0) -> Support:
        in_range, ranges = np.zeros(self._axes.count, bool), {}
        for number, (block, (order, values)) in enumerate(
            zip(self._axes.blocks, self._pivots, strict=True)
        ):
            pivots, part = order[values > cut], self._element[block.entries]
            in_range[block.axes[pivots]] = True
            if block.is_matrix and 0 < len(pivots) < block.order:
                ranges[number] = matrix_range(block.matrix(self._element), pivots)
            elif block.kind == "r" and len(pivots) == 1:
                ranges[number] = Range(pivots, part[2:] / part[pivots[0]])
        return Support(in_range, oblique(ranges))


def oblique(ranges: dict[int, Range]) -> dict[int, Range]:
    return {number: span for number, span in ranges.items() if span.slopes.any()}


def in_small_fractions(
    support: Support, nearness: tuple[float, ...] = NEARNESS
) -> Iterator[Support]:
    for near in nearness:
        ranges = {}
        for number, span in support.ranges.items():
            if (rounded := _rounded(span, near)) is None:
                break
            ranges[number] = rounded
        else:
            yield Support(support.in_range, oblique(ranges))


class ProposedDirection(NamedTuple):
    vector: Array
    supports: Iterable[Support]


def read_off(support: Support) -> list[Support]:
    """Slopes that come straight from the data are right to a rounding, so they may be any numbers.
    Fractions go first, because only they can be exact."""
    return [*in_small_fractions(support, NEARNESS[:2]), support]


def _rounded(span: Range, near: float) -> Range | None:
    common = common_denominator(np.append(span.slopes.real, span.slopes.imag), near)
    if common is None:
        return None
    power = 2.0 ** (common - 1).bit_length()
    return Range(span.pivots, np.round(span.slopes * common) / power + 0.0, common / power)
