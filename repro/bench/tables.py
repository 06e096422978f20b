"""Markdown tables of trials, printed row by row as they are measured, and their ratios."""

import math
import statistics
from collections.abc import Iterable
from typing import TypeAlias

from repro.bench.trial import Trial, trial

Results: TypeAlias = dict[tuple[str, str], Trial]  # by contestant and instance


def row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def heading(title: str, *cells: str) -> None:
    print(f"\n{title}\n")
    row(*cells)
    row(*["---"] * len(cells))


def figure(value: float, style: str = ".3g") -> str:
    return format(value, style) if math.isfinite(value) else "unknown"


def table(title: str, pairs: Iterable[tuple[str, str]]) -> Results:
    heading(title, "instance", "method", "seconds", "peak MB", "E")
    results = {}
    for contestant, instance in pairs:
        found = results[contestant, instance] = trial(contestant, instance)
        if found.failure:
            row(instance, contestant, f"not run: {found.failure}", "", "")
        else:
            megabytes = figure(found.megabytes, ".0f")
            row(instance, contestant, f"{found.seconds:.3g}", megabytes, f"{found.score:.1e}")
    return results


def ratios(results: Results, slower: str, faster: str) -> dict[str, float]:
    """Of their times, on each instance that both finished."""
    return {
        instance: found.seconds / other.seconds
        for (contestant, instance), found in results.items()
        if contestant == slower and (other := results.get((faster, instance)))
        if found.seconds > 0 and other.seconds > 0
    }


def means(results: Results, pairs: Iterable[tuple[str, str]]) -> None:
    heading("Ratios of time", "time of", "over that of", "geometric mean", "worst", "instances")
    for slower, faster in pairs:
        if found := ratios(results, slower, faster):
            mean = statistics.geometric_mean(found.values())
            worst = max(found, key=found.__getitem__)
            row(slower, faster, f"{mean:.3g}", f"{found[worst]:.3g} ({worst})", str(len(found)))
        else:
            row(slower, faster, "not run", "", "0")
