"""Iterative refinement beyond doubles: Newton's method where it converges, and zooms elsewhere.

Both take their residuals exactly and solve for the correction in doubles. Newton's method on
A x = b, x o z = mu e gains a fixed number of digits an iteration from one factorisation, but needs
a regular optimum. A zoom rescales the whole problem about the current point, so that the
interior-point method can lower mu by another 1e9. For linear programs that is the method of
A. Gleixner, D. Steffy and K. Wolter, Iterative refinement for linear programming, INFORMS J.
Comput. 28 (2016).

The problem is scaled, and has independent rows and no free variables.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from prr_port.arith.double_double import DoubleDouble
from prr_port.arith.rational import Rationals, magnitude
from prr_port.limits import memory_limit
from prr_port.linalg.kkt import LEAST_STEP, KktSolver
from prr_port.methods.digits import DigitsStep
from prr_port.methods.digits.newton import Newton, linearised, relative_mu
from prr_port.methods.digits.zoom import ChangeOfVariables, Zoomed, followed
from prr_port.methods.ipm.nt import NtIterate
from prr_port.methods.ipm.polish import Jacobian
from prr_port.presolve.step import ExactProblem
from prr_port.run import Run

WARM_GAP = 1e-8  # where the path is joined. Doubles show its centre only this far from the end
CHEAP_ZOOM = 1e8  # multiply-adds in its factorisation
# In multiply-adds of doubles: what an entry of the data costs in an exact residual, and in a zoom.
RESIDUAL_WORK, ZOOM_WORK = 1e4, 1e5
# The bits that an iteration must gain to cost less than the next remedy.
BEFORE_FALLBACK, BEFORE_CHEAP_ZOOM, BEFORE_DEAR_ZOOM = 6.0, 1.5, 0.25
PATIENCE = 10  # zooms without a smaller gap. It rises for a while on leaving a false optimum
SPARE_BITS = 64  # beyond those that the zooms lose and those that are wanted
# The first working precision, over the bits that are wanted. With too little, all zooms are redone.
WELL_POSED_BITS, ILL_POSED_BITS = 2, 5
FIRST_WANTED = 256  # bits: more are not paid for until an ill-posed problem gets that far
ZOOM_COPIES = 3  # of the dense rows: the old, the new, and the products on the way
INTEGER_BYTES = 48  # besides its digits

Point = tuple[Rationals, Rationals]


class Stuck(Exception):
    """The message says why no further digit can be had."""


class Diverged(Stuck):
    """The path leads away, as it does where a side is infeasible."""


class IterativeRefinement:
    def __init__(self, stage: ExactProblem, start: Point | None, run: Run) -> None:
        """A start must be near the optimum of a problem that is strictly feasible on both sides."""
        self.stage, self._start, self._run = stage, start, run
        self.well_posed = start is not None  # both sides have shown Slater's condition
        self._kkt = KktSolver(stage.rounded, run)
        self._zoomed: Zoomed | None = None
        self._ahead: NtIterate | None = None  # where the next zoom will look from
        self.digits = 0.0  # of the least gap so far
        self._depths: list[Fraction] = []
        self._newton: Newton | None = None
        if start is not None:
            self._try_newton(Newton(stage.data, stage.algebra, *start))

    def lower_gap(self, gap: Fraction) -> None:
        """To this x'z or less. Where that takes zooms, there is at least one."""
        try:
            while not self._newton_reaches(gap):
                if self._ahead is None:
                    self._ahead = followed(self._first_point(), self._run)
                    if self._zoomed and self.well_posed:
                        self._zoomed = self._through(self._zoomed.changes, gap)
                        x, y = (Rationals.of_pair(v) for v in (self._ahead.stored_x, self._ahead.y))
                        self._try_newton(Newton(self._zoomed, self.stage.algebra, x, y))
                elif self._zoom(self._ahead, gap) <= gap:
                    return
        except np.linalg.LinAlgError:
            raise Stuck("the path could not be followed further") from None

    def give_up_newton(self) -> bool:
        """Its equations also have solutions outside the cone. False if it was not in use."""
        used, self._newton = self._newton is not None, None
        return used

    def point(self, gap: Fraction) -> Point | None:
        """The deepest so far, with its residuals removed as far as this gap calls for."""
        zoomed, newton = self._zoomed, self._newton
        if zoomed is None:
            return (newton.x, newton.y) if newton else None
        bits = SPARE_BITS + int(zoomed.loss) - magnitude(gap)
        if newton is not None:
            x, y = zoomed.corrected(newton.x, Rationals.zeros(len(newton.y)), bits), newton.y
        else:
            x, y = zoomed.feasible_point(bits)
        return zoomed.postsolve_x(x), zoomed.postsolve_y(y)

    def _try_newton(self, newton: Newton) -> None:
        self._newton, self._jacobians = newton, self._linearisations(newton)
        self._jacobian: tuple[Jacobian, float] | None = None

    def _linearisations(self, newton: Newton) -> Iterator[tuple[Jacobian, float]]:
        """Each with the gain that it must keep up."""
        kkt, cheap_zoom = self._kkt, self._entries * len(self.stage.data.b) < CHEAP_ZOOM
        last = BEFORE_CHEAP_ZOOM if cheap_zoom else BEFORE_DEAR_ZOOM
        if not (kkt.fallback_is_slight and kkt.has_fallback):
            with suppress(np.linalg.LinAlgError):
                gain = BEFORE_FALLBACK if kkt.has_fallback else last
                yield linearised(kkt, newton, fallback=False), gain
        if kkt.has_fallback:
            with suppress(np.linalg.LinAlgError):
                yield linearised(kkt, newton, fallback=True), last

    @property
    def _entries(self) -> int:
        """Of A as a dense matrix, less those that symmetry repeats."""
        return len(self.stage.data.b) * self.stage.cone.dim

    def _newton_reaches(self, gap: Fraction) -> bool:
        if (newton := self._newton) is None:
            return False
        unit = self._zoomed.gap_unit if self._zoomed else Fraction(1)
        report = partial(self._iterated, newton, magnitude(unit))
        while found := self._jacobian or next(self._jacobians, None):
            if newton.reach(gap / unit, *found, report):
                self._jacobian = found
                newton.meet_equations(gap / unit, found[0])
                return True
            self._jacobian = found = None  # the next one may need the room
        return not self.give_up_newton()

    def _report(self, method: str, exponent: float) -> None:
        digits = max(-exponent * math.log10(2), 0)
        self.digits = max(self.digits, digits)
        self._run.report(DigitsStep(method, digits, self._run.clock.elapsed))

    def _iterated(self, newton: Newton, unit: int) -> None:
        self._report("Newton", newton.error + unit)
        self._run.check()
        entries = self._entries if self._zoomed else len(self.stage.data.A.values)
        self._run.spend(LEAST_STEP + RESIDUAL_WORK * (entries + self.stage.cone.size))

    def _first_point(self) -> NtIterate:
        kkt, problem = self._kkt, self._kkt.problem
        if self._zoomed is not None:
            centre = problem.cone.pack(self._zoomed.centre)
            scaling, values = problem.cone.nesterov_todd(centre, centre)
            origin = DoubleDouble.of(np.zeros(problem.m))
            return NtIterate(kkt, scaling, values, origin, self._zoomed.changes[-1].kappa)
        if self._start is None:
            first = NtIterate.homogeneous(kkt)
        else:
            x, y = (v.scaled_doubles(0) for v in self._start)
            mu = WARM_GAP * relative_mu(problem, x, problem.slack(y).high)
            first = replace(NtIterate.centred(kkt, x, y, mu), kappa=mu)
        self._first_residual = self.stage.data.residual(Rationals.of_pair(first.stored_x))
        return first

    def _zoom(self, point: NtIterate, gap: Fraction) -> Fraction:
        """Returns about the x'z that it is at."""
        changes = (*(self._zoomed.changes if self._zoomed else ()), ChangeOfVariables.at(point))
        zoomed = self._through(changes, gap)
        self._run.spend(0, factorisations=1)  # for its change of rows
        self._zoomed, self._ahead = zoomed, None
        self._kkt = KktSolver(zoomed.rounded, self._run)
        self.well_posed = zoomed.has_room("primal") and zoomed.has_room("dual")

        depths = self._depths = [*self._depths, zoomed.gap_unit * self.stage.cone.rank]
        self._report("zoom", magnitude(depths[-1]))
        if min(depths[:-PATIENCE], default=math.inf) <= min(depths[-PATIENCE:]):
            raise Diverged(
                "the gap stopped falling, as it does where the optimum is very far or absent"
            )
        return depths[-1]

    def _through(self, changes: tuple[ChangeOfVariables, ...], gap: Fraction) -> Zoomed:
        """From the first zoom again, if the working precision has to rise."""
        zoomed, loss = self._zoomed, sum(change.loss for change in changes)
        wanted = SPARE_BITS - magnitude(gap)
        if not self.well_posed:  # without Newton's method, the digits come only as fast as the loss
            wanted = min(wanted, max(int(loss), FIRST_WANTED))
        # The zoomed data need some digits left. The point grows by at most half of what they lose.
        if zoomed is None or zoomed.bits < max(loss + SPARE_BITS, wanted + loss / 2):
            bits = (WELL_POSED_BITS if self.well_posed else ILL_POSED_BITS) * wanted
            zoomed = self._unzoomed(int(max(bits, 2 * loss + SPARE_BITS)))
        for change in changes[len(zoomed.changes) :]:
            self._run.spend(ZOOM_WORK * self._entries)
            zoomed = zoomed.through(change, self._run.clock)
        return zoomed

    def _unzoomed(self, bits: int) -> Zoomed:
        entries = len(self.stage.data.b) * self.stage.cone.size
        if ZOOM_COPIES * entries * (INTEGER_BYTES + bits / 8) > memory_limit():
            raise Stuck("Newton's method did not converge, and a zoom would not fit in memory")
        return Zoomed.unzoomed(self.stage, self._first_residual, bits)
