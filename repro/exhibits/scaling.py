"""Table 2 (section 4.1): Algorithm 4 with and without scaling by the start."""

from collections.abc import Sequence
from operator import itemgetter

from repro.exhibits.criteria import ERRORS, gap
from repro.exhibits.outcomes import SOLVER_NAMES, Measure, Outcomes
from repro.exhibits.published import published
from repro.exhibits.subsets import coverage
from repro.exhibits.verdicts import NOTHING, judged
from repro.frame import Context, Table
from repro.runner.runs import Run

INSTANCES = ("control1", "control2", "control3", "truss1", "truss3", "truss4")
FASTER, MORE_ACCURATE = 2, 10  # the least factors that count as a gain


def _error(name: str) -> Measure:
    return lambda record: abs(record["errors"][name])


def table2(context: Context) -> list[Table]:
    names = context.choose(("truss1", "truss4"), INSTANCES, INSTANCES)
    naive = [Run(name, "authors-mosek", "default", "naive") for name in names]
    scaled = [Run(name, "authors-mosek", "default", "algorithm4") for name in names]
    outcomes, paper = Outcomes(context, naive + scaled), published(2)
    measures: list[Measure] = [*map(_error, ERRORS), itemgetter("seconds")]
    rows = []
    for method, runs in (("Naive", naive), ("Algorithm 4", scaled)):
        rows.append([method, "ours", *(outcomes.mean_cell(each, runs) for each in measures)])
        rows.append([method, "paper", *paper[method]])

    sources: dict[str, list[str]] = {}
    for run in scaled:
        sources.setdefault(SOLVER_NAMES[outcomes.actual_solver(run)], []).append(run.instance)
    starts = "; ".join(f"{solver} on {', '.join(its)}" for solver, its in sources.items())
    notes = [
        coverage(context, names, len(INSTANCES), "instances"),
        "Ours are means of absolute values, and wall time; the paper gives CPU time.",
        *outcomes.notes(),
    ]
    pairs = [pair for pair in zip(naive, scaled, strict=True) if outcomes.ok(*pair)]
    theirs = paper["Naive"], paper["Algorithm 4"]
    doubts = outcomes.doubts(outcomes.records, len(INSTANCES))
    claims = [
        judged(
            "Scaling by the start makes Algorithm 4 significantly faster"
            f" (criterion: the mean time falls by a factor of {FASTER} or more).",
            *_gain(outcomes, pairs, itemgetter("seconds"), FASTER, "{:.3g} s"),
            " against ".join(f"{row[6]} s" for row in theirs),
            doubts,
            outcomes.stand_in,
        ),
        judged(
            "Scaling by the start makes Algorithm 4 more accurate (criterion: the mean of"
            f" max(|err5|, |err6|) falls by a factor of {MORE_ACCURATE} or more).",
            *_gain(outcomes, pairs, gap, MORE_ACCURATE, "{:.2e}"),
            " against ".join(row[4] for row in theirs),
            doubts,
            outcomes.stand_in,
        ),
    ]
    caption = f"Algorithm 4 without (Naive) and with scaling by the start. Starts: {starts}"
    return [Table(2, caption, ["method", "source", *ERRORS, "time (s)"], rows, notes, claims)]


def _gain(
    outcomes: Outcomes, pairs: Sequence[tuple[Run, Run]], measure: Measure, factor: int, form: str
) -> tuple[bool | None, str]:
    naive, scaled = (outcomes.mean(measure, (pair[side] for pair in pairs)) for side in (0, 1))
    if naive is None or scaled is None:
        return None, NOTHING
    ours = f"{form.format(naive)} without against {form.format(scaled)} with"
    return naive >= factor * scaled, f"{ours}, on {len(pairs)} instances"
