"""The termination criteria of a solve, and every threshold of the interior-point method.

Progress has three measures. *Complementarity* is x'z itself, in the presolved problem. The *gap* is
x'z relative to the original objective, as in err6, and so is what a tolerance speaks of. The
*scaled gap* is x'z relative to the presolved objective, and so says how much rounding matters.
"""

from enum import Enum, auto
from typing import NamedTuple

# Accuracy

DEFAULT_TOLERANCE = 1e-12  # for the status. Without a tolerance, a solve goes as far as it can
LEAST_GAP = 5e-16  # a smaller relative gap is lost in the rounding of x and y
NEGLIGIBLE = 4e-15  # an E that is not worth more work
TOLERANCE_SHARE = 1 / 8  # for the gap. The rest is left for margins and residuals
SMALL_OBJECTIVE = 100  # the ratio of gap to scaled gap beyond which an objective is taken for zero
# The gaps from which plain sums mislead, so that double-doubles take over: in the residuals of a
# step, and in the estimate of E.
PRECISE_RESIDUALS, PRECISE_ESTIMATE = 1e-6, 1e-9
# The objectives of two right points differ by at most so many times E, or times a few roundings.
AGREEMENT, FEW_ROUNDINGS = 10, 1e-14

# First iterates

# Multiples of the identity, for equilibrated data. Too large costs a step for each factor of ten;
# too small costs many.
COLD_X, COLD_Z, HOMOGENEOUS_SIZE = 10.0, 100.0, 10.0
USELESS_START = 0.1  # with errors this large, a cold start is quicker
LOWEST_CENTRE = 1e-9  # a start is centred at the gap of its own error, but not past the polishing
SHOWS_SIZES = 1e-3  # down to this gap iterates show the variables' sizes, and not yet their ranks
MOST_RESCALINGS = 2  # a second still gains digits now and then; a third changes no answer

# Steps

# The share of the way to the boundary that is taken: the first after a blocked step, rising to the
# second after a full one.
CAUTIOUS, BOLD = 0.9, 0.99
LEAST_SIGMA = 1e-3  # aiming lower than the boldest step can reach only loses centring
# Only a full step removes the residuals, and while they last the point is not in the cone as the
# user will compute it. This much centring makes room for a full step.
SIGMA_WHILE_INFEASIBLE = 0.1
BACKTRACKS = (1.0, 0.8, 0.5)  # the way to the boundary is an estimate, which can be too long
HKM_ERROR = 0.02  # in dx, as a share of the way to the boundary: it does not spoil the step
HKM_REFINEMENTS = 2  # an error that is left after these calls for the Nesterov-Todd form
NT_ACCURACY = 1e-6  # of the scaled gap: |A| |x| can exceed |b| by that much, and err1 with it

# Slater's condition

SLATER_FROM = 1e-6  # the gap from which a side is tested, even without a full step
SLATER_BY = 1e-9  # by this scaled gap both sides of a well-posed problem have passed
NO_RAY_BELOW = 1e-6  # an attempt that got its errors this low has shown that there is no ray
# Well-posed iterates converge. These did not, if they grew so much while the gap fell so far.
GROWTH, OVER_GAP_RATIO = 10.0, 1e4

# Termination

MOST_STEPS = 150  # a cold start on an ill-posed problem takes up to about 90
SHORT_STEP, MOST_SHORT_STEPS = 0.03, 6  # so many steps in a row, each this short, are a stall
PATIENCE = 12  # steps without a better point; progress on ill-posed problems is that uneven
# Errors this many times the gap come from rounding the iterate, and a smaller gap leaves them.
ROUNDING_DOMINATES = 4
SCALE_FOUND = 1e-7  # an attempt that was stopped above this error may still have been finding it
KEPT_WITHIN = 30  # times the latest error: iterates from about one step back may become the answer
# Values of kappa / tau in the homogeneous model. Below the first, a solution exists. Above the
# second, a ray is likely. At the third, tau is long lost in rounding.
SOLVABLE, RAY_ABOVE, RAY_GIVEN_UP = 1e-5, 1e6, 1e30
VERIFIED_AGAIN = 0.1  # verifying is dear, so a ray that failed must improve by this factor

# Polishing

POLISH_AT = (1e-8, 1e-11, 1e-14)  # the gaps at which it is tried
# Steps aim at such a gap, and have arrived within the first factor of it. After a failure, one
# that is not lower by the second is left out.
ARRIVED, WORTH_ANOTHER = 2, 10
ONE_STEP = 100  # what a step gains. So near the tolerance, it costs less than polishing
CENTRING_STEPS, CENTRED = 6, 0.2  # the size of the last step; convergence is quadratic
LEAST_GAIN = 20  # over two iterations. With less, steps along the path do more for their cost
MOST_ITERATIONS = 16  # at that rate, they gain ten digits
REMAINDER = 3.0  # times the x'z that is aimed at: residuals this small may stop falling
PRIMAL_WEIGHT = 30  # err1 can make that much more of b - A x than the gap does
ANDERSON_MEMORY = 6  # older steps describe a Jacobian that has since moved
REPEATED = 1e-12  # a squared sine below which a remembered step adds nothing to the others
TIGHT, ROOMY = 0.25, 100.0  # margins, in roundings. What a block needs lies between these
MARGIN_SHARE = 1.5  # of the wanted x'z: what each side may spend on an affordable margin
CENTRED_SHARE = 0.1  # of the margins' cost. It buys wide room in the directions that cost little

# Rounding to doubles

AS_DEEP = 100  # a ratio of scaled gaps: a step or so of the path
# Near its limit, a test passes by the luck of the rounding, so bisection would not do. Each scan
# tries so many points, and the next covers the last few of its spaces more finely.
SCANS, TRIALS, RESCANNED = 4, 16, 3
# Babai rounding has at least so many stages, and each lowers the free entries' squared noise by at
# most this ratio. The residuals that it aims at, one after another, are the last ratio apart.
LEAST_STAGES, STAGE_RATIO, AIM_RATIO = 4, 100, 3
# Being inside the cone may cost anything up to an E that solvers never reach. Beyond that it may
# cost a large factor, or a small one on an ill-posed problem, where the cone's edge is no guide.
FREE_UP_TO, LARGE_FACTOR, SMALL_FACTOR = 1e-9, 1000, 2


class Purpose(Enum):
    ANSWER = auto()  # inside the cone after rounding, with Slater's condition tested
    AUXILIARY = auto()  # the limit of the central path, even if rounding takes it just outside
    START = auto()  # an ordinary solver's answer, for the paper's method


class Criteria(NamedTuple):
    tol: float | None
    purpose: Purpose = Purpose.ANSWER

    @property
    def is_answer(self) -> bool:
        return self.purpose == Purpose.ANSWER

    @property
    def tolerance(self) -> float:
        """The E that counts as solved."""
        return self.tol or DEFAULT_TOLERANCE

    @property
    def enough(self) -> float:
        """The E at which to stop."""
        return self.tol or 0.0

    @property
    def gap(self) -> float:
        """The relative gap to aim at. Far below it, rounding may take the point outside."""
        return TOLERANCE_SHARE * self.enough
