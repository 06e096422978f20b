"""Table 10 and Figures 11 to 13 (section 4.3): Liu and Pataki's weakly infeasible instances."""

import math
import sys
from collections.abc import Sequence
from functools import partial
from operator import itemgetter
from statistics import median
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from repro.exhibits.bounds import Range, every, median_range
from repro.exhibits.criteria import ALMOST_ALL, ALMOST_ALL_TEXT, HIGH_ACCURACY, largest
from repro.exhibits.drawing import finished
from repro.exhibits.outcomes import PAPER_NAMES, Outcomes, number
from repro.exhibits.published import published
from repro.exhibits.status import deviations
from repro.exhibits.subsets import (
    IN_WEAK_SET,
    SOLVERS,
    WEAK_SETS,
    three_runs,
    weak_coverage,
    weak_instances,
)
from repro.exhibits.verdicts import NOTHING, bounded, counted, judged
from repro.frame import Claim, Context, Figure, Table, canvas
from repro.runner.runs import Record, Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LABELS = ("{} (default)", "Algorithm 6 using {}", "{} (tight)")
COLOURS = ("#4a90d9", "#d6453d", "#f0c030")  # the paper's blue, red and yellow
FLOOR = 1e-20  # where the plots put zero
SAME_ACCURACY = 10  # a factor
SAME_TIME = 5.0  # seconds; the paper says so of means that are 4.2 s apart
IN_ALL_SETS = IN_WEAK_SET * len(WEAK_SETS)
CLEAN_AND_MESSY = tuple(zip(WEAK_SETS[:2], WEAK_SETS[2:], strict=True))
PICTURED = "box plots, without numbers"


class SetRuns(NamedTuple):
    """In the order of LABELS."""

    default: list[Run]
    improved: list[Run]
    tight: list[Run]


def _runs(context: Context, solver: str) -> dict[str, SetRuns]:
    sets = {}
    for name, instances in weak_instances(context).items():
        triples = (three_runs(instance, solver, "status") for instance in instances)
        default, tight, improved = map(list, zip(*triples, strict=True))
        sets[name] = SetRuns(default, improved, tight)
    return sets


def _flat(sets: dict[str, SetRuns]) -> list[Run]:
    return [run for kinds in sets.values() for runs in kinds for run in runs]


def _shown(name: str) -> str:
    return name.replace("_", "-")


def table10(context: Context) -> list[Table]:
    by_solver = {solver: _runs(context, solver) for solver in SOLVERS}
    outcomes = Outcomes(context, (run for sets in by_solver.values() for run in _flat(sets)))
    paper, seconds, rows, means = published(10), itemgetter("seconds"), [], []
    for solver, sets in by_solver.items():
        for kind, label in enumerate(LABELS):
            row = [label.format(outcomes.solver_name(solver))]
            theirs = paper[label.format(PAPER_NAMES[solver])]
            for runs, printed in zip(sets.values(), theirs, strict=True):
                row += [outcomes.mean_cell(seconds, runs[kind]), printed]
                if (mean := outcomes.mean(seconds, runs[kind])) is not None:
                    means.append(mean)
            rows.append(row)

    def spread(values: Sequence[float]) -> str:
        return f"{len(values)} means, from {min(values):.3g} s to {max(values):.3g} s"

    claim = judged(
        "On these small problems the methods' times do not differ significantly"
        f" (criterion: all means lie within {SAME_TIME:g} s of each other).",
        max(means) - min(means) <= SAME_TIME if means else None,
        spread(means) if means else NOTHING,
        spread([float(cell) for row in paper.values() for cell in row]),
        outcomes.doubts(outcomes.records, IN_ALL_SETS),
        outcomes.stand_in,
    )
    headings = ["method", *(text for name in WEAK_SETS for text in (_shown(name), "paper"))]
    caption = "Mean time in seconds to determine the status of a weakly infeasible instance"
    return [
        Table(10, caption, headings, rows, [weak_coverage(context), *outcomes.notes()], [claim])
    ]


def _figure(name: str, solver: str, context: Context) -> list[Figure]:
    sets = _runs(context, solver)
    outcomes = Outcomes(context, _flat(sets))
    solver_name, figure = outcomes.solver_name(solver), canvas(10, 7)
    panels = figure.subplots(2, 2, sharey=True)
    for panel, (set_name, runs) in zip(panels.flat, sets.items(), strict=True):
        _boxes(panel, outcomes, runs)
        panel.set_title(_shown(set_name))
    for panel in panels[:, 0]:
        panel.set_ylabel("log10 of the value")
    from matplotlib.patches import Patch

    keys = [Patch(facecolor=colour, edgecolor="black") for colour in COLOURS]
    labels = [label.format(solver_name) for label in LABELS]
    figure.legend(keys, labels, loc="outside lower center", ncols=3, frameon=False)
    caption = f"The weakly infeasible instances, with {solver_name}"
    notes = [
        weak_coverage(context),
        "Val1 to Val4 are |1 - theta_P|, |1 - theta_D|, |b'f| and |min(lambda_min(-A'f), 0)|."
        f" Values below {FLOOR:g}, and zero, are drawn at {FLOOR:g}.",
    ]
    return [finished(name, caption, figure, outcomes, notes, _claims(outcomes, solver, sets))]


