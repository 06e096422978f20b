"""Notice when the paper's method spends its time on cuts that change nothing.

After 100 iterations its basic procedure takes any bound below 1 for a cut (Appendix C.4). A bound
of 0.9999999 leaves the problem as it was, so the same cut comes back, at the same cost.
"""

import logging
from collections import Counter

from prr_port.methods.rescaling.basic_procedure import Finding
from prr_port.model.sides import Side

IDLE_BOUND = 0.99  # it takes 138 cuts this weak to do what one of 1/4 does
IDLE_CUTS = 50  # in one phase. That is 5,000 iterations, more than most whole runs need
ADVICE = "Try --weakest-cut 0.9 (in Python, weakest_cut=0.9)."

log = logging.getLogger("prr_port")


class StallWatch:
    """Logs a stall when it sets in, because the result and its warnings may be minutes away."""

    def __init__(self) -> None:
        self._cuts, self._idle = Counter[Side](), Counter[Side]()

    def __call__(self, phase: Side, finding: Finding) -> None:
        if finding.cut is None:
            return
        self._cuts[phase] += 1
        if finding.cut.bounds.min() > IDLE_BOUND:
            self._idle[phase] += 1
            if self._idle[phase] == IDLE_CUTS:
                log.warning(
                    "The %s phase is stalling on cuts that change nothing. %s", phase, ADVICE
                )

    def warnings(self) -> list[str]:
        return [
            f"The {phase} phase stalled: {idle} of its {self._cuts[phase]} cuts had a bound above "
            f"{IDLE_BOUND}, and changed next to nothing. {ADVICE}"
            for phase, idle in self._idle.items()
            if idle >= IDLE_CUTS
        ]
