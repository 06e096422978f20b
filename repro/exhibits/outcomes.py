"""The records of one exhibit's runs: as cells, and the notes on how they were made."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from statistics import fmean
from typing import TypeAlias

from repro.frame import Context
from repro.runner.runs import PAPER_PHASE_SECONDS, Record, Run

Measure: TypeAlias = Callable[[Record], float]

# By what really ran, so that a stand-in cannot appear under MOSEK's name.
SOLVER_NAMES = {
    "mosek": "MOSEK",
    "authors-mosek": "MOSEK (the authors' result)",
    "sdpa": "SDPA",
    "sdpt3": "SDPT3",
    "csdp": "CSDP (for MOSEK)",
    "clarabel": "Clarabel (for MOSEK)",
}
IN_PAPER = {"mosek": "Mosek", "sdpa": "SDPA", "sdpt3": "SDPT3"}  # as its tables spell them
MARKS = {"failed": "failed", "timeout": "timed out"}
NAMED_FAILURES = 4


def number(value: float) -> str:
    return f"{value:.2e}" if value else "0"


def cut_short(record: Record) -> bool:
    return any(phase["ending"] == "time_limit" for phase in record.get("phases", ()))


class Outcomes:
    def __init__(self, context: Context, runs: Iterable[Run]) -> None:
        self.settings, wanted = context.settings, list(runs)
        records = context.sweep(wanted)
        self.records = {run: records[run] for run in wanted}

    def __getitem__(self, run: Run) -> Record:
        return self.records[run]

    def ok(self, *runs: Run) -> bool:
        return all(self[run]["state"] == "ok" for run in runs)

    def values(self, measure: Measure, runs: Iterable[Run]) -> list[float]:
        """Of the runs that gave a point."""
        return [measure(self[run]) for run in runs if self.ok(run)]

    def actual_solver(self, run: Run) -> str:
        return self[run].get("solver") or self.settings.actual_solver(run)

    def solver_name(self, solver: str) -> str:
        runs = [run for run in self.records if run.solver == solver]
        names = {self.actual_solver(run) for run in [*filter(self.ok, runs)] or runs}
        return " and ".join(sorted(SOLVER_NAMES[name] for name in names or {solver}))

    def is_stand_in(self, solver: str) -> bool:
        return self.solver_name(solver) != SOLVER_NAMES[solver]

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
        paper = "as in the paper" if limit == PAPER_PHASE_SECONDS else "where the paper has 1800 s"
        notes = [f"The time limit is {limit:g} s for a solver and for each phase, {paper}."]
        if count := sum(map(cut_short, self.records.values())):
            notes.append(f"* A phase reached the limit ({count} runs); the best point met counts.")
        actual = {self.actual_solver(run) for run in self.records if run.solver == "mosek"}
        notes += [
            f"MOSEK is not available here: {SOLVER_NAMES[name]} is another solver, in its place."
            for name in sorted(actual - {"mosek"})
        ]
        return notes + self._failures()

    def _failures(self) -> list[str]:
        causes = defaultdict(list)
        for run, record in self.records.items():
            if not self.ok(run):
                cause = record["message"].removeprefix("no start: ")
                causes[MARKS[record["state"]], SOLVER_NAMES[self.actual_solver(run)], cause].append(
                    run.instance
                )
        notes = []
        for (mark, solver, cause), instances in causes.items():
            names = list(dict.fromkeys(instances))
            more = len(names) - NAMED_FAILURES
            listed = ", ".join(names[:NAMED_FAILURES]) + (f" and {more} more" if more > 0 else "")
            notes.append(f"{mark.capitalize()} with {solver} on {listed}: {cause}")
        return notes
