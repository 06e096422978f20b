"""The records of one exhibit's runs: as cells, and the notes on how they were made."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from statistics import fmean
from typing import TypeAlias

from repro.exhibits.criteria import HIGH_ACCURACY, PLAIN_ACCURACY
from repro.exhibits.verdicts import Doubt, Doubts, Finding, doubts_about, listed
from repro.frame import Context
from repro.frame.provenance import provenance
from repro.runner.catalogue import UNTRIED
from repro.runner.runs import NO_START, PAPER_PHASE_SECONDS, Record, Run, State

Measure: TypeAlias = Callable[[Record], float]

# By what really ran, so that a stand-in cannot appear under MOSEK's name.
SOLVER_NAMES = {
    "mosek": "MOSEK",
    "authors-mosek": "MOSEK (the authors' result)",
    "builtin": "refine",
    "sdpa": "SDPA",
    "sdpt3": "SDPT3",
    "csdp": "CSDP (for MOSEK)",
    "clarabel": "Clarabel (for MOSEK)",
}
PAPER_NAMES = {"mosek": "Mosek", "sdpa": "SDPA", "sdpt3": "SDPT3"}  # as its tables spell them
STAND_INS = {"csdp": "CSDP", "clarabel": "Clarabel"}
MARKS = {
    State.FAILED: "failed",
    State.TIMEOUT: "timed out",
    State.NOT_RUN: "not run",
    State.NOT_RECORDED: "not recorded",
    State.LOST: "lost",
}
ABSENT = {
    State.NOT_RUN: Doubt.NOT_RUN,
    State.NOT_RECORDED: Doubt.NOT_RECORDED,
    State.LOST: Doubt.LOST,
}


def number(value: float) -> str:
    return f"{value:.2e}" if value else "0"


def cut_short(record: Record) -> bool:
    return "cut_at" in record


class Outcomes:
    def __init__(self, context: Context, runs: Iterable[Run]) -> None:
        self.context, self.settings, wanted = context, context.settings, list(runs)
        records = context.sweep(wanted)
        self.records = {run: records[run] for run in wanted}

    def __getitem__(self, run: Run) -> Record:
        return self.records[run]

    def ok(self, *runs: Run) -> bool:
        return all(self[run]["state"] == State.OK for run in runs)

    def values(self, measure: Measure, runs: Iterable[Run]) -> list[float]:
        """Of the runs that gave a point."""
        return [measure(self[run]) for run in runs if self.ok(run)]

    def actual_solver(self, run: Run) -> str:
        return self[run].get("solver") or self.settings.actual_solver(run)

    def solver_name(self, solver: str) -> str:
        runs = [run for run in self.records if run.solver == solver]
        names = {self.actual_solver(run) for run in [*filter(self.ok, runs)] or runs}
        return " and ".join(sorted(SOLVER_NAMES[name] for name in names or {solver}))

    @property
    def stand_in(self) -> str:
        """What ran in place of MOSEK, if anything did."""
        actual = {self.actual_solver(run) for run in self.records}
        return " and ".join(name for key, name in STAND_INS.items() if key in actual)

    def cut_early(self, *runs: Run) -> bool:
        return any(self[run].get("cut_at", math.inf) < PAPER_PHASE_SECONDS for run in runs)

    def doubt(self, *runs: Run) -> Doubt | None:
        """Why these runs are not the paper's own experiment, if they are not.

        A run that fails, or that reaches the paper's limit, is a result. But a solver's failure
        says nothing of the method that was to start from it.
        """
        for run in runs:
            state = self[run]["state"]
            if state == State.NOT_RUN and run.instance in UNTRIED:
                return Doubt.UNTRIED
            if state in ABSENT:
                return ABSENT[state]
            if self.cut_early(run):
                return Doubt.CUT_SHORT
            if self[run]["message"].startswith(NO_START):
                return Doubt.NO_START
        return None

    def _doubt_of_value(self, run: Run) -> Doubt | None:
        """A solver that fails leaves a mean to the other instances. One that times out may not."""
        if self[run]["state"] == State.FAILED:
            return None
        return self.doubt(run) or (None if self.ok(run) else Doubt.NO_POINT)

    def doubts(self, runs: Iterable[Run], in_paper: int) -> Doubts:
        """About a mean, a median or a correlation, which takes a value from each run."""
        findings = (Finding(run.instance, None, self._doubt_of_value(run)) for run in runs)
        return doubts_about(findings, in_paper)

    def sure(self, runs: Sequence[Run], in_paper: int, whole: bool = True) -> tuple[list[Run], int]:
        """Those whose values are beyond doubt, and how many more the paper has.

        Unless `whole`, control9 to control11 are left out of the paper's too.
        """
        doubts = [*map(self._doubt_of_value, runs)]
        sure = [run for run, doubt in zip(runs, doubts, strict=True) if not doubt]
        unknown = max(in_paper, len(runs)) - len(sure)
        return sure, unknown - (0 if whole else doubts.count(Doubt.UNTRIED))

    def finding(
        self, test: Callable[..., bool], subject: Run, *rivals: Run, improves: bool = False
    ) -> Finding:
        """`test` gets the records of the run that a claim is about, and of those it should beat.

        With `improves`, the test is of what the method keeps its best point by. More time would
        not undo a pass, so one counts even if the run was cut short.
        """
        name, runs = subject.instance, (subject, *rivals)
        if self.ok(*runs):
            held = test(*map(self.__getitem__, runs))
            return Finding(name, held, self.doubt(*(rivals if held and improves else runs)))
        if doubt := self.doubt(*runs):
            return Finding(name, None, doubt)
        if not self.ok(subject):
            return Finding(name, False)
        others = [self[rival] for rival in rivals if self.ok(rival)]  # any point beats none
        return Finding(name, test(self[subject], *others) if others else True)

    def highly_accurate(self, error: Measure, run: Run) -> Finding:
        """The paper gives no number for it, so an error between our two lines settles nothing."""
        finding = self.finding(lambda record: error(record) <= HIGH_ACCURACY, run)
        if self.ok(run) and HIGH_ACCURACY < error(self[run]) < PLAIN_ACCURACY:
            return finding._replace(doubt=finding.doubt or Doubt.BETWEEN)
        return finding

    def cell(self, measure: Callable[..., float | None], *runs: Run) -> str:
        """A measure of these runs' records, or the mark of the first that gave no point."""
        for run in runs:
            if not self.ok(run):
                return MARKS[self[run]["state"]]
        records = [self[run] for run in runs]
        value = measure(*records)
        if value is None:
            return "unknown"
        return number(value) + "*" * any(map(cut_short, records))

    def mean(self, measure: Measure, runs: Iterable[Run]) -> float | None:
        values = self.values(measure, runs)
        return fmean(values) if values else None

    def mean_cell(self, measure: Measure, runs: Sequence[Run]) -> str:
        good, mean = [*filter(self.ok, runs)], self.mean(measure, runs)
        if mean is None:
            return self.cell(measure, *runs) if runs else "no instance"
        part = f" ({len(good)} of {len(runs)})" if len(good) < len(runs) else ""
        return number(mean) + "*" * any(cut_short(self[run]) for run in good) + part

    def notes(self) -> list[str]:
        limit = self.settings.phase_seconds
        unlike = f"where the paper has {PAPER_PHASE_SECONDS:g} s"
        paper = "as in the paper" if limit == PAPER_PHASE_SECONDS else unlike
        notes = [f"The time limit is {limit:g} s for a solver and for each phase, {paper}."]
        cut = defaultdict(list)
        for run, record in self.records.items():
            if self.ok(run) and cut_short(record):
                cut[record["cut_at"]].append(run.instance)
        if cut:
            limits = "; ".join(f"{each:g} s on {listed(cut[each])}" for each in sorted(cut))
            notes.append(f"* The best point met, when a phase reached its limit: {limits}.")
        if self.stand_in:
            notes.append(f"MOSEK was not available: {self.stand_in} ran in its place.")
        sdpt3 = (run for run in self.records if run.solver == "sdpt3")
        if theirs := {run.instance: run for run in sdpt3 if self[run].get("start") == "authors"}:
            notes.append(f"SDPT3's default result is the authors' own on {', '.join(theirs)}.")
        return notes + self.provenance() + self.causes()

    def provenance(self) -> list[str]:
        return provenance(self.context, self.records)

    def causes(self) -> list[str]:
        """Why runs gave no point."""
        causes: dict[tuple[str, str], list[Run]] = defaultdict(list)
        for run, record in self.records.items():
            if not self.ok(run):
                mark, solver = MARKS[record["state"]], SOLVER_NAMES[self.actual_solver(run)]
                cause = record["message"].removeprefix(NO_START)
                causes[f"{mark.capitalize()} with {solver}", cause].append(run)
        notes = []
        for (what, cause), runs in causes.items():
            where = "" if runs[0].method in ("example", "tolerances") else " on {}"
            notes.append(f"{what}{where.format(listed(run.instance for run in runs))}: {cause}")
        return notes
