"""Compute the runs that are not stored yet, and return the records of all."""

import sys
from collections.abc import Iterable

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from prr_port.limits import Clock
from repro.runner.cluster import cluster
from repro.runner.compute import without_point
from repro.runner.download import provide
from repro.runner.runs import NO_START, Record, Run, Settings, State, without_start
from repro.runner.store import Store
from repro.runner.workers import Task, processes

LOG_EVERY = 30.0  # seconds between lines of progress, where there is no terminal


def _without_start(start: Record) -> Record:
    if start["state"] == State.OK:
        message = f"{NO_START}its file left the store during the sweep"
        return without_point(State.LOST, message).record
    return without_start(start)


def sweep(runs: Iterable[Run], settings: Settings) -> dict[Run, Record]:
    wanted, store = list(dict.fromkeys(runs)), Store(settings)
    # First, as a stored run is found by the bytes of its inputs.
    provide((file for run in wanted for file in settings.inputs(run)), settings)
    everything = list(dict.fromkeys([*(run.start for run in wanted), *wanted]))
    records = {run: found.record for run in everything if (found := store.load(run))}
    for start in {run.start for run in wanted if run not in records}:
        if not store.load(start, with_point=True):  # its record may be whole and its point not
            records.pop(start, None)
    missing = [run for run in everything if run not in records]
    if not missing:
        return records

    def tasks(wave: list[Run]) -> Iterable[Task]:
        for run in wave:
            if run == run.start:
                yield run, None
            elif (start := store.load(run.start, with_point=True)) and start.point:
                yield run, start.point
            else:
                records[run] = _without_start(records[run.start])

    workers = cluster if settings.scheduler else processes
    console, log = Console(stderr=True), Clock()
    columns = (
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    with (
        workers(settings) as compute_all,
        Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar,
    ):
        task = bar.add_task("", total=len(missing))
        for solving in (True, False):
            wave = [run for run in missing if (run == run.start) == solving]
            for run, computed in compute_all(tasks(wave)):
                records[run] = computed.record
                if computed.lasting:
                    store.save(run, computed)
                done = len(missing) - (len(everything) - len(records))
                bar.update(task, completed=done, description=str(run))
                if not console.is_terminal and log.elapsed > LOG_EVERY:
                    print(f"{done}/{len(missing)} runs: {run}", file=sys.stderr, flush=True)
                    log = Clock()
    return records
