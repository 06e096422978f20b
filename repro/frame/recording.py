"""Add live runs to the records that come with the clone."""

import argparse
import math
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import NoReturn

from prr_port import InputError
from prr_port.cli.arguments import Parser
from prr_port.cli.endings import NORMAL, guarded
from repro.frame import manual
from repro.frame.command import RUNS_LOST, add_places
from repro.frame.context import Context, Records
from repro.frame.report import builders, survey
from repro.frame.text import printable
from repro.runner import recorded
from repro.runner.runs import Record, Run, Settings, State
from repro.runner.store import Store
from repro.runner.sweep import sweep

CODE = ("prr_port", "matlab_bridge", "repro/runner")  # all that a run goes through


def all_runs() -> list[Run]:
    """Those of the whole report, and their starts."""
    wanted, _ = survey(Context.of_records({}), builders().values())
    return list(dict.fromkeys([*(run.start for run in wanted), *wanted]))


def lacking(runs: Iterable[Run], records: Records) -> list[Run]:
    """The cheapest first, as far as the recorded starts tell their sizes."""

    def cost(run: Run) -> float:
        start = records.get(run.start, {})
        return start["m"] ** 2 * start["d"] if "m" in start else math.inf

    missing = (r for r in runs if r not in records and not recorded.without_result(r, records))
    return sorted(missing, key=cost)


def commit() -> str:
    """The store serves only runs of the present code, so this commit is that of all of them."""

    def git(*words: str) -> str:
        try:
            return subprocess.check_output(
                ["git", *words], cwd=manual.ROOT, text=True, stderr=subprocess.DEVNULL
            ).strip()
        except (OSError, subprocess.CalledProcessError):
            raise InputError("a record names its commit, so this needs git and a clone") from None

    if git("status", "--porcelain", "--", *CODE):
        raise InputError(f"a record names its commit: first commit {', '.join(CODE)}")
    return git("rev-parse", "--short", "HEAD")


def stored(runs: Iterable[Run], settings: Settings) -> dict[Run, Record]:
    """The finished ones, each with the start that it really had, to which tables compare it."""
    store = Store(settings)
    finished = [run for run in runs if store.load(run)]
    both = {each for run in finished for each in (run.start, run)}
    return {run: found.record for run in both if (found := store.load(run))}


def add(new: Mapping[Run, Record], made_by: str, note: str = "") -> None:
    records = recorded.load()
    for run, record in new.items():
        machine = ", ".join(filter(None, (record["machine"], printable(note))))
        records[run] = record | {"commit": made_by, "machine": machine}
    recorded.save(records)


def _chosen(options: argparse.Namespace, settings: Settings) -> list[Run]:
    runs, records = all_runs(), recorded.load()
    if options.instances:
        if unknown := set(options.instances) - {run.instance for run in runs}:
            raise InputError(f"the report has no instance {min(unknown)!r}")
        runs = [run for run in runs if run.instance in options.instances]
    if options.again:
        return runs
    theirs = {run.solver: record["solver"] for run, record in records.items()}.get("mosek")
    here, runs = settings.actual_solver(Run("", "mosek")), lacking(runs, records)
    if theirs in (None, here):
        return runs
    print(f"The records have {theirs} for MOSEK, and this machine has {here}: see --again.")
    return [run for run in runs if not run.solver.endswith("mosek")]


def _record(options: argparse.Namespace) -> int:
    outcomes: Records = {}
    if not options.manual:
        settings = Settings(jobs=options.jobs or 1, scheduler=options.scheduler)
        made_by, runs = commit(), _chosen(options, settings)
        try:
            outcomes = {} if options.stored else sweep(runs, settings)
        finally:  # an interrupted sweep keeps what it has finished
            new = stored(runs, settings)
            add(new, made_by, options.note)
            print(f"Recorded {len(new)} runs; {len(set(runs) - set(new))} are still to do.")
            manual.update()
    else:
        manual.update()
    absent = [each for each in outcomes.values() if each["state"] in (State.NOT_RUN, State.LOST)]
    for cause in dict.fromkeys(each["message"] for each in absent):
        print(printable(cause), file=sys.stderr)
    return RUNS_LOST if any(each["state"] == State.LOST for each in absent) else NORMAL


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    parser = Parser(description=sys.modules["__main__"].__doc__)
    parser.add_argument("--instances", nargs="+", metavar="NAME", help="only the runs of these")
    parser.add_argument("--again", action="store_true", help="also replace the recorded runs")
    parser.add_argument(
        "--note", default="", help="more on this machine, such as solvers' versions"
    )
    place = add_places(parser)
    place.add_argument("--stored", action="store_true", help="add only what the store has already")
    place.add_argument("--manual", action="store_true", help="only update the manual")
    options = parser.parse_args(arguments)
    sys.exit(guarded(parser.prog, lambda: _record(options)))
