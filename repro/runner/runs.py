"""The description of a run, the settings of a sweep, and the data that they refer to."""

import os
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeAlias, get_args

from prr_port import InputError, solvers
from repro.runner.catalogue import public_instances, rows

# What a run measured, as JSON. Every record has "state" and "message", and one that reached
# its time limit has that as "cut_at". `compute.py` and `measures.py` add the rest.
Record: TypeAlias = dict[str, Any]

NO_START = "no start: "  # begins the message of a run whose solver gave no point
PAPER_PHASE_SECONDS = 1800.0
MOSEK_STAND_IN = "csdp"  # Clarabel takes minutes on the blocks of order 100 and more
SAVED_STARTS = {
    ("authors-mosek", "default"): ("authors/{}.mosek.mat",),
    ("sdpt3", "default"): ("authors/{}.sdpt3.mat", "sdpt3/{}.mat"),
    ("sdpt3", "tight"): ("sdpt3-tight/{}.mat",),
}


class State(StrEnum):
    OK = "ok"
    FAILED = "failed"  # the solver or the method ran, and gave no point
    TIMEOUT = "timeout"
    NOT_RUN = "not run"  # a program or a file is absent
    NOT_RECORDED = "not recorded"  # it could be run, but the records lack it
    LOST = "lost"  # to a dead process, a broken cluster, a lack of memory or an error of ours


def without_start(start: Record) -> Record:
    """The outcome of a run whose solver gave no point."""
    return start | {"message": NO_START + start["message"]}


# From the solver's result: Algorithm 6, Algorithm 4 with or without scaling by the start, or path
# following.
Improvement: TypeAlias = Literal["postprocess", "algorithm4", "naive", "refine"]
# These take no start and keep no point: Table 1, Table 3, and an optimal value to many digits.
Standalone: TypeAlias = Literal["example", "tolerances", "digits"]


@dataclass(frozen=True, order=True)
class Run:
    instance: str  # an SDPLIB or Liu-Pataki name; for Tables 1 and 3, the table's
    # "mosek", "sdpa" or "sdpt3"; or "authors-mosek", their saved MOSEK starts
    solver: str
    setting: Literal["default", "tight"] = "default"
    method: Literal["solver"] | Improvement | Standalone = "solver"
    problem: Literal["original", "status"] = "original"  # "status": that of Proposition 4.3

    @property
    def standalone(self) -> bool:
        return self.method in get_args(Standalone)

    @property
    def start(self) -> "Run":
        """The run whose point this one begins from, or else itself."""
        return self if self.standalone else replace(self, method="solver")

    def __str__(self) -> str:
        status = " (status)" if self.problem == "status" else ""
        return f"{self.instance}{status}, {self.solver} {self.setting}, {self.method}"


def _folder(variable: str) -> Path | None:
    return Path(os.environ[variable]).resolve() if os.environ.get(variable) else None


def _cache() -> Path:
    return (_folder("XDG_CACHE_HOME") or Path.home() / ".cache") / "prr"


@dataclass(frozen=True)
class Settings:
    data: Path | None = field(default_factory=lambda: _folder("PRR_DATA"))
    store: Path = field(default_factory=lambda: _folder("PRR_RUNS") or _cache() / "runs")
    sdpt3: Path | None = field(default_factory=lambda: _folder("PRR_SDPT3"))  # the user's own
    phase_seconds: float = PAPER_PHASE_SECONDS  # also the limit of a solver
    jobs: int = 1
    scheduler: str | None = None
    downloads: Path = field(default_factory=lambda: _cache() / "data")  # used if `data` is None

    @property
    def data_folder(self) -> Path:
        if self.data is None:
            return self.downloads
        if not self.data.is_dir():
            raise InputError(f"PRR_DATA is no folder: {self.data} (see docs/reproduction.md)")
        return self.data

    def problem_file(self, instance: str) -> Path:
        if instance.startswith(("weak_", "infeas_")):
            return self.data_folder / "liu-pataki" / f"{instance}.mat"
        return self.data_folder / "sdplib" / f"{instance}.dat-s"

    def _start_files(self, run: Run) -> list[Path]:
        """The authors' come first: they are the starts of the paper's own runs."""
        if run.problem != "original" or run.standalone:
            return []
        names = SAVED_STARTS.get((run.solver, run.setting), ())
        return [self.data_folder / "starts" / name.format(run.instance) for name in names]

    def saved_starts(self, run: Run) -> list[Path]:
        return [file for file in self._start_files(run) if file.is_file()]

    def saved_start(self, run: Run) -> Path | None:
        """The file that holds this solver's result, if there is one."""
        return next(iter(self.saved_starts(run)), None)

    def labels(self, run: Run) -> Record:
        """What really supplies the start, and whose saved result that is, if it is one."""
        labels = {"solver": self.actual_solver(run)}
        if saved := self.saved_start(run):
            labels["start"] = "authors" if saved.parent.name == "authors" else "saved"
        return labels

    def inputs(self, run: Run) -> list[Path]:
        """The files that a run reads if they are there."""
        return [self.problem_file(run.instance), *self._start_files(run)]

    def instances(self, group: Literal["well", "ill"]) -> list[str]:
        """The SDPLIB instances that the paper calls well-posed or ill-posed."""
        own = self.data_folder / "baselines.csv"
        if not own.exists():
            return public_instances(group)
        try:
            return [row["instance"] for row in rows(own) if row["group"] == group]
        except KeyError as error:
            raise InputError(f"{own} has no column {error}") from None

    def actual_solver(self, run: Run) -> str:
        """What really supplies the start, which is not MOSEK where that has no licence."""
        if run.solver == "authors-mosek" and self.saved_start(run):
            return run.solver
        return mosek_or_stand_in() if run.solver.endswith("mosek") else run.solver


@cache
def mosek_or_stand_in() -> str:
    return next(name for name in ("mosek", MOSEK_STAND_IN, "clarabel") if solvers.available(name))
