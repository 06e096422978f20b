"""Table 1: one step of facial reduction on (Ex1.1), from a solver's direction and from ours."""

from typing import NamedTuple

from repro.exhibits.outcomes import STAND_INS, Outcomes
from repro.exhibits.published import published
from repro.exhibits.verdicts import NOTHING, judged
from repro.frame import Claim, Context, Table
from repro.runner.example import THRESHOLDS, Reduced
from repro.runner.runs import MOSEK_STAND_IN, Record, Run

RUNS = [Run("table1", solver, method="example") for solver in ("mosek", "clarabel")]
HEADINGS = (
    "direction from",
    "threshold",
    "order of the cone",
    "optimal value",
    "with all rows kept",
    "paper: order",
    "paper: value",
)
VANISHED_ROW = (
    "The exact reduced problem has the row 0 = 0. Computed, that row is a semidefinite matrix "
    "below rounding level, which makes the problem infeasible if a solver takes it at its "
    "word. The paper does not say whether it was kept, so both are shown. The claims use the "
    "value without it."
)


def _vector(values: list[float]) -> str:
    return ", ".join(f"{value:.2e}" for value in values)


def _outcomes(reduced: list[Reduced]) -> str:
    pairs = zip(THRESHOLDS, reduced, strict=True)
    return "; ".join(f"at {threshold}, order {r.order} and {r.value}" for threshold, r in pairs)


class Trial(NamedTuple):
    """The example with one solver. Each pair is the solver's own, and then Algorithm 6's."""

    name: str
    directions: list[list[float]]
    eigenvalues: list[list[float]]  # of -A*f
    reduced: list[list[Reduced]]  # at each threshold

    @classmethod
    def of(cls, record: Record) -> "Trial":
        steps = record["steps"]
        return cls(
            STAND_INS.get(record["solver"], "MOSEK"),
            [step["direction"] for step in steps],
            [step["eigenvalues"] for step in steps],
            [[Reduced(*each) for each in step["reduced"]] for step in steps],
        )

    @property
    def sensitive(self) -> bool:
        coarse, fine = self.reduced[0]
        return coarse.right and (fine.order, fine.value) == (1, "infeasible")

    @property
    def noise(self) -> list[float]:
        """The larger of the two eigenvalues that should be zero."""
        return [max(map(abs, values[:2])) for values in self.eigenvalues]

    @property
    def mended(self) -> bool:
        return self.noise[1] < self.noise[0] and all(r.right for r in self.reduced[1])


def _who_shows_it(trials: list[Trial]) -> str:
    def finding(trial: Trial) -> str:
        declared = ", the declared stand-in," * (trial.name == STAND_INS[MOSEK_STAND_IN])
        return f"{trial.name}{declared} {'shows' if trial.sensitive else 'does not show'} it"

    return ", and ".join(map(finding, trials))


def _claims(trials: list[Trial], outcomes: Outcomes, stand_in: str) -> list[Claim]:
    paper = published(1)
    doubts = outcomes.doubts(RUNS, 1) if outcomes.cut_early(*RUNS) or not trials else {}
    showing = " and ".join(trial.name for trial in trials if trial.sensitive)
    each = (f"With {trial.name}, {_outcomes(trial.reduced[0])}" for trial in trials)
    return [
        judged(
            "With MOSEK's direction, the threshold decides between the right value and an "
            "infeasible problem.",
            bool(showing) if trials else None,  # the paper shows that it can happen
            ". ".join([_who_shows_it(trials), *each]) or NOTHING,
            "; ".join(f"at {t}, order {paper[t][0]} and {paper[t][1]}" for t in THRESHOLDS),
            doubts,
            stand_in and (showing or stand_in),
        ),
        judged(
            "Post-processing gives a more accurate direction and a stable reduction: the two "
            "eigenvalues that should be zero shrink, and both thresholds give the value 1.",
            all(trial.mended for trial in trials) if trials else None,
            ". ".join(
                f"With {t.name}, from {t.noise[0]:.2e} to {t.noise[1]:.2e}; "
                f"{_outcomes(t.reduced[1])}"
                for t in trials
            )
            or NOTHING,
            f"from {paper['f_Mosek'][6]} to {paper['f_Pro'][6]}",
            doubts,
            stand_in,
        ),
    ]


def table1(context: Context) -> list[Table]:
    """The example takes no time, so without MOSEK it is tried with every stand-in."""
    outcomes = Outcomes(context, RUNS)
    by_solver = {outcomes[run]["solver"]: outcomes[run] for run in RUNS if outcomes.ok(run)}
    real = "mosek" in by_solver
    trials = [*map(Trial.of, [by_solver["mosek"]] if real else by_solver.values())]
    stand_in = "" if real else " and ".join(trial.name for trial in trials)
    paper, rows, notes = published(1), [], []
    for trial in trials:
        sources = trial.name, f"Algorithm 6 using {trial.name}"
        for source, f, values, reduced in zip(
            sources, trial.directions, trial.eigenvalues, trial.reduced, strict=True
        ):
            for threshold, r in zip(THRESHOLDS, reduced, strict=True):
                theirs = paper[threshold][:2] if source == trial.name else ["-", "-"]
                rows.append([source, threshold, *map(str, r), *theirs])
            notes.append(
                f"From {source}: f = ({_vector(f)}), and -A*f has the eigenvalues "
                f"{_vector(values)}."
            )
    notes += [
        f"The paper's {key} = ({', '.join(paper[key][2:5])}), with {', '.join(paper[key][5:])}."
        for key in ("f_Mosek", "f_Pro")
    ]
    notes += [VANISHED_ROW, *outcomes.provenance(), *outcomes.causes()]
    name = f"{stand_in} in place of MOSEK" if stand_in else "MOSEK"
    caption = "The reduced problems of (Ex1.1)" + f", with {name}" * bool(trials)
    return [Table(1, caption, HEADINGS, rows, notes, _claims(trials, outcomes, stand_in))]
