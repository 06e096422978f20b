"""Figures 8 to 10 (section 4.2): the time of Algorithm 6 against the size of the problem."""

from functools import partial
from operator import itemgetter

from repro.exhibits.bounds import Range, correlation_range
from repro.exhibits.drawing import NO_POINT, finished, instance_label
from repro.exhibits.outcomes import Outcomes
from repro.exhibits.subsets import GROUPS, IN_PAPER, group_coverage, group_instances
from repro.exhibits.verdicts import bounded
from repro.frame import Claim, Context, Figure, canvas
from repro.runner.runs import Record, Run

TENDS = 0.5  # the least rank correlation that counts as a tendency
FEWEST = 5  # instances, below which a correlation means nothing


def _size(record: Record) -> int:
    return record["m"] * record["d"]


def _figure(name: str, solver: str, context: Context) -> list[Figure]:
    names = [instance for group in GROUPS for instance in group_instances(context, group)]
    runs = [Run(instance, solver, "default", "postprocess") for instance in names]
    outcomes = Outcomes(context, runs)
    size = {run: _size(outcomes[run]) for run in runs if outcomes.ok(run)}
    order = sorted(size, key=size.__getitem__)
    sizes, times = [size[run] for run in order], [outcomes[run]["seconds"] for run in order]

    figure = canvas(11, 4.8)
    bars = figure.subplots()
    line = bars.twinx()
    bars.bar(range(len(order)), sizes, color="#b8cfe8")
    line.plot(times, "o-", color="tab:orange", markersize=4)
    if order:
        bars.set_yscale("log")
        line.set_yscale("log")
    order += [run for run in runs if run not in size]
    labels = [instance_label(outcomes, run) for run in order]
    bars.set_xticks(range(len(order)), labels, rotation=90, fontsize=8)
    bars.set_xlim(-1, len(order))
    bars.set_ylabel("size m x d (bars)")
    line.set_ylabel("seconds (line)")
    solver_name = outcomes.solver_name(solver)
    caption = f"Time of Algorithm 6 using {solver_name}, by problem size"
    notes = [*(group_coverage(context, group) for group in GROUPS), NO_POINT]
    claim = _grows(outcomes, solver_name)
    return [finished(name, caption, figure, outcomes, notes, [claim])]


def _grows(outcomes: Outcomes, solver_name: str) -> Claim:
    runs, in_paper = [*outcomes.records], sum(IN_PAPER.values())

    def correlation(known: list[Run], unknown: int) -> Range:
        sizes, times = (outcomes.values(each, known) for each in (_size, itemgetter("seconds")))
        return correlation_range(sizes, times, unknown)

    def settled(whole: bool) -> bool | None:
        return Range.at(TENDS).at_most(correlation(*outcomes.sure(runs, in_paper, whole)))

    sizes = outcomes.values(_size, runs)
    held, ours = None, f"{len(sizes)} instances are too few"
    if len(set(sizes)) >= FEWEST:
        found = correlation(runs, 0).low
        held, ours = found >= TENDS, f"{found:.2f} on {len(sizes)} instances"
        sure, unknown = outcomes.sure(runs, in_paper)
        if unknown and settled(True) is not None:
            low, high = correlation(sure, unknown)
            ours += f", and from {low:.2f} to {high:.2f} however the other {unknown} fall"
    return bounded(
        f"The time of Algorithm 6 using {solver_name} tends to grow with m x d"
        f" (criterion: a rank correlation of {TENDS} or more).",
        settled,
        held,
        ours,
        "a plot, without numbers",
        outcomes.doubts(runs, in_paper),
        outcomes.stand_in,
    )


figure8 = partial(_figure, "figure8", "mosek")
figure9 = partial(_figure, "figure9", "sdpa")
figure10 = partial(_figure, "figure10", "sdpt3")
