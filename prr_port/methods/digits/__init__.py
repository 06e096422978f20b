"""Any number of digits, with nearly all the work in doubles. This method is ours.

search      from an answer in doubles to one that is measured on the exact data
refinement  iterative refinement: Newton's method where it converges, and zooms where it does not
newton      the polishing of `ipm`, with exact residuals. It gains a few digits in each iteration
zoom        a change of variables about a point late on the path, so that doubles can go on
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class DigitsStep:
    """What an observer is told. It is here so that reporting imports nothing of the method."""

    method: str  # "Newton" or "zoom"
    digits: float  # of the gap, in the scaled problem
    seconds: float
