"""Table 9 (section 4.3): the problem of Proposition 4.3 for the ill-posed SDPLIB instances."""

from operator import itemgetter

from repro.exhibits.criteria import ALL, HIGH_ACCURACY, largest
from repro.exhibits.outcomes import Outcomes, number
from repro.exhibits.published import published, side_by_side
from repro.exhibits.subsets import IN_PAPER, group_coverage, group_instances
from repro.exhibits.verdicts import counted
from repro.frame import Context, Table
from repro.runner.runs import Record, Run

COLUMNS = {
    "one_minus_primal": "1 - theta_P",
    "one_minus_dual": "1 - theta_D",
    "gain": "b'f",
    "least_eigenvalue": "lambda_min(-A'f)",
    "seconds": "time (s)",
}


def deviations(record: Record) -> list[float]:
    """The paper's Val1 to Val4, which are all zero for an exact reducing direction."""
    *values, least = (record[key] for key in list(COLUMNS)[:4])
    return [*map(abs, values), abs(min(least, 0.0))]


def _worst(record: Record) -> float:
    return largest(deviations(record))


def table9(context: Context) -> list[Table]:
    names = group_instances(context, "ill")
    runs = [Run(name, "mosek", "tight", "solver", "status") for name in names]
    outcomes, paper = Outcomes(context, runs), published(9)
    solver, rows = outcomes.solver_name("mosek"), []
    for run in runs:
        ours = [outcomes.cell(itemgetter(key), run) for key in COLUMNS]
        rows.append([run.instance, *side_by_side(ours, paper.get(run.instance))])

    worst = outcomes.values(_worst, runs)
    printed = largest(float(cell) for row in paper.values() for cell in row[:4])
    claim = counted(
        f"{solver} at tight settings shows each ill-posed instance to be in weak status, so"
        " accurately that Algorithm 6 is not needed (criterion: |1 - theta_P|, |1 - theta_D|,"
        f" |b'f| and -lambda_min are at most {HIGH_ACCURACY:g}).",
        [outcomes.highly_accurate(_worst, run) for run in runs],
        ALL,
        IN_PAPER["ill"],
        f"the largest of {len(paper)} instances is {number(printed)}",
        outcomes.stand_in,
        f"; the largest is {number(max(worst, default=0))}",
    )
    headings = [text for column in COLUMNS.values() for text in (f"{column}, {solver}", "paper")]
    caption = f"Feasibility status of the ill-posed group, by {solver} at tight settings"
    notes = [group_coverage(context, "ill"), *outcomes.notes()]
    return [Table(9, caption, ["instance", *headings], rows, notes, [claim])]
