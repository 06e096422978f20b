"""Where runs are computed: in local processes, or on a Dask cluster."""

import multiprocessing
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeAlias
from unittest.mock import patch

from prr_port import Solution
from prr_port.errors import InputError, MissingProgramError
from repro.runner.compute import Computed, compute, failure
from repro.runner.runs import Run, Settings

Task: TypeAlias = tuple[Run, Solution | None]
ComputeAll: TypeAlias = Callable[[Iterable[Task]], Iterator[tuple[Run, Computed]]]

ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
CONNECT_SECONDS = 10


def workers(settings: Settings) -> AbstractContextManager[ComputeAll]:
    return _cluster(settings) if settings.scheduler else _processes(settings)


@contextmanager
def _processes(settings: Settings) -> Iterator[ComputeAll]:
    """Each worker is a pool of its own, so that one that dies takes only its own run with it."""

    def fresh() -> ProcessPoolExecutor:
        return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))

    idle = [fresh() for _ in range(settings.jobs)]
    busy: dict[Future[Computed], tuple[Run, ProcessPoolExecutor]] = {}

    def finished() -> Iterator[tuple[Run, Computed]]:
        for future in wait(busy, return_when=FIRST_COMPLETED).done:
            run, pool = busy.pop(future)
            died = isinstance(future.exception(), BrokenProcessPool)
            idle.append(fresh() if died else pool)
            yield run, failure("its process died") if died else future.result()

    def compute_all(tasks: Iterable[Task]) -> Iterator[tuple[Run, Computed]]:
        for run, start in tasks:
            while not idle:
                yield from finished()
            pool = idle.pop()
            busy[pool.submit(compute, run, settings, start)] = run, pool
        while busy:
            yield from finished()

    with patch.dict(os.environ, ONE_THREAD):
        try:
            yield compute_all
        finally:
            for pool in [*idle, *(pool for _, pool in busy.values())]:
                pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(settings: Settings) -> Iterator[ComputeAll]:
    """Workers need prr-port, the solvers and the data folder. Dask reruns a lost worker's runs."""
    try:
        from distributed import Client, Worker, WorkerPlugin, as_completed
    except ImportError:
        raise MissingProgramError("--scheduler needs Dask: pip install '.[dask]'") from None
    try:
        client = Client(settings.scheduler, timeout=CONNECT_SECONDS)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at {settings.scheduler}") from None

    def compute_all(tasks: Iterable[Task]) -> Iterator[tuple[Run, Computed]]:
        runs = {
            client.submit(compute, run, settings, start, pure=False): run for run, start in tasks
        }
        for future in as_completed(runs):
            try:
                yield runs[future], future.result()
            except Exception as error:
                yield runs[future], failure(f"the cluster gave up on it: {type(error).__name__}")

    class Unpack(WorkerPlugin):
        """SDPT3's engine needs its .m file on disk, not in an archive. Defined here, so that
        Dask sends the class itself to workers that cannot import `repro` yet."""

        name = "unpack-repro"

        def setup(self, worker: Worker) -> None:
            home = Path(worker.local_directory)
            shutil.unpack_archive(home / "repro.zip", home / "checkout")
            sys.path.insert(0, str(home / "checkout"))

    with client, TemporaryDirectory() as folder:
        checkout = Path(__file__).parents[2]
        client.upload_file(
            shutil.make_archive(f"{folder}/repro", "zip", checkout, "repro"), load=False
        )
        client.register_plugin(Unpack())
        yield compute_all
