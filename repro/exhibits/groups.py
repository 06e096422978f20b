"""Tables 7 and 8 (section 4.2): the well-posed group against the ill-posed one."""

from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple

from repro.exhibits.bounds import every, mean_range
from repro.exhibits.outcomes import PAPER_NAMES, Measure, Outcomes, number
from repro.exhibits.published import published, side_by_side
from repro.exhibits.subsets import GROUPS, IN_PAPER, SOLVERS, group_coverage, group_instances
from repro.exhibits.verdicts import NOTHING, bounded
from repro.frame import Context, Table
from repro.runner.runs import Record, Run


class Method(NamedTuple):
    solver: str
    improved: bool

    def runs(self, instances: Sequence[str]) -> list[Run]:
        runs = [Run(name, self.solver, "default", "postprocess") for name in instances]
        return runs if self.improved else [run.start for run in runs]

    def named(self, solver_name: str) -> str:
        return solver_name + " + Algorithm 6" * self.improved


def _disagreement(record: Record) -> float:
    return abs(abs(record["errors"]["err5"]) - abs(record["errors"]["err6"]))


def table7(context: Context) -> list[Table]:
    columns = {f"{group}-posed": group_instances(context, group) for group in GROUPS}
    methods = [Method(solver, True) for solver in SOLVERS]
    caption = "Mean of ||err5| - |err6|| after Algorithm 6"
    claim = "|err5| and |err6| agree on the well-posed group but not on the ill-posed one"
    return [_means(context, 7, caption, claim, _disagreement, methods, columns)]


def table8(context: Context) -> list[Table]:
    well = group_instances(context, "well")
    columns = {
        "well-posed": well,
        "well-posed without hinf2": [name for name in well if name != "hinf2"],
        "ill-posed": group_instances(context, "ill"),
    }
    methods = [Method(solver, improved) for solver in SOLVERS for improved in (False, True)]
    caption = "Mean of f(z) = |z| / (1 + max |c_i| + max |A_ij|)"
    claim = "z is larger on the ill-posed group than on the well-posed one without hinf2"
    return [_means(context, 8, caption, claim, itemgetter("z_size"), methods, columns)]


def _means(
    context: Context,
    table: int,
    caption: str,
    claim: str,
    measure: Measure,
    methods: Sequence[Method],
    columns: dict[str, list[str]],
) -> Table:
    """Both claims are that the last column exceeds the one before it."""
    instances = [name for names in columns.values() for name in names]
    outcomes = Outcomes(context, (run for method in methods for run in method.runs(instances)))
    rows, held, ours, theirs = [], [], [], []
    for method in methods:
        name = method.named(outcomes.solver_name(method.solver))
        paper_name = method.named(PAPER_NAMES[method.solver])
        paper, runs = published(table)[paper_name], [*map(method.runs, columns.values())]
        means = [outcomes.mean_cell(measure, each) for each in runs]
        rows.append([name, *side_by_side(means, paper)])
        theirs.append(f"{paper_name}: {paper[-2]} and {paper[-1]}")
        well, ill = (outcomes.mean(measure, each) for each in runs[-2:])
        if well is not None and ill is not None:
            held.append(ill > well)
            ours.append(f"{name}: {number(well)} and {number(ill)}")

    def larger(method: Method, whole: bool) -> bool | None:
        ranges = []
        for group, names in zip(GROUPS, [*columns.values()][-2:], strict=True):
            in_paper = IN_PAPER[group] - len(set(columns[f"{group}-posed"]) - set(names))
            sure, unknown = outcomes.sure(method.runs(names), in_paper, whole)
            ranges.append(mean_range(outcomes.values(measure, sure), unknown))
        return ranges[0].below(ranges[1])

    # A row of SDPA or SDPT3 refutes the claim whatever MOSEK would give.
    refuted = any(larger(each, False) is False for each in methods if each.solver != "mosek")
    verdict = bounded(
        f"{claim} (criterion: the ill-posed mean, given second, is the larger in every row).",
        lambda whole: every(larger(method, whole) for method in methods),
        all(held) if held else None,
        "; ".join(ours) or NOTHING,
        "; ".join(theirs),
        outcomes.doubts(outcomes.records, sum(IN_PAPER.values())),
        "" if refuted else outcomes.stand_in,
    )
    headings = ["method", *(text for column in columns for text in (column, "paper"))]
    notes = [*(group_coverage(context, group) for group in GROUPS), *outcomes.notes()]
    return Table(table, caption, headings, rows, notes, [verdict])
