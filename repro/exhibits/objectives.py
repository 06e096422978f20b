"""Tables 4 to 6 (section 4.2): objective values on the ill-posed group."""

from collections.abc import Callable
from functools import partial

from repro.exhibits.criteria import ALMOST_ALL, almost_all, tally
from repro.exhibits.outcomes import Outcomes
from repro.exhibits.published import published
from repro.exhibits.subsets import group_coverage, group_instances, three_runs
from repro.frame import Claim, Context, Table
from repro.runner.runs import Record

COLUMNS = ("c'x_def", "b'y_def", "c'x_tight", "b'y_tight")


def _lead_over(side: str) -> Callable[[Record, Record], float]:
    return lambda solved, improved: improved["dual_objective"] - solved[f"{side}_objective"]


def _table(number: int, solver: str, context: Context) -> list[Table]:
    triples = [three_runs(name, solver) for name in group_instances(context, "ill")]
    outcomes = Outcomes(context, (run for triple in triples for run in triple))
    paper, name = published(number), outcomes.solver_name(solver)
    rows, held = [], []
    for default, tight, improved in triples:
        ours = [
            outcomes.cell(_lead_over(side), run, improved)
            for run in (default, tight)
            for side in ("primal", "dual")
        ]
        theirs = paper.get(default.instance, ["not listed"] * len(COLUMNS))
        cells = (cell for pair in zip(ours, theirs, strict=True) for cell in pair)
        rows.append([default.instance, *cells])
        if outcomes.ok(default, tight):
            leads = (_lead_over("dual")(outcomes[r], outcomes[improved]) for r in (default, tight))
            held.append(outcomes.ok(improved) and all(lead > 0 for lead in leads))
    claim = Claim(
        f"On the ill-posed group, Algorithm 6 has a larger b'y than {name} at both settings on"
        f" almost all instances (criterion: {ALMOST_ALL:.0%}).",
        almost_all(held),
        tally(held),
        tally([float(row[1]) > 0 and float(row[3]) > 0 for row in paper.values()]),
    )
    headings = [text for column in COLUMNS for text in (f"b'y_pro - {column}, {name}", "paper")]
    caption = f"Objective values on the ill-posed group: Algorithm 6 against {name}"
    notes = [group_coverage(context, "ill"), *outcomes.notes()]
    return [Table(number, caption, ["instance", *headings], rows, notes, [claim])]


table4 = partial(_table, 4, "mosek")
table5 = partial(_table, 5, "sdpa")
table6 = partial(_table, 6, "sdpt3")
