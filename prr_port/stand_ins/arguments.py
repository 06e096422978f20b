"""The two command lines, each read into a `Job`."""

import argparse
from collections.abc import Sequence
from typing import NoReturn

from prr_port import __version__
from prr_port.cli.arguments import add_relax_integers, positive
from prr_port.driver.arguments import check_digits
from prr_port.errors import InputError
from prr_port.files.messages import about_file
from prr_port.stand_ins.job import Job

CSDP_PARAMETERS, SDPA_PARAMETERS = "param.csdp", "param.sdpa"
PRESET = object()  # what -pt puts in the place of a parameter file
SDPA_USAGE = """%(prog)s DATA OUTPUT [START] [options]
       %(prog)s (-ds | -dd) DATA -o OUTPUT [(-is | -id) START] [-p PARAMETERS] [options]"""


def banner(program: str) -> str:
    return f"prr-{program.lower()}: this is prr-port {__version__}, standing in for {program}"


def csdp_job(arguments: Sequence[str] | None) -> Job:
    parser = _StandInParser(
        "CSDP", f"Tolerances are read from ./{CSDP_PARAMETERS}, if it is there."
    )
    parser.add_argument("problem", help="a sparse SDPA file")
    parser.add_argument("solution", nargs="?", help="the file to write")
    parser.add_argument("start", nargs="?", help="a solution file to start from")
    given = parser.parse_intermixed_args(arguments)
    return Job(
        problem=given.problem,
        problem_format="dat-s",
        output=given.solution,
        start=given.start,
        start_format="sol",
        parameters=_if_present(CSDP_PARAMETERS),
        digits=_digits(given),
        time_limit=given.time_limit,
        relax_integers=given.relax_integers,
    )


def sdpa_job(arguments: Sequence[str] | None) -> Job:
    parser = _sdpa_parser()
    given = parser.parse_intermixed_args(arguments)
    files = [_either(given.ds, given.dd), given.o, _either(given.sparse_start, given.id)]
    if given.files:
        if any(name is not None for name in files) or len(given.files) > len(files):
            parser.error("give DATA OUTPUT [START], or name each file with an option")
        files[: len(given.files)] = given.files
    problem, output, start = files
    if problem is None or output is None:
        parser.error("a data file and an output file are needed")
    parameters, notes = _sdpa_parameters(given)
    return Job(
        problem=problem,
        problem_format="dat-s" if given.ds else "dat" if given.dd else None,
        output=output,
        start=start,
        start_format="ini-s" if given.sparse_start else "ini" if given.id else None,
        parameters=parameters,
        digits=_digits(given),
        time_limit=given.time_limit,
        relax_integers=given.relax_integers,
        warnings=notes,
    )


def _sdpa_parameters(given: argparse.Namespace) -> tuple[str | None, list[str]]:
    """The file, and any warning. As in SDPA, one that is not there leaves the defaults."""
    if given.p is PRESET:
        return None, []
    if given.p is None:
        return _if_present(SDPA_PARAMETERS) if given.files else None, []
    if name := _if_present(given.p):
        return name, []
    return None, [f"{given.p}: there is no such parameter file, so the defaults are used"]


class _StandInParser(argparse.ArgumentParser):
    """With the options that are our own. argparse would exit with 2, a verdict of CSDP's."""

    def __init__(self, program: str, epilog: str, usage: str | None = None) -> None:
        name = f"prr-{program.lower()}"
        super().__init__(name, usage, banner(program), epilog, allow_abbrev=False)
        self.add_argument("--version", action="version", version=banner(program))
        self.add_argument("--digits", type=int, metavar="N", help="the tolerance 10^-N")
        self.add_argument(
            "--time-limit", type=positive, metavar="S", help="seconds for the whole run"
        )
        add_relax_integers(self)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _sdpa_parser() -> _StandInParser:
    epilog = f"The first form reads its tolerances from ./{SDPA_PARAMETERS}, if it is there."
    parser = _StandInParser("SDPA", epilog, SDPA_USAGE)
    parser.add_argument("files", nargs="*", help=argparse.SUPPRESS)
    data, start = parser.add_mutually_exclusive_group(), parser.add_mutually_exclusive_group()
    data.add_argument("-ds", metavar="DATA", help="a sparse problem")
    data.add_argument("-dd", metavar="DATA", help="a dense problem")
    start.add_argument("-is", metavar="START", dest="sparse_start", help="a sparse initial point")
    start.add_argument("-id", metavar="START", help="a dense initial point")
    parser.add_argument("-o", metavar="OUTPUT", help="the file to write")
    parser.add_argument("-p", metavar="PARAMETERS", help="a parameter file of SDPA or SDPA-GMP")
    parser.add_argument(  # as in SDPA, the later of -p and -pt counts
        "-pt", metavar="N", dest="p", type=lambda _: PRESET, help="read no parameter file"
    )
    parser.add_argument("-numThreads", "-k", metavar="N", help="ignored")
    parser.add_argument("-dimacs", action="store_true", help="ignored: they are always printed")
    return parser


def _either(sparse: str | None, dense: str | None) -> str | None:
    return dense if sparse is None else sparse


def _if_present(name: str) -> str | None:
    with about_file(name) as file:
        return name if file.exists() else None


def _digits(given: argparse.Namespace) -> int | None:
    if given.digits is not None:
        check_digits(None, given.digits)
    return given.digits
