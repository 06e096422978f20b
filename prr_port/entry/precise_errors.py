"""`precise_errors`: judge a point by all its digits."""

from prr_port.entry.arguments import check_digits
from prr_port.entry.guard import entry_point
from prr_port.errors import InputError
from prr_port.model import Problem, Result, Solution
from prr_port.model.dimacs import Precise
from prr_port.model.solution import exact_point


@entry_point
def precise_errors(problem: Problem, point: Solution | Result, digits: int) -> Precise:
    """The errors of a point, with z = c - A'y, measured exactly down to 10^-digits."""
    from prr_port.model.dimacs import measure_exactly  # doubles need none of it

    check_digits(problem, digits)
    x, y, _ = exact_point(problem, point)
    if x is None or y is None:
        raise InputError(f"the point has no {'x' if x is None else 'y'}, and both are needed")
    return measure_exactly(problem, x, y, int(digits))
