"""Record a trace of the original, working on a temporary copy of it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import scipy.io

from matlab_bridge.engines import Engine, EngineError
from matlab_bridge.trace import Event, Trace
from matlab_bridge.tracing.instrument import fingerprint, read_original, write_instrumented
from prr_port import InputError, Problem, Solution, __version__, read_solution
from prr_port.files.messages import FileName, about_file
from prr_port.model.solution import both_sides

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
    timeout = timeout or HUNG_AFTER * phase_seconds + START_UP_SECONDS
    with _working_copy(original, engine, traced=True) as (copy, digest):
        runs = {order: _run(engine, copy, order, request, timeout) for order in orders}
        version = scipy.io.loadmat(copy / orders[0] / "engine.mat")["engine"][0]
    origin = {
        "engine": str(version),
        "original_sha256": digest,
        "recorded_by": f"prr-port {__version__}",
        "phase_seconds": float(phase_seconds),
        "most_steps": most_steps,
        "most_projections": MOST_PROJECTIONS,
    }
    return Trace(problem, runs, origin)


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
        _run(engine, copy, order, request, HUNG_AFTER * phase_seconds + START_UP_SECONDS)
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
        yield Path(name), fingerprint(sources)


def _request(
    problem: Problem, start: Solution, phase_seconds: float, most_steps: int
) -> dict[str, Any]:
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


def _run(
    engine: Engine, copy: Path, order: str, request: dict[str, Any], timeout: float
) -> list[Event]:
    folder = copy / order
    (folder / "events").mkdir(parents=True)
    scipy.io.savemat(folder / "request.mat", request | {"entry": ENTRIES[order]}, oned_as="column")
    path = [copy, HERE, HERE / "sedumi"]
    try:
        engine.call("prr_run", "request.mat", path=path, folder=folder, timeout=timeout)
    except EngineError:
        # The original cannot return a certificate without an error (docs/differences.md).
        outcomes = sorted(folder.glob("events/*_outcome.mat"))
        if not outcomes or not _read_event(outcomes[-1]).type.endswith(("direction", "ray")):
            raise
    return [_read_event(file) for file in sorted(folder.glob("events/*.mat"))]


def _read_event(file: Path) -> Event:
    fields = {
        name: str(value[0]) if value.dtype.kind == "U" else value.astype(float)
        for name, value in scipy.io.loadmat(file).items()
        if not name.startswith("__")
    }
    return Event(file.stem.partition("_")[2], fields)
