"""The description of a run, the settings of a sweep, and the data that they refer to."""

import csv
import os
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeAlias

from prr_port import InputError, solvers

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


def _default_store() -> Path:
    cache_home = _folder("XDG_CACHE_HOME") or Path.home() / ".cache"
    return _folder("PRR_RUNS") or cache_home / "prr" / "runs"


@dataclass(frozen=True)
class Settings:
    data: Path | None = field(default_factory=lambda: _folder("PRR_DATA"))
    store: Path = field(default_factory=_default_store)
    sdpt3: Path | None = field(default_factory=lambda: _folder("PRR_SDPT3"))  # the user's own
    phase_seconds: float = PAPER_PHASE_SECONDS  # also the limit of a solver
    jobs: int = 1
    scheduler: str | None = None

    @property
    def data_folder(self) -> Path:
        if self.data is None or not self.data.is_dir():
            raise InputError("set PRR_DATA to the data folder (see docs/reproduction.md)")
        return self.data

    def problem_file(self, instance: str) -> Path:
        if instance.startswith(("weak_", "infeas_")):
            return self.data_folder / "liu-pataki" / f"{instance}.mat"
        return self.data_folder / "sdplib" / f"{instance}.dat-s"

    def saved_start(self, run: Run) -> Path | None:
        """The file that holds this solver's result, if there is one."""
        folder = {"default": "sdpt3", "tight": "sdpt3-tight"}[run.setting]
        name = {
            "sdpt3": f"{folder}/{run.instance}.mat",
            "authors-mosek": f"authors/{run.instance}.mosek.mat",
        }.get(run.solver)
        if name is None or run.problem != "original":
            return None
        path = self.data_folder / "starts" / name
        return path if path.is_file() else None

    def instances(self, group: Literal["well", "ill"]) -> list[str]:
        """The SDPLIB instances of the data folder that the paper calls well-posed or ill-posed."""
        try:
            with (self.data_folder / "baselines.csv").open(encoding="utf-8-sig") as file:
                return [row["instance"] for row in csv.DictReader(file) if row["group"] == group]
        except (OSError, KeyError) as error:
            raise InputError(f"cannot read baselines.csv in PRR_DATA: {error}") from None

    def weak_instances(self, name: str) -> list[str]:
        """Those of a set such as "clean_10_10", in order."""
        files = (self.data_folder / "liu-pataki").glob(f"weak_{name}_*.mat")
        return sorted((file.stem for file in files), key=lambda stem: (len(stem), stem))

    def actual_solver(self, run: Run) -> str:
        """What really supplies the start, which is not MOSEK where that has no licence."""
        if run.solver == "authors-mosek" and self.saved_start(run):
            return run.solver
        return mosek_or_stand_in() if run.solver.endswith("mosek") else run.solver


@cache
def mosek_or_stand_in() -> str:
    return next(name for name in ("mosek", MOSEK_STAND_IN, "clarabel") if solvers.available(name))
