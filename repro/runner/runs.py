"""The description of a run, the settings of a sweep, and the data that they refer to."""

import os
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeAlias

from prr_port import InputError, solvers
from repro.runner.catalogue import public_files, rows

# What a run measured, as JSON. Every record has "state" ("ok", "failed" or "timeout") and
# "message"; `compute.py` adds the rest.
Record: TypeAlias = dict[str, Any]

PAPER_PHASE_SECONDS = 1800.0
MOSEK_STAND_IN = "csdp"  # Clarabel takes minutes on the blocks of order 100 and more


@dataclass(frozen=True, order=True)
class Run:
    instance: str  # an SDPLIB or Liu-Pataki name
    # "mosek", "sdpa" or "sdpt3"; or "authors-mosek", their saved MOSEK starts
    solver: str
    setting: Literal["default", "tight"] = "default"
    # The solver alone; or from its result Algorithm 6, Algorithm 4 with or without scaling by the
    # start, or path following.
    method: Literal["solver", "postprocess", "algorithm4", "naive", "refine"] = "solver"
    problem: Literal["original", "status"] = "original"  # "status": that of Proposition 4.3

    @property
    def start(self) -> "Run":
        return replace(self, method="solver")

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

    def _start_file(self, run: Run) -> Path | None:
        folder = {"default": "sdpt3", "tight": "sdpt3-tight"}[run.setting]
        name = {
            "sdpt3": f"{folder}/{run.instance}.mat",
            "authors-mosek": f"authors/{run.instance}.mosek.mat",
        }.get(run.solver)
        if name is None or run.problem != "original":
            return None
        return self.data_folder / "starts" / name

    def saved_start(self, run: Run) -> Path | None:
        """The file that holds this solver's result, if there is one."""
        path = self._start_file(run)
        return path if path and path.is_file() else None

    def inputs(self, run: Run) -> list[Path]:
        """The files that a run reads if they are there."""
        return [*filter(None, (self.problem_file(run.instance), self._start_file(run)))]

    def instances(self, group: Literal["well", "ill"]) -> list[str]:
        """The SDPLIB instances that the paper calls well-posed or ill-posed."""
        own = self.data_folder / "baselines.csv"
        if not own.exists():
            return [file.instance for file in public_files().values() if file.group == group]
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
