"""The command line of a script."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from prr_port.cli.main import NORMAL, Parser, guarded, positive
from prr_port.errors import InputError
from repro.frame import files, text
from repro.frame.context import Build, Context, Scope
from repro.frame.exhibit import Figure, Table
from repro.runner.runs import PAPER_PHASE_SECONDS, Settings


def _count(word: str) -> int:
    if not word.isdecimal() or int(word) < 1:
        raise argparse.ArgumentTypeError(f"{word!r} is not a positive whole number")
    return int(word)


def _image(name: str) -> Path:
    if Path(name).suffix.lower() not in files.IMAGE_SUFFIXES:
        raise argparse.ArgumentTypeError(f"{name!r} must end in {', '.join(files.IMAGE_SUFFIXES)}")
    return Path(name)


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
    place = parser.add_mutually_exclusive_group()
    place.add_argument("--jobs", type=_count, metavar="N", help="local processes (default 1)")
    place.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    parser.add_argument(
        "--phase-limit",
        type=positive,
        default=PAPER_PHASE_SECONDS,
        metavar="S",
        help="seconds for a solver, and for each phase (default %(default)g, as in the paper)",
    )
    return parser


def context_of(options: argparse.Namespace) -> Context:
    settings = Settings(
        phase_seconds=options.phase_limit, jobs=options.jobs or 1, scheduler=options.scheduler
    )
    return Context(settings, options.scope)


def main(build: Build, arguments: Sequence[str] | None = None) -> NoReturn:
    """Exits with 0 whether or not the paper's claims held."""
    parser = sweep_parser()
    parser.add_argument("--csv", type=Path, metavar="FILE", help="also write the table as CSV")
    parser.add_argument("--latex", type=Path, metavar="FILE", help="also write the table as LaTeX")
    parser.add_argument(
        "-o", "--output", type=_image, metavar="FILE", help="the figure (default ./figureN.png)"
    )
    options = parser.parse_args(arguments)
    sys.exit(guarded(parser.prog, lambda: _show(build, options)))


def _show(build: Build, options: argparse.Namespace) -> int:
    for file in filter(None, (options.csv, options.latex, options.output)):
        files.check_writable(file)  # now, rather than after hours of runs
    exhibits = build(context_of(options))
    tables = [exhibit for exhibit in exhibits if isinstance(exhibit, Table)]
    figures = [exhibit for exhibit in exhibits if isinstance(exhibit, Figure)]
    if not tables and (options.csv or options.latex):
        raise InputError("this script makes no table: name the figure's file with -o")
    if not figures and options.output:
        raise InputError("this script makes no figure: export the table with --csv or --latex")
    print("\n".join(map(text.as_terminal, exhibits)), end="")
    for file, render in ((options.csv, text.as_csv), (options.latex, text.as_latex)):
        if file:
            files.write(file, "\n".join(map(render, tables)))
    for figure in figures:
        file = options.output or Path(f"{figure.name}.png")
        if options.output and len(figures) > 1:
            file = file.with_stem(f"{file.stem}-{figure.name}")
        files.write_figure(file, figure)
        print(text.printable(f"{figure.label} is in {file}"))
    return NORMAL
