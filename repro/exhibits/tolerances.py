"""Table 3 (section 4.2): the tolerances, read from the settings that the solvers are given."""

from typing import Literal

from repro.exhibits.outcomes import MARKS, PAPER_NAMES, Outcomes
from repro.exhibits.published import published
from repro.frame import Context, Table
from repro.runner.runs import Run

MEASURES = ("primal", "dual", "gap")
SETTINGS: tuple[Literal["default", "tight"], ...] = ("default", "tight")
NOTES = (
    "This is a list of settings, and makes no claim.",
    "Each solver measures feasibility and the gap in its own way.",
)


def _cell(outcomes: Outcomes, run: Run, measure: str) -> str:
    record = outcomes[run]
    return f"{record['tolerances'][measure]:.1e}" if outcomes.ok(run) else MARKS[record["state"]]


def table3(context: Context) -> list[Table]:
    runs = {
        solver: [Run("table3", solver, each, "tolerances") for each in SETTINGS]
        for solver in ("mosek", "sdpt3", "sdpa")
    }
    outcomes = Outcomes(context, (run for pair in runs.values() for run in pair))
    paper, rows = published(3), []
    for solver, pair in runs.items():
        ours = (_cell(outcomes, run, measure) for run in pair for measure in MEASURES)
        rows.append([outcomes.solver_name(solver), "ours", *ours])
        rows.append([PAPER_NAMES[solver], "paper", *paper[PAPER_NAMES[solver]]])
    headings = ["solver", "source", *(f"{s} {measure}" for s in SETTINGS for measure in MEASURES)]
    notes = [*NOTES, *outcomes.provenance(), *outcomes.causes()]
    return [Table(3, "The solvers' tolerances", headings, rows, notes)]
