"""Where live runs differ from the records by more than rounding explains.

docs/reproduction.md gives the reruns from which these factors come.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from statistics import median

from repro.runner.catalogue import public_instances
from repro.runner.runs import Record, Run, State

FLOOR = 1e-12  # the paper's method stops here, so a smaller error is luck
ERROR_FACTOR = 1e3
# On an ill-posed instance, and at tight settings, a run goes on until rounding stops it.
ERRATIC_FACTOR = 1e6
MEDIAN_FACTOR, FEWEST = 10, 8  # over this many instances, the luck of single runs cancels
OBJECTIVE_FACTOR = 100  # times the larger of the two errors
VALUE_TOLERANCE = Fraction(1, 10**25)  # relative, for optimal values of 30 digits
ENDED = (State.OK, State.FAILED)


def comparable(live: Record, recorded: Record | None) -> bool:
    """Another solver is another experiment, and a time limit cuts each machine elsewhere."""
    return (
        recorded is not None
        and live.get("solver") == recorded["solver"]
        and all(each["state"] in ENDED and "cut_at" not in each for each in (live, recorded))
    )


def _error(record: Record) -> float:
    sizes = [abs(error) for error in record["errors"].values()]
    return max(FLOOR, *sizes) if all(map(math.isfinite, sizes)) else math.inf


def _ratio(live: Record, recorded: Record) -> float:
    return 1.0 if _error(live) == _error(recorded) else _error(live) / _error(recorded)


def _difference(run: Run, live: Record, recorded: Record) -> str:
    if live["state"] != recorded["state"]:
        return f"{live['state']}, against {recorded['state']}"
    if live.get("tolerances") != recorded.get("tolerances"):
        return "other tolerances"
    if run.method == "digits":
        ours, theirs = (each.get("value") for each in (live, recorded))
        if ours and theirs:
            gap, size = abs(Fraction(ours) - Fraction(theirs)), 1 + abs(Fraction(theirs))
            return f"the value is off by {float(gap):.1e}" * (gap > VALUE_TOLERANCE * size)
        return "only one of the two values has settled" * (ours != theirs)
    if "errors" not in live:
        return ""
    ill = run.problem == "original" and run.instance in public_instances("ill")
    factor = ERRATIC_FACTOR if ill or run.setting == "tight" else ERROR_FACTOR
    errors = _error(live), _error(recorded)
    if not 1 / factor <= _ratio(live, recorded) <= factor:
        return "a worst error of {:.1e}, against {:.1e}".format(*errors)
    ours, theirs = live["dual_objective"], recorded["dual_objective"]
    scale = 1 + abs(recorded["primal_objective"]) + abs(theirs)  # that of err5
    if abs(ours - theirs) > OBJECTIVE_FACTOR * max(errors) * scale:
        return f"b'y = {ours:.15g}, against {theirs:.15g}"
    return ""


def disagreements(pairs: Mapping[Run, tuple[Record, Record]]) -> list[str]:
    """Each pair is a live record and a `comparable` recorded one."""
    found, ratios = [], defaultdict(list)
    for run, (live, recorded) in pairs.items():
        if difference := _difference(run, live, recorded):
            found.append(f"{run}: {difference}")
        if "errors" in live and "errors" in recorded:
            ratios[replace(run, instance="")].append(_ratio(live, recorded))
    medians = [
        f"{kind.solver} {kind.setting}, {kind.method}: in the median of {len(its)} instances, the"
        f" worst error is {median(its):.2g} times the recorded one"
        for kind, its in ratios.items()
        if len(its) >= FEWEST and not 1 / MEDIAN_FACTOR <= median(its) <= MEDIAN_FACTOR
    ]
    return medians + found
