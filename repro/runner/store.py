"""Finished runs on disk: one .npz file each, named by a hash of all that the run depends on."""

import hashlib
import json
import math
from dataclasses import astuple
from functools import cache
from pathlib import Path

import numpy as np

import prr_port
from prr_port.errors import InputError
from prr_port.files.output import replacing
from repro.runner import measures
from repro.runner.compute import Computed
from repro.runner.runs import Run, Settings

FORMAT = 1
NO_BEARING = {"cli", "cvxpy"}  # folders whose code no run goes through


@cache
def code_version() -> str:
    own = (Path(__file__).with_name(name) for name in ("compute.py", "example.py", "sdpt3.py"))
    files = [*Path(prr_port.__file__).parent.rglob("*.py"), *own]
    sources = (file.read_bytes() for file in files if file.parent.name not in NO_BEARING)
    return hashlib.sha256(b"".join(sorted(sources))).hexdigest()


def _digest(path: Path | None) -> str:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest() if path else ""
    except OSError:
        return ""  # the run fails, and says why


class Store:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._digest = cache(_digest)  # for one sweep only: an input may change before the next
        self._measures = _digest(Path(measures.__file__))

    def _file(self, run: Run) -> Path:
        settings = self.settings
        files = settings.problem_file(run.instance), settings.saved_start(run)
        inputs = [self._digest(file) for file in files]
        key = [astuple(run), settings.actual_solver(run), inputs, code_version()]
        return settings.store / f"{hashlib.sha256(json.dumps(key).encode()).hexdigest()[:32]}.npz"

    def load(self, run: Run, *, with_point: bool = False) -> Computed | None:
        """None for a run still to be done.

        That is one whose file is missing, damaged or of another format, or that was cut at a
        shorter limit than today's. A run that ended by itself would end the same at any longer one.
        """
        file = self._file(run)
        try:
            with file.open("rb") as stream, np.load(stream, allow_pickle=False) as saved:
                if saved["format"] != FORMAT:
                    return None
                record = json.loads(str(saved["record"]))
                if record.get("cut_at", math.inf) < self.settings.phase_seconds:
                    return None
                stale = saved["measures"] != self._measures
                wanted = [name for name in "xyz" if name in saved] if with_point or stale else []
                point = prr_port.Solution(**{n: saved[n] for n in wanted}) if wanted else None
        except Exception:  # zipfile, zlib and NumPy's header parser each raise their own
            return None
        if stale and point:
            original = prr_port.read_problem(self.settings.problem_file(run.instance))
            record |= measures.measures(run, original, point)
            self.save(run, Computed(record, point))
        return Computed(record, point)

    def save(self, run: Run, computed: Computed) -> None:
        point = vars(computed.point) if computed.point else {}
        arrays = {name: vector for name, vector in point.items() if vector is not None}
        contents = {"run": str(run), "record": json.dumps(computed.record), **arrays}
        try:
            self.settings.store.mkdir(parents=True, exist_ok=True)
            with replacing(self._file(run)) as stream:
                np.savez_compressed(stream, format=FORMAT, measures=self._measures, **contents)
        except (OSError, InputError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(
                f"cannot store runs in {self.settings.store} (set PRR_RUNS): {reason}"
            ) from None
