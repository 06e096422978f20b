"""Finished runs on disk: one .npz file each, named by a hash of all that the run depends on."""

import hashlib
import json
import zipfile
from dataclasses import astuple
from functools import cache
from pathlib import Path

import numpy as np

import prr_port
from prr_port.files.output import replacing
from repro.runner.compute import Computed
from repro.runner.runs import Run, Settings

FORMAT = 1
NO_BEARING = {"cli", "cvxpy", "proof"}  # folders whose code no run goes through


@cache
def code_version() -> str:
    files = [*Path(prr_port.__file__).parent.rglob("*.py"), Path(__file__).with_name("compute.py")]
    sources = (file.read_bytes() for file in files if file.parent.name not in NO_BEARING)
    return hashlib.sha256(b"".join(sorted(sources))).hexdigest()


@cache
def _digest(path: Path | None) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path and path.is_file() else ""


class Store:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def _file(self, run: Run) -> Path:
        settings = self.settings
        inputs = _digest(settings.problem_file(run.instance)), _digest(settings.saved_start(run))
        limit = float(settings.phase_seconds)
        key = [astuple(run), settings.actual_solver(run), inputs, limit, code_version()]
        return settings.store / f"{hashlib.sha256(json.dumps(key).encode()).hexdigest()[:32]}.npz"

    def load(self, run: Run, *, with_point: bool = False) -> Computed | None:
        """A file that is missing, damaged or of another format is a run still to be done."""
        try:
            with np.load(self._file(run), allow_pickle=False) as saved:
                if saved["format"] != FORMAT:
                    return None
                parts = {name: saved[name] for name in "xyz" if with_point and name in saved}
                point = prr_port.Solution(**parts) if parts else None
                return Computed(json.loads(str(saved["record"])), point)
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None

    def save(self, run: Run, computed: Computed) -> None:
        point = vars(computed.point) if computed.point else {}
        arrays = {name: vector for name, vector in point.items() if vector is not None}
        self.settings.store.mkdir(parents=True, exist_ok=True)
        with replacing(self._file(run)) as stream:
            texts = {"run": str(run), "record": json.dumps(computed.record)}
            np.savez_compressed(stream, format=FORMAT, **texts, **arrays)
