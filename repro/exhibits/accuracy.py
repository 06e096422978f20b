"""Figures 2 to 7 (section 4.2): DIMACS errors by instance."""

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from repro.exhibits.criteria import (
    ALMOST_ALL,
    almost_all,
    every,
    gap,
    infeasibility,
    largest,
    tally,
    worst_error,
)
from repro.exhibits.outcomes import Measure, Outcomes, cut_short, number
from repro.exhibits.subsets import Group, group_coverage, group_instances, three_runs
from repro.frame import Claim, Context, Figure, canvas
from repro.runner.runs import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Triples: TypeAlias = Sequence[tuple[Run, Run, Run]]

PLOTTED = ("err1", "err3", "err5", "err6")
STYLES = (("black", ".", "-"), ("tab:blue", "o", ""), ("tab:orange", "v", ""))  # the paper's
CONE_BOUND = 1e-11  # the paper's bound on err2


def instance_label(outcomes: Outcomes, *runs: Run) -> str:
    marks = "*" * any(cut_short(outcomes[run]) for run in runs) + " (!)" * (not outcomes.ok(*runs))
    return runs[0].instance + marks


def _figure(name: str, group: Group, solver: str, context: Context) -> list[Figure]:
    triples = [three_runs(instance, solver) for instance in group_instances(context, group)]
    outcomes = Outcomes(context, (run for triple in triples for run in triple))
    solver_name, figure = outcomes.solver_name(solver), canvas(11, 8)
    for panel, error in zip(figure.subplots(2, 2).flat, PLOTTED, strict=True):
        _draw(panel, outcomes, triples, error)
    labels = [f"{solver_name}, default", f"{solver_name}, tight", "Algorithm 6"]
    keys = figure.axes[0].get_legend_handles_labels()[0]
    figure.legend(keys, labels, loc="outside lower center", ncols=3, frameon=False)
    caption = f"DIMACS errors on the {group}-posed group, with {solver_name}"
    figure.suptitle(caption)
    notes = [
        group_coverage(context, group),
        "Instances are sorted by the default setting's error. A filled marker is a negative error,"
        " zero is not drawn, and (!) marks an instance with a run that failed or timed out.",
        "Errors are measured in extended precision, so the rounding of z = c - A'y shows in err3"
        " and can show in err4, where the paper has zero.",
        *outcomes.notes(),
    ]
    claims = [_superior(outcomes, triples, group, solver_name), _inside(outcomes, triples, group)]
    if solver == "sdpt3":
        claims.append(_tight_helps(outcomes, triples, group))
    return [Figure(name, caption, figure, notes, claims)]


def _draw(panel: "Axes", outcomes: Outcomes, triples: Triples, error: str) -> None:
    def value(run: Run) -> float:
        return outcomes[run]["errors"][error] if outcomes.ok(run) else math.nan

    order = sorted(triples, key=lambda triple: largest([value(triple[0])]))
    places = np.arange(len(order))
    for kind, (colour, marker, line) in enumerate(STYLES):
        values = np.array([value(triple[kind]) for triple in order])
        heights = np.log10(np.where(values == 0, np.nan, abs(values)))
        panel.plot(heights, marker + line, color=colour, fillstyle="none", label=str(kind))
        panel.plot(places[values < 0], heights[values < 0], marker.replace(".", "s"), color=colour)
    labels = [instance_label(outcomes, *triple) for triple in order]
    panel.set_xticks(places, labels, rotation=90, fontsize=8)
    panel.set_ylabel(f"log10 |{error}|")
    panel.grid(alpha=0.25)


def _superior(outcomes: Outcomes, triples: Triples, group: Group, solver_name: str) -> Claim:
    def wins(*measures: Measure, against: slice = slice(2)) -> list[bool]:
        return [
            outcomes.ok(improved)
            and all(
                measure(outcomes[improved]) < measure(outcomes[run])
                for measure in measures
                for run in solved[against]
            )
            for *solved, improved in triples
            if outcomes.ok(*solved)
        ]

    measures: tuple[Measure, ...]
    if group == "well":
        measures, words = (infeasibility, gap), "feasibility and optimality"
        criterion = "max(err1, ..., err4) and max(|err5|, |err6|) are both"
        parts = {"feasibility alone": wins(infeasibility), "optimality alone": wins(gap)}
    else:
        measures, words = (infeasibility,), "feasibility"
        criterion, parts = "max(err1, ..., err4) is", {}
    parts["against the default setting alone"] = wins(*measures, against=slice(1))
    parts["by the worst of the six errors"] = wins(worst_error)
    held = wins(*measures)
    details = ", ".join(f"{name} {sum(each)}" for name, each in parts.items())
    return Claim(
        f"On almost all {group}-posed instances, Algorithm 6 is better than {solver_name} at"
        f" default and at tight settings in {words}"
        f" (criterion: {criterion} smaller on {ALMOST_ALL:.0%}).",
        almost_all(held),
        tally(held) + (f" ({details})" if held else ""),
        "almost all, without a count",
    )


def _inside(outcomes: Outcomes, triples: Triples, group: Group) -> Claim:
    errors = [outcomes[run]["errors"] for *_, run in triples if outcomes.ok(run)]
    held = [each["err2"] <= CONE_BOUND and each["err4"] == 0 for each in errors]
    ours = tally(held)
    for name in ("err2", "err4") if errors else ():
        ours += f"; {name} up to {number(largest(each[name] for each in errors))}"
    solver_name = outcomes.solver_name(triples[0][0].solver) if triples else "any solver"
    return Claim(
        f"On the {group}-posed group, no result of Algorithm 6 using {solver_name} has err2 above"
        f" {CONE_BOUND:g} or err4 above 0.",
        every(held),
        ours,
        "all instances",
    )


def _tight_helps(outcomes: Outcomes, triples: Triples, group: Group) -> Claim:
    pairs = [outcomes.values(worst_error, runs) for *runs, _ in triples if outcomes.ok(*runs)]
    held = [tight < default for default, tight in pairs]
    equal = sum(tight == default for default, tight in pairs)
    return Claim(
        f"On almost all {group}-posed instances, SDPT3 is more accurate at tight settings than at"
        f" its defaults (criterion: the worst of the six errors is smaller on {ALMOST_ALL:.0%}).",
        almost_all(held),
        tally(held) + (f"; on {equal} more the two are equal" if equal else ""),
        "almost all, without a count",
    )


figure2 = partial(_figure, "figure2", "well", "mosek")
figure3 = partial(_figure, "figure3", "well", "sdpa")
figure4 = partial(_figure, "figure4", "well", "sdpt3")
figure5 = partial(_figure, "figure5", "ill", "mosek")
figure6 = partial(_figure, "figure6", "ill", "sdpa")
figure7 = partial(_figure, "figure7", "ill", "sdpt3")
