"""The parts of the benchmark. Each takes its instances, and the contestants to leave out."""

import math
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Collection, Sequence

from repro.bench import blas, digits
from repro.bench.contestants import COLD, FROM_SDPT3, TARGET, TO_THE_END
from repro.bench.tables import Results, figure, heading, means, ratios, row, table
from repro.bench.trial import trial
from repro.runner.catalogue import UNTRIED
from repro.runner.runs import Settings

SET = ("control2", "control3", "control4", "truss2", "truss5", "theta1", "mcp100")
TOO_SLOW_FOR_THE_ORIGINAL = ("truss5", "mcp100")  # over ten minutes each
MID = (
    *("arch0", "control6", "truss8", "theta4", "theta6"),
    *("mcp500-1", "maxG11", "maxG51", "qpG11", "thetaG11"),
)
MANY_SMALL_BLOCKS = ("truss6", "truss7")
LARGE = ("mcp250-1", "theta5", "ss30")
GROWING = ("100x100", "300x100", "1000x100", "100x30", "100x300")
TENFOLD = {"m": ("100x100", "1000x100"), "n": ("100x30", "100x300")}
LARGEST = ("theta6", "maxG51", "thetaG11")
RATIOS = (
    ("refine", "CSDP"),
    ("SDPA-GMP", "refine"),
    ("the original", "postprocess"),
    ("postprocess", "refine from SDPT3"),
)
# The memory that `refine` aims to stay within: Python with its libraries, and a multiple of CSDP's.
BASE_MEGABYTES, TIMES_CSDP = 150, 3


def _entered(contestants: Collection[str], without: Collection[str]) -> list[str]:
    entered = [name for name in contestants if name not in without]
    print("", *blas.notes(entered), sep="\n")
    return entered


def peers(instances: Sequence[str], without: Collection[str]) -> Results:
    entered = _entered(COLD | FROM_SDPT3, without)
    results = table(
        "Side by side",
        (
            (contestant, instance)
            for instance in instances
            for contestant in entered
            if contestant != "the original" or instance not in TOO_SLOW_FOR_THE_ORIGINAL
        ),
    )
    means(results, RATIOS)
    return results


def mid(instances: Sequence[str], without: Collection[str]) -> Results:
    entered = _entered(("refine", "CSDP", "SDPA"), without)
    title = f"refine to {TARGET:g}, beside CSDP and SDPA at their defaults"
    results = table(title, ((who, instance) for instance in instances for who in entered))
    if "refine" not in entered:
        return results
    if len(entered) > 1:
        means(results, (("refine", peer) for peer in entered[1:]))
    if "CSDP" in entered:
        _against_csdp(results)
    _accuracy_of(results, "refine")
    return results


def _against_csdp(results: Results) -> None:
    budget = f"{BASE_MEGABYTES} MB + {TIMES_CSDP} x CSDP's"
    heading("refine against CSDP", "instance", "ratio of time", "peak MB", budget, "within")
    for instance, ratio in ratios(results, "refine", "CSDP").items():
        peak = results["refine", instance].megabytes
        allowed = BASE_MEGABYTES + TIMES_CSDP * results["CSDP", instance].megabytes
        within = "unknown" if math.isnan(peak + allowed) else "yes" if peak <= allowed else "no"
        row(instance, f"{ratio:.3g}", figure(peak, ".0f"), figure(allowed, ".0f"), within)


def _accuracy_of(results: Results, contestant: str) -> None:
    """A run that failed counts as the worst, or a failure would improve the median."""
    trials = [found for (name, _), found in results.items() if name == contestant]
    scores = [math.inf if found.failure else found.score for found in trials]
    count = sum(score <= TARGET for score in scores)
    print(f"\nMedian E {statistics.median(scores):.1e}; {count} of {len(scores)} within {TARGET:g}")


def accuracy(instances: Sequence[str], _: Collection[str]) -> Results:
    results = table("Accuracy from nothing", ((TO_THE_END, name) for name in instances))
    _accuracy_of(results, TO_THE_END)
    return results


def blocks(instances: Sequence[str], _: Collection[str]) -> Results:
    return table("Many small blocks", (("postprocess", name) for name in instances))


def large(instances: Sequence[str], _: Collection[str]) -> Results:
    return table("Large problems", (("refine", name) for name in instances))


def growth(instances: Sequence[str], _: Collection[str]) -> Results:
    results = table("Dense random problems, m x n", (("refine", name) for name in instances))
    ranges = {size: ends for size, ends in TENFOLD.items() if set(ends) <= set(instances)}
    if ranges:
        heading("Growth", "ten times", "from", "to", "times the seconds", "times the peak")
    for size, ends in ranges.items():
        low, high = (results["refine", name] for name in ends)
        row(size, *ends, figure(high.seconds / low.seconds), figure(high.megabytes / low.megabytes))
    return results


def threads(instances: Sequence[str], _: Collection[str]) -> Results:
    heading("Wall seconds of refine", "instance", "one thread", "two threads")
    for name in instances:
        trials = (trial("refine", name, count) for count in (1, 2))
        row(name, *(f"not run: {t.failure}" if t.failure else f"{t.wall:.3g}" for t in trials))
    return {}


def start_up(*_: Collection[str]) -> Results:
    def seconds(arguments: list[str]) -> float:
        began = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        return time.perf_counter() - began

    heading("Start-up, best of five", "command", "wall seconds")
    for arguments in (
        ["-c", "import scipy"],
        ["-c", "import scipy.linalg, scipy.sparse"],
        ["-c", "import prr_port"],
        ["-c", "from prr_port import refine"],
        ["-m", "prr_port", "--help"],
    ):
        row(" ".join(arguments), f"{min(seconds(arguments) for _ in range(5)):.2f}")
    return {}


PARTS: dict[str, Callable[[Sequence[str], Collection[str]], Results]] = {
    "peers": peers,
    "mid": mid,
    "accuracy": accuracy,
    "digits": digits.side_by_side,
    "blocks": blocks,
    "large": large,
    "growth": growth,
    "threads": threads,
    "start-up": start_up,
}


def usual_instances(part: str, settings: Settings) -> Sequence[str]:
    if part == "accuracy":
        return [name for name in settings.instances("well") if name not in UNTRIED]
    return {
        "peers": SET,
        "mid": MID,
        "digits": digits.SET,
        "blocks": MANY_SMALL_BLOCKS,
        "large": LARGE,
        "growth": GROWING,
        "threads": LARGEST,
    }.get(part, ())
