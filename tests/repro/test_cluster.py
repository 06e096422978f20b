"""`dask scheduler` and `dask worker` as processes of their own, which have no checkout."""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from threadpoolctl import threadpool_info

import prr_port
from prr_port.solvers.library import THREAD_VARIABLES
from repro.runner.cluster import installer

distributed = pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
PATIENCE = 60  # seconds for the cluster to come up


@pytest.fixture(scope="module")
def client(tmp_path_factory, libraries):
    home = tmp_path_factory.mktemp("cluster")
    file, package = home / "scheduler.json", Path(prr_port.__file__).parent
    for name in ("prr_port", "matlab_bridge"):  # as if installed
        (home / name).symlink_to(package.with_name(name))
    path = os.pathsep.join([str(home), *libraries])
    environment = os.environ | dict.fromkeys(THREAD_VARIABLES, "2") | {"PYTHONPATH": path}
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, "--scheduler-file", file]
            process = subprocess.Popen([*command, *LOOPBACK], cwd=home, env=environment)
            stack.enter_context(process)
            stack.callback(process.kill)

        start("scheduler", "--port", "0")
        start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", home)
        with distributed.Client(
            scheduler_file=file, timeout=PATIENCE, set_as_default=False
        ) as ours:
            ours.wait_for_workers(1, PATIENCE)
            yield ours


def on_worker(client, expression):
    [value] = client.run(eval, expression, {}).values()
    return value


def table31(script, client):
    return script("table31", "--smallest", "--scheduler", client.scheduler.address, PRR_RUNS="runs")


def test_a_script_runs_on_it_with_one_thread(script, client):
    assert (
        client.run_on_scheduler(eval, "__import__('importlib.util').util.find_spec('repro')", {})
        is None
    )
    done = table31(script, client)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("Complete") == 4
    [pools] = client.run(threadpool_info).values()
    assert {pool["num_threads"] for pool in pools} == {1}
    assert on_worker(client, "__import__('os').environ['OMP_NUM_THREADS']") == "1"
    runner = Path(on_worker(client, "__import__('repro.runner').runner.__file__")).parent
    assert (runner / "sdpt3_solve.m").is_file()


@pytest.mark.parametrize(
    ("target", "replacement", "cause"),
    [
        ("compute", "lambda *_: 1 / 0", "ZeroDivisionError: division by zero"),
        ("code_version", "lambda: 'older'", "another version of prr-port"),
    ],
)
def test_lost_runs_show_their_cause_and_exit_with_1(
    command, shared, client, tmp_path, target, replacement, cause
):
    client.register_plugin(installer())
    module = "__import__('repro.runner.cluster').runner.cluster"
    on_worker(client, f"setattr({module}, {target!r}, {replacement})")
    try:
        done = table31(command, client)
    finally:
        on_worker(client, f"__import__('importlib').reload({module}) and None")
    assert done.returncode == 1
    [line] = done.stderr.splitlines()
    assert cause in line
    assert cause in " ".join(done.stdout.split())
    assert "failed" not in done.stdout
    assert not (tmp_path / "runs").exists()