def _boxes(panel: "Axes", outcomes: Outcomes, kinds: SetRuns) -> None:
    for kind, (runs, colour) in enumerate(zip(kinds, COLOURS, strict=True)):
        values = np.array([deviations(outcomes[run]) for run in runs if outcomes.ok(run)])
        finite = values[np.isfinite(values).all(axis=1)] if len(values) else values
        if len(finite):
            panel.boxplot(
                np.log10(np.maximum(finite, FLOOR)),
                positions=np.arange(4) + (kind - 1) * 0.27,
                widths=0.22,
                patch_artist=True,
                manage_ticks=False,
                boxprops={"facecolor": colour},
                medianprops={"color": "black"},
                flierprops={"marker": "+", "markeredgecolor": colour, "markersize": 4},
            )
    total = sum(map(len, kinds))
    if missing := total - sum(outcomes.ok(run) for runs in kinds for run in runs):
        panel.set_xlabel(f"{missing} of {total} runs gave no point", color="firebrick")
    panel.set_xticks(range(4), [f"Val{index}" for index in range(1, 5)])
    panel.set_xlim(-0.5, 3.5)
    panel.grid(axis="y", alpha=0.3)


def _value_error(record: Record) -> float:
    """How far the optimal value is from 1. Doubles near 1 cannot show less than epsilon."""
    return max(largest(deviations(record)[:2]), sys.float_info.epsilon)


def _median_range(outcomes: Outcomes, runs: list[Run]) -> Range:
    """A run that has failed is less accurate than any that gave a point."""
    sure = [run for run in runs if not outcomes.doubt(run)]
    errors = [_value_error(outcomes[run]) if outcomes.ok(run) else math.inf for run in sure]
    return median_range(errors, IN_WEAK_SET - len(sure))


def _more_accurate(medians: dict[str, list[Range]]) -> bool | None:
    """The paper concedes that on the clean sets a tight setting can be enough."""
    return every(
        improved.below(rival)
        for name, (default, improved, tight) in medians.items()
        for rival in ((default, tight) if name.startswith("messy") else (default,))
    )


def _as_accurate(medians: dict[str, list[Range]]) -> bool | None:
    return every(
        medians[messy][1].at_most(medians[clean][1].times(SAME_ACCURACY))
        for clean, messy in CLEAN_AND_MESSY
    )


def _claims(outcomes: Outcomes, solver: str, sets: dict[str, SetRuns]) -> list[Claim]:
    name = outcomes.solver_name(solver)

    def accurate(statement: str, runs: list[Run], in_paper: int) -> Claim:
        errors = outcomes.values(_value_error, runs)
        return counted(
            f"{statement} (criterion: max(Val1, Val2) is at most {HIGH_ACCURACY:g} on"
            f" {ALMOST_ALL_TEXT}).",
            [outcomes.highly_accurate(_value_error, run) for run in runs],
            ALMOST_ALL,
            in_paper,
            PICTURED,
            outcomes.stand_in,
            f"; the median is {number(median(errors or [0]))}",
        )

    medians = {
        set_name: [median(outcomes.values(_value_error, runs)) for runs in kinds]
        for set_name, kinds in sets.items()
        if all(any(map(outcomes.ok, runs)) for runs in kinds)
    }
    found = {name: [*map(Range.at, each)] for name, each in medians.items()}
    ranges = {
        name: [_median_range(outcomes, runs) for runs in kinds] for name, kinds in sets.items()
    }
    ratios = [
        medians[messy][1] / medians[clean][1]
        for clean, messy in CLEAN_AND_MESSY
        if clean in medians and messy in medians
    ]
    listed = "; ".join(
        f"{_shown(set_name)}: {number(improved)} against {number(default)} (default)"
        f" and {number(tight)} (tight)"
        for set_name, (default, improved, tight) in medians.items()
    )
    doubts = outcomes.doubts(outcomes.records, IN_ALL_SETS)
    claims = [
        accurate(
            f"On the weakly infeasible sets, Algorithm 6 using {name} consistently finds highly"
            " accurate optimal values",
            [run for kinds in sets.values() for run in kinds.improved],
            IN_ALL_SETS,
        ),
        bounded(
            f"On the weakly infeasible sets, Algorithm 6 finds more accurate optimal values than"
            f" {name} (criterion: the median of max(Val1, Val2) is below the default"
            " setting's on every set, and below the tight setting's on the messy sets).",
            lambda _: _more_accurate(ranges),
            _more_accurate(found) if found else None,
            listed or NOTHING,
            PICTURED,
            doubts,
            outcomes.stand_in,
        ),
        bounded(
            f"Algorithm 6 using {name} is as accurate on the messy sets as on the clean ones"
            f" (criterion: its median is at most {SAME_ACCURACY} times as large, for each size).",
            lambda _: _as_accurate(ranges),
            max(ratios) <= SAME_ACCURACY if ratios else None,
            "ratios of " + " and ".join(f"{r:.2g}" for r in ratios) if ratios else NOTHING,
            PICTURED,
            doubts,
            outcomes.stand_in,
        ),
    ]
    if solver != "sdpa":
        clean = WEAK_SETS[:2]
        claims.append(
            accurate(
                f"On the clean sets, {name} at tight settings needs no Algorithm 6",
                [run for set_name in clean for run in sets[set_name].tight],
                len(clean) * IN_WEAK_SET,
            )
        )
    return claims


figure11 = partial(_figure, "figure11", "mosek")
figure12 = partial(_figure, "figure12", "sdpa")
figure13 = partial(_figure, "figure13", "sdpt3")
