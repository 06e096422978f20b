"""The command line of a script."""

import argparse
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NoReturn

from prr_port.cli.arguments import Parser, positive
from prr_port.cli.endings import NORMAL, guarded
from prr_port.errors import InputError
from repro.frame import files, text
from repro.frame.context import Build, Context, Records, Scope
from repro.frame.exhibit import Figure, Table
from repro.frame.provenance import RECORDED, noted
from repro.runner import recorded
from repro.runner.runs import PAPER_PHASE_SECONDS, Run, Settings, State
from repro.runner.sweep import sweep

RUNS_LOST = 1  # an exit code


def _count(word: str) -> int:
    if not word.isdecimal() or int(word) < 1:
        raise argparse.ArgumentTypeError(f"{word!r} is not a positive whole number")
    return int(word)


def _image(name: str) -> Path:
    if Path(name).suffix.lower() not in files.IMAGE_SUFFIXES:
        raise argparse.ArgumentTypeError(f"{name!r} must end in {', '.join(files.IMAGE_SUFFIXES)}")
    return Path(name)


def add_places(parser: Parser) -> "argparse._MutuallyExclusiveGroup":
    place = parser.add_mutually_exclusive_group()
    place.add_argument("--jobs", type=_count, metavar="N", help="local processes (default 1)")
    place.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    return place


def sweep_parser() -> Parser:
    """The options that say what to run, and where."""
    parser = Parser(description=sys.modules["__main__"].__doc__)
    parser.set_defaults(scope=Scope.DEFAULT)
    size = parser.add_mutually_exclusive_group()
    for flag, scope, summary in (
        ("--full", Scope.FULL, "every instance, which can take hours"),
        ("--smallest", Scope.SMALLEST, "the fewest instances, in seconds"),
    ):
        size.add_argument(flag, dest="scope", action="store_const", const=scope, help=summary)
    size.add_argument(
        "--instances", nargs="+", default=(), metavar="NAME", help="these SDPLIB instances only"
    )
    add_places(parser).add_argument(
        "--recorded",
        action="store_true",
        help="run nothing, and show the recorded results (by default for every instance)",
    )
    parser.add_argument(
        "--phase-limit",
        type=positive,
        default=PAPER_PHASE_SECONDS,
        metavar="S",
        help="seconds for a solver, and for each phase (default %(default)g, as in the paper)",
    )
    return parser


def exit_code(options: argparse.Namespace, work: Callable[[Context], None]) -> int:
    """Do a script's work. Lost runs spoil its output, so whoever started it must hear of them."""
    lost: dict[Run, str] = {}

    def watched(runs: Iterable[Run], settings: Settings) -> Records:
        records = sweep(runs, settings)
        lost.update({run: r["message"] for run, r in records.items() if r["state"] == State.LOST})
        return records

    scope = Scope.NAMED if options.instances else options.scope
    if not options.recorded:
        settings = Settings(
            phase_seconds=options.phase_limit, jobs=options.jobs or 1, scheduler=options.scheduler
        )
        work(Context(settings, scope, watched, options.instances))
    elif options.phase_limit == PAPER_PHASE_SECONDS:
        scope = Scope.FULL if scope == Scope.DEFAULT else scope
        work(Context.of_records(recorded.load(), scope, options.instances))
    else:
        raise InputError(
            f"the records have a limit of {PAPER_PHASE_SECONDS:g} s: omit --phase-limit"
        )
    if not lost:
        return NORMAL
    run, cause = next(iter(lost.items()))
    message = f"{len(lost)} of the runs were lost; run again to retry them. {run}: {cause}"
    print(text.printable(message), file=sys.stderr)
    return RUNS_LOST


def main(build: Build, arguments: Sequence[str] | None = None) -> NoReturn:
    """Exits with 0 whether or not the paper's claims held."""
    parser = sweep_parser()
    parser.add_argument("--csv", type=Path, metavar="FILE", help="also write the table as CSV")
    parser.add_argument("--latex", type=Path, metavar="FILE", help="also write the table as LaTeX")
    parser.add_argument(
        "-o", "--output", type=_image, metavar="FILE", help="for a figure (default ./figureN.png)"
    )
    options = parser.parse_args(arguments)
    sys.exit(guarded(parser.prog, lambda: exit_code(options, partial(_show, build, options))))


def _sweep_of_some(context: Context, runs: Iterable[Run], settings: Settings) -> Records:
    """An empty exhibit has its place in a report, but not as the whole output of a script."""
    if not (wanted := list(runs)) and context.named:
        well = context.named[0] in context.instances("well")
        given, covered = ("well", "ill") if well else ("ill", "well")
        raise InputError(
            f"this script covers the {covered}-posed group, and --instances names only "
            f"{given}-posed ones: {', '.join(context.named)}"
        )
    return context.sweeper(wanted, settings)


def _show(build: Build, options: argparse.Namespace, context: Context) -> None:
    for file in filter(None, (options.csv, options.latex, options.output)):
        files.check_writable(file)  # now, rather than after hours of runs
    exhibits = build(replace(context, sweeper=partial(_sweep_of_some, context)))
    tables = [exhibit for exhibit in exhibits if isinstance(exhibit, Table)]
    figures = [exhibit for exhibit in exhibits if isinstance(exhibit, Figure)]
    if not tables and (options.csv or options.latex):
        raise InputError("this script makes no table: name the figure's file with -o")
    if not figures and options.output:
        raise InputError("this script makes no figure: export the table with --csv or --latex")
    print("\n".join(map(text.as_terminal, exhibits)), end="")
    if context.recorded and not any(noted(exhibit, RECORDED) for exhibit in exhibits):
        print("This needs no solver and no data, so it has no record, and was computed now.")
    for file, render in ((options.csv, text.as_csv), (options.latex, text.as_latex)):
        if file:
            files.write(file, "\n".join(map(render, tables)))
    for figure in figures:
        file = options.output or Path(f"{figure.name}.png")
        if options.output and len(figures) > 1:
            file = file.with_stem(f"{file.stem}-{figure.name}")
        files.write_figure(file, figure)
        print(text.printable(f"{figure.label} is in {file}"))
