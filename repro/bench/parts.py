"""The parts of the benchmark. Each prints a Markdown table, row by row as it is measured."""

import math
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

from repro.bench.contestants import COLD, FROM_SDPT3
from repro.bench.trial import Trial, trial

Results: TypeAlias = dict[tuple[str, str], Trial]  # by contestant and instance

SET = ("control2", "control3", "control4", "truss2", "truss5", "theta1", "mcp100")
TOO_SLOW_FOR_THE_ORIGINAL = ("truss5", "mcp100")  # over ten minutes each
MANY_SMALL_BLOCKS = ("truss6", "truss7")
LARGE = ("mcp250-1", "mcp500-1", "theta5", "ss30")
GROWING = ("100x100", "300x100", "1000x100", "100x30", "100x300")
SMALL_AND_LARGE = ("control2", "theta1", "control7", "mcp500-1")
RATIOS = (
    ("refine", "CSDP"),
    ("SDPA-GMP", "refine"),
    ("the original", "postprocess"),
    ("postprocess", "refine from SDPT3"),
)


def _row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def _heading(title: str, *cells: str) -> None:
    print(f"\n{title}\n")
    _row(*cells)
    _row(*["---"] * len(cells))


def _table(title: str, pairs: Iterable[tuple[str, str]]) -> Results:
    _heading(title, "instance", "method", "seconds", "peak MB", "E")
    results = {}
    for contestant, instance in pairs:
        found = results[contestant, instance] = trial(contestant, instance)
        figures = f"{found.seconds:.3g}", f"{found.megabytes:.0f}", f"{found.score:.0e}"
        _row(
            instance,
            contestant,
            *((f"not run: {found.failure}", "", "") if found.failure else figures),
        )
    return results


def mean_ratio(results: Results, slower: str, faster: str) -> tuple[float, int]:
    """The geometric mean over the instances that both finished, and their number."""
    ratios = [
        found.seconds / results[faster, instance].seconds
        for (contestant, instance), found in results.items()
        if contestant == slower and (faster, instance) in results
    ]
    ratios = [ratio for ratio in ratios if math.isfinite(ratio)]
    return statistics.geometric_mean(ratios) if ratios else math.nan, len(ratios)


def peers(instances: Sequence[str] = SET) -> Results:
    results = _table(
        "Side by side",
        (
            (contestant, instance)
            for instance in instances
            for contestant in COLD | FROM_SDPT3
            if contestant != "the original" or instance not in TOO_SLOW_FOR_THE_ORIGINAL
        ),
    )
    _heading("Geometric means", "time of", "over that of", "ratio", "instances")
    for slower, faster in RATIOS:
        ratio, count = mean_ratio(results, slower, faster)
        _row(slower, faster, f"{ratio:.3g}" if count else "not run", str(count))
    return results


def blocks() -> Results:
    return _table("Many small blocks", (("postprocess", name) for name in MANY_SMALL_BLOCKS))


def large() -> Results:
    return _table("Large problems", (("refine", name) for name in LARGE))


def growth() -> Results:
    return _table("Dense random problems, m x n", (("refine", name) for name in GROWING))


def threads() -> Results:
    _heading("Wall seconds of refine", "instance", "one thread", "two threads")
    for name in SMALL_AND_LARGE:
        _row(name, *(f"{trial('refine', name, count).wall:.3g}" for count in (1, 2)))
    return {}


def start_up() -> Results:
    def seconds(arguments: list[str]) -> float:
        began = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        return time.perf_counter() - began

    _heading("Start-up, best of five", "command", "wall seconds")
    for arguments in (
        ["-c", "import scipy"],
        ["-c", "import scipy.linalg, scipy.sparse"],
        ["-c", "import prr_port"],
        ["-c", "from prr_port import refine"],
        ["-m", "prr_port", "--help"],
    ):
        _row(" ".join(arguments), f"{min(seconds(arguments) for _ in range(5)):.2f}")
    return {}


PARTS: dict[str, Callable[[], Results]] = {
    "peers": peers,
    "blocks": blocks,
    "large": large,
    "growth": growth,
    "threads": threads,
    "start-up": start_up,
}


def problems(parts: Iterable[str], of_peers: Sequence[str]) -> list[str]:
    """The instances that these parts read from the data folder."""
    read = {
        "peers": of_peers,
        "blocks": MANY_SMALL_BLOCKS,
        "large": LARGE,
        "threads": SMALL_AND_LARGE,
    }
    return [name for part in parts for name in read.get(part, ())]
