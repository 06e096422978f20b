"""How far the optimal value can move if each datum is off by one rounding.

To first order a change of the data moves it by y'db + dc'x - y'dA x. With u the unit roundoff, that
is at most u (|y|'|A||x| + |b|'|y| + |c|'|x|), which is given relative to 1 + |value|.
"""

from fractions import Fraction
from typing import Any

import numpy as np
import scipy.sparse as sp

from prr_port.arith.double_double import EPS
from prr_port.arith.rational import magnitude
from prr_port.arrays import Array
from prr_port.model.dimacs import Precise
from prr_port.model.problem import Problem

# A double with so few significant bits, such as 1, -2 or 0.75, is taken to be what was meant. One
# rounded number in two million is that short by chance.
SHORT_BITS = 32
FULL_BITS = 50  # of their 53, most rounded numbers use at least so many
SHORT_DIGITS = 11  # a longer decimal was printed by a program, and so are many of its neighbours
SAMPLED = 1000
LARGEST_SENSITIVITY = 1e300  # so that it stays a finite number, also in JSON


def _is_longer(values: Array, bits: int) -> Array:
    significands = np.ldexp(np.frexp(values)[0], bits)
    return significands != np.round(significands)


def _long_sizes(values: Array) -> Array:
    return np.abs(values) * _is_longer(values, SHORT_BITS)


def _numbers(problem: Problem) -> Array:
    return np.concatenate([problem.A.data, problem.b, problem.c])


def looks_rounded(problem: Problem) -> bool:
    """Whether some number fills a double. In text, a short decimal such as 0.1 does not count."""
    numbers = _numbers(problem)
    full = numbers[_is_longer(numbers, FULL_BITS - 1)]
    if not problem.has_digits:
        return bool(len(full))
    sample = full[:: len(full) // SAMPLED + 1]
    return any(float(f"{number:.{SHORT_DIGITS}g}") != number for number in sample)


def has_fine_exact_data(problem: Problem) -> bool:
    """Whether late digits matter, as in 1 + 2^-45 or 1 + 1e-18, yet no double looks rounded."""
    numbers = _numbers(problem)
    if _is_longer(numbers, FULL_BITS - 1).any():
        return False
    return bool(_is_longer(numbers, SHORT_BITS).any()) or problem.is_rounded


def _terms(problem: Problem, x: Array, y: Array) -> tuple[Any, Any, Any]:
    A, x, y = problem.A, np.abs(x), np.abs(y)
    sizes = sp.csr_array((_long_sizes(A.data), A.indices, A.indptr), A.shape)
    return y @ (sizes @ x), _long_sizes(problem.b) @ y, _long_sizes(problem.c) @ x


def sensitivity(problem: Problem, x: Array, y: Array, value: float) -> float:
    with np.errstate(all="ignore"):
        found = EPS * sum(_terms(problem, x, y)) / (1 + abs(value))
    return float(found) if found < LARGEST_SENSITIVITY else LARGEST_SENSITIVITY


def precise_sensitivity(problem: Problem, point: Precise) -> float:
    """Its entries may be beyond the range of doubles."""
    x_size, y_size = (max(magnitude(v.largest), 0) for v in (point.exact_x, point.exact_y))
    x, y = point.exact_x.scaled_doubles(-x_size), point.exact_y.scaled_doubles(-y_size)
    terms = zip(_terms(problem, x, y), (x_size + y_size, y_size, x_size), strict=True)
    total = sum(Fraction(term) * 2**size for term, size in terms)
    return float(
        min(Fraction(EPS) * total / (1 + abs(point.primal_objective)), LARGEST_SENSITIVITY)
    )
