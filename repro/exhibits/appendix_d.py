"""Tables 15 to 32 (Appendix D): each run of section 4.2, by instance."""

from functools import partial
from operator import itemgetter
from typing import Literal

from repro.exhibits.criteria import ERRORS
from repro.exhibits.outcomes import MARKS, Measure, Outcomes
from repro.exhibits.subsets import Group, group_coverage, group_instances
from repro.frame import Context, Table
from repro.runner.runs import Run

PHASES = {"dual": "Algorithm 5", "primal": "Algorithm 4"}
ENDINGS = {"complete": "Complete", "time_limit": "Time Over", "numerical_error": "Numerical Error"}
NO_BODY = "The paper's source has no body for this table, so there is nothing to compare or claim."
EXACT = (
    "err1 to err6 are computed in doubles, as the paper's are. The exact err4 is that of c - A'y"
    " without rounding, which can be outside the cone although its rounded value is inside."
)


def _error(name: str) -> Measure:
    return lambda record: record["errors"][name]


def _cells(outcomes: Outcomes, run: Run) -> list[str]:
    measures: list[Measure] = [*map(_error, ERRORS), itemgetter("seconds")]
    return [run.instance, *(outcomes.cell(measure, run) for measure in measures)]


def _notes(context: Context, group: Group, outcomes: Outcomes) -> list[str]:
    return [group_coverage(context, group), NO_BODY, *outcomes.notes()]


def _solved(
    number: int, solver: str, setting: Literal["default", "tight"], group: Group, context: Context
) -> list[Table]:
    runs = [Run(name, solver, setting) for name in group_instances(context, group)]
    outcomes = Outcomes(context, runs)
    name = outcomes.solver_name(solver)
    rows = [[*_cells(outcomes, run), outcomes[run]["message"]] for run in runs]
    caption = f"{name} at {setting} settings on the {group}-posed group"
    headings = ["instance", *ERRORS, "time (s)", f"message of {name}"]
    notes = _notes(context, group, outcomes)
    if any("start" in outcomes[run] for run in runs):
        notes.append("A solver's saved result comes with the time that it took where it was made.")
    return [Table(number, caption, headings, rows, notes)]


def _phase(outcomes: Outcomes, run: Run, model: str) -> list[str]:
    if not outcomes.ok(run):
        return [MARKS[outcomes[run]["state"]]] * 2
    for phase in outcomes[run]["phases"]:
        if phase["model"] == model:
            ending = ENDINGS.get(phase["ending"], phase["ending"].replace("_", " "))
            return [f"{phase['seconds']:.2e}", ending]
    return ["", "skipped"]


def _improved(number: int, solver: str, group: Group, context: Context) -> list[Table]:
    runs = [Run(name, solver, "default", "postprocess") for name in group_instances(context, group)]
    outcomes = Outcomes(context, runs)
    rows = [
        [
            *_cells(outcomes, run),
            *(cell for model in PHASES for cell in _phase(outcomes, run, model)),
            outcomes.cell(lambda record: record["exact_errors"]["err4"], run),
        ]
        for run in runs
    ]
    phases = (f"{name} {column}" for name in PHASES.values() for column in ("time (s)", "ending"))
    caption = f"Algorithm 6 using {outcomes.solver_name(solver)} on the {group}-posed group"
    headings = ["instance", *ERRORS, "time (s)", *phases, "exact err4"]
    return [Table(number, caption, headings, rows, [*_notes(context, group, outcomes), EXACT])]


table15 = partial(_solved, 15, "mosek", "default", "well")
table16 = partial(_solved, 16, "mosek", "default", "ill")
table17 = partial(_solved, 17, "mosek", "tight", "well")
table18 = partial(_solved, 18, "mosek", "tight", "ill")
table19 = partial(_solved, 19, "sdpa", "default", "well")
table20 = partial(_solved, 20, "sdpa", "default", "ill")
table21 = partial(_solved, 21, "sdpa", "tight", "well")
table22 = partial(_solved, 22, "sdpa", "tight", "ill")
table23 = partial(_solved, 23, "sdpt3", "default", "well")
table24 = partial(_solved, 24, "sdpt3", "default", "ill")
table25 = partial(_solved, 25, "sdpt3", "tight", "well")
table26 = partial(_solved, 26, "sdpt3", "tight", "ill")
table27 = partial(_improved, 27, "mosek", "well")
table28 = partial(_improved, 28, "mosek", "ill")
table29 = partial(_improved, 29, "sdpa", "well")
table30 = partial(_improved, 30, "sdpa", "ill")
table31 = partial(_improved, 31, "sdpt3", "well")
table32 = partial(_improved, 32, "sdpt3", "ill")
