"""Record a trace of the original, working on a temporary copy of it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeAlias

import numpy as np
import scipy.io

from matlab_bridge.engines import CallFailedError, Engine
from matlab_bridge.trace import Event, Trace
from matlab_bridge.tracing.instrument import (
    fingerprint,
    read_original,
    write_choice_of_order,
    write_instrumented,
)
from matlab_bridge.tracing.script import Script
from prr_port import InputError, Problem, Solution, __version__, read_solution
from prr_port.files.messages import FileName, about_file
from prr_port.model.solution import both_sides

Request: TypeAlias = dict[str, Any]  # the variables that `prr_run.m` loads

HERE = Path(__file__).parent
ENTRIES = {
    "dual-first": "ProposedAlgorithm",
    "primal-first": "ProposedAlgorithm_type2",
    "dual": "Alt_PostProcessingAlg",
    "primal": "PostProcessingAlg",
}
BOTH_ORDERS = ("dual-first", "primal-first")
PHASE_SECONDS = 300.0
MOST_STEPS = 150  # values of theta in a phase: a sound one takes under 100, a stuck one thousands
MOST_PROJECTIONS = 300  # no further theta after these, as each one puts three matrices in the trace
HUNG_AFTER = 3  # phase limits. A run has two, and the original looks at its clock only now and then
START_UP_SECONDS = 60.0


def record(
    problem: Problem,
    start: Solution,
    original: FileName,
    engine: Engine,
    *,
    orders: Sequence[str] = BOTH_ORDERS,
    phase_seconds: float = PHASE_SECONDS,
    most_steps: int = MOST_STEPS,
    timeout: float | None = None,
) -> Trace:
    request = _request(problem, start, phase_seconds, most_steps)
    requests = [(order, request) for order in orders]
    return _record(problem, requests, original, engine, timeout or _patience(phase_seconds))


def record_scripts(
    problem: Problem, scripts: Sequence[Script], original: FileName, engine: Engine
) -> Trace:
    """Run all of the original but Algorithm 1, whose answers each script gives."""
    requests = [
        (
            script.order,
            _request(problem, script.start, PHASE_SECONDS, MOST_STEPS)
            | {"script": script.as_struct(problem)},
        )
        for script in scripts
    ]
    return _record(problem, requests, original, engine, _patience(PHASE_SECONDS))


def _patience(phase_seconds: float) -> float:
    return HUNG_AFTER * phase_seconds + START_UP_SECONDS


def _record(
    problem: Problem,
    requests: Sequence[tuple[str, Request]],
    original: FileName,
    engine: Engine,
    timeout: float,
) -> Trace:
    runs = defaultdict[str, list[Event]](list)
    with _working_copy(original, engine, traced=True) as (copy, digest):
        for number, (order, request) in enumerate(requests):
            folder = copy / str(number)
            runs[order] += _run(engine, folder, order, request, timeout)
        version = scipy.io.loadmat(folder / "engine.mat")["engine"][0]
    origin = {
        "engine": str(version),
        "original_sha256": digest,
        "recorded_by": f"prr-port {__version__}",
        "phase_seconds": request["seconds"],
        "most_steps": int(request["most_steps"]),
        "most_projections": MOST_PROJECTIONS,
    }
    return Trace(problem, dict(runs), origin)


def run_untraced(
    problem: Problem,
    start: Solution,
    original: FileName,
    engine: Engine,
    order: str,
    phase_seconds: float,
) -> tuple[Solution, float]:
    """The original's answer, and the processor time that it took."""
    request = _request(problem, start, phase_seconds, MOST_STEPS)
    with _working_copy(original, engine, traced=False) as (copy, _):
        _run(engine, copy / order, order, request, _patience(phase_seconds))
        answer = copy / order / "answer.mat"
        return read_solution(answer, problem), scipy.io.loadmat(answer)["seconds"].item()


@contextmanager
def _working_copy(
    original: FileName, engine: Engine, *, traced: bool
) -> Iterator[tuple[Path, str]]:
    """The temporary folder, and the fingerprint of what was copied into it."""
    with TemporaryDirectory(prefix="prr-bridge-") as name:
        with about_file(original) as folder:
            sources = read_original(folder)
            write_instrumented(
                sources, Path(name), for_octave=engine.name == "octave", traced=traced
            )
            write_choice_of_order(folder, Path(name))
        yield Path(name), fingerprint(sources)


def _request(problem: Problem, start: Solution, phase_seconds: float, most_steps: int) -> Request:
    K = problem.K
    if K.f or K.q or K.r or K.scomplex or problem.is_complex:
        raise InputError("the original takes only linear and real semidefinite blocks")
    x, y = both_sides(start)
    z = problem.slack(y).high if start.z is None else start.z
    return {
        "A": problem.A.tocsc(),
        "b": problem.b,
        "c": problem.c,
        "K": {"l": float(problem.K.l), "s": np.array(problem.K.s, float)},
        "sol": {"x": x, "y": y, "z": z},
        "seconds": float(phase_seconds),
        "most_steps": float(most_steps),
        "most_projections": float(MOST_PROJECTIONS),
    }


def _run(engine: Engine, folder: Path, order: str, request: Request, timeout: float) -> list[Event]:
    """`folder` is a new one in the working copy."""
    (folder / "events").mkdir(parents=True)
    scipy.io.savemat(folder / "request.mat", request | {"entry": ENTRIES[order]}, oned_as="column")
    path = [folder.parent, HERE, HERE / "sedumi"]
    if "script" in request:
        path.insert(0, HERE / "scripted")
    last = []
    try:
        engine.call("prr_run", "request.mat", path=path, folder=folder, timeout=timeout)
    except CallFailedError as error:
        if not any(any(folder.glob(f"events/*_{kind}.mat")) for kind in ("theta", "ending")):
            raise  # before there was anything to compare
        last = [Event("error", {"message": str(error)})]
    return [*map(_read_event, sorted(folder.glob("events/*.mat"))), *last]


def _read_event(file: Path) -> Event:
    fields = {
        name: str(value[0]) if value.dtype.kind == "U" else value.astype(float)
        for name, value in scipy.io.loadmat(file).items()
        if not name.startswith("__")
    }
    return Event(file.stem.partition("_")[2], fields)
