"""Tables 4 to 6 (section 4.2): objective values on the ill-posed group."""

from collections.abc import Callable
from functools import partial

from repro.exhibits.criteria import ALMOST_ALL, ALMOST_ALL_TEXT
from repro.exhibits.outcomes import Outcomes
from repro.exhibits.published import published, side_by_side
from repro.exhibits.subsets import IN_PAPER, group_coverage, group_instances, three_runs
from repro.exhibits.verdicts import counted, tally
from repro.frame import Context, Table
from repro.runner.runs import Record

COLUMNS = ("c'x_def", "b'y_def", "c'x_tight", "b'y_tight")


def _lead_over(side: str) -> Callable[[Record, Record], float]:
    return lambda solved, improved: improved["dual_objective"] - solved[f"{side}_objective"]


def _ahead(improved: Record, *solved: Record) -> bool:
    return all(improved["dual_objective"] > rival["dual_objective"] for rival in solved)


def _table(number: int, solver: str, context: Context) -> list[Table]:
    triples = [three_runs(name, solver) for name in group_instances(context, "ill")]
    outcomes = Outcomes(context, (run for triple in triples for run in triple))
    paper, name = published(number), outcomes.solver_name(solver)
    rows, findings = [], []
    for default, tight, improved in triples:
        ours = [
            outcomes.cell(_lead_over(side), run, improved)
            for run in (default, tight)
            for side in ("primal", "dual")
        ]
        rows.append([default.instance, *side_by_side(ours, paper.get(default.instance))])
        findings.append(outcomes.finding(_ahead, improved, default, tight, improves=True))
    claim = counted(
        f"On the ill-posed group, Algorithm 6 has a larger b'y than {name} at both settings on"
        f" almost all instances (criterion: {ALMOST_ALL_TEXT}).",
        findings,
        ALMOST_ALL,
        IN_PAPER["ill"],
        tally(float(row[1]) > 0 and float(row[3]) > 0 for row in paper.values()),
        outcomes.stand_in,
    )
    headings = [text for column in COLUMNS for text in (f"b'y_pro - {column}, {name}", "paper")]
    caption = f"Objective values on the ill-posed group: Algorithm 6 against {name}"
    notes = [group_coverage(context, "ill"), *outcomes.notes()]
    return [Table(number, caption, ["instance", *headings], rows, notes, [claim])]


table4 = partial(_table, 4, "mosek")
table5 = partial(_table, 5, "sdpa")
table6 = partial(_table, 6, "sdpt3")
