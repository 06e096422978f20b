"""Run the port over a trace, so that each of its stages gets the input that the original had.

The port's own `run_phases` is called, and calls everything else as it always does. At each seam
between two stages the port's result is compared with the recorded one, and then the recorded one
goes on in its place. So rounding cannot make the two runs part, and nothing of the method is
written a second time here. `seams` has the mechanism; the other modules hold one stage each.
"""

import numpy as np

from matlab_bridge.replay import (
    basic_procedure,
    bisection,
    dual_update,
    oracle,
    phases,
    projection,
    recovery,
    scaling,
    selection,
    start,
)
from matlab_bridge.replay.recording import recorded_runs
from matlab_bridge.replay.seams import Replay, installed
from matlab_bridge.trace import Trace
from matlab_bridge.verdicts import Crash, Tally

STAGES = start, bisection, oracle, scaling, projection, basic_procedure, recovery, dual_update
SEAMS = [seam for stage in (*STAGES, selection) for seam in stage.SEAMS]


def replay(
    trace: Trace, tally: Tally | None = None, name: str = "", *, stop_at_once: bool = False
) -> Tally:
    """Add the trace's comparisons to the tally. `name` goes before the step of a disagreement.

    The seams are put into the port's modules, so no other thread may use the port meanwhile.

    Raises:
        InputError: the trace holds no run, or its events do not fit together.
    """
    tally = tally or Tally()
    for run in recorded_runs(trace):
        now = Replay(trace.problem, run, tally, name)
        with installed(SEAMS, now), np.errstate(all="ignore"):
            phases.drive(now)
        if run.error:
            tally.errors.append(Crash(name + run.place_of_error, run.error))
        if stop_at_once and tally.first_disagreement:
            break
    return tally
