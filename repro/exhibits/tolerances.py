"""Table 3 (section 4.2): the tolerances, read from the settings that the solvers are given."""

from prr_port import solvers
from repro.exhibits.outcomes import PAPER_NAMES, SOLVER_NAMES, STAND_INS
from repro.exhibits.published import published
from repro.exhibits.verdicts import judged, tally
from repro.frame import Context, Table
from repro.runner import sdpt3
from repro.runner.runs import mosek_or_stand_in

MEASURES = ("primal", "dual", "gap")
SETTINGS = ("default", "tight")


def _tolerances(solver: str, setting: str) -> dict[str, float]:
    if solver == "sdpt3":
        return sdpt3.tolerances(tight=setting == "tight")
    return solvers.tolerances(solver + ("-tight" if setting == "tight" else ""))


def table3(context: Context) -> list[Table]:
    paper, rows, same, names = published(3), [], [], []
    for solver, actual in (("mosek", mosek_or_stand_in()), ("sdpt3", "sdpt3"), ("sdpa", "sdpa")):
        ours = [_tolerances(actual, setting)[each] for setting in SETTINGS for each in MEASURES]
        theirs = paper[PAPER_NAMES[solver]]
        rows.append([SOLVER_NAMES[actual], "ours", *(f"{value:.1e}" for value in ours)])
        rows.append([PAPER_NAMES[solver], "paper", *theirs])
        same.append(ours == [*map(float, theirs)])
        names.append(SOLVER_NAMES[actual])
    claim = judged(
        "The solvers run at the paper's tolerances (criterion: all six are equal).",
        all(same),
        tally(same, f"solvers: {', '.join(names)}"),
        "1.0e-08 by default (1.0e-07 for SDPA), and 1.0e-12 when tight",
        stand_in=STAND_INS.get(mosek_or_stand_in(), ""),
    )
    headings = ["solver", "source", *(f"{s} {measure}" for s in SETTINGS for measure in MEASURES)]
    notes = [
        "This table runs nothing, so it has no subset and no time limit.",
        "Each solver measures feasibility and the gap in its own way.",
    ]
    return [Table(3, "The solvers' tolerances", headings, rows, notes, [claim])]
