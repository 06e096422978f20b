"""The command line of `prr`."""

import argparse
import math
from typing import Any, NoReturn

from prr_port import __version__
from prr_port.cli.endings import BAD_INPUT
from prr_port.driver.arguments import METHODS, MOST_DIGITS
from prr_port.files.formats import FORMATS, canonical_format
from prr_port.methods.rescaling.basic_procedure import XI
from prr_port.methods.rescaling.options import Options
from prr_port.methods.rescaling.phases import ORDERS
from prr_port.model.bounds import REQUIREMENTS
from prr_port.solvers import BUILTIN, SOLVERS

LONGEST_NUMBER = 9  # characters. `int` refuses a very long word with an error of its own
STRATEGIES = {
    "raise_lower_bound": "raise LB to the objective of a feasible y (section 3.3.1)",
    "keep_dual_point": "keep a feasible y and improve it by Algorithm 7 (section 3.3.2)",
    "reuse_scaling": "carry the cuts over to the next theta (section 3.3.3)",
    "scale_by_start": "scale the problem by the start (section 3.3.4)",
    "select_best": "choose the answer among all points met (section 3.3.5)",
}


class Parser(argparse.ArgumentParser):
    def print_help(self, file: Any = None) -> None:
        print(self.format_help(), end="", file=file)  # argparse would hide a full disk

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message} (see {self.prog} --help)\n")


def positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")
    return value


def weakest_cut(text: str) -> float:
    value = positive(text)
    if not XI <= value <= 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not from {XI} to 1")
    return value


def format_name(text: str) -> str:
    if (name := canonical_format(text)) not in FORMATS:
        raise argparse.ArgumentTypeError(f"{text!r:.40} is not one of {', '.join(FORMATS)}")
    return name


def digits(text: str) -> int:
    if not (text.isdecimal() and len(text) <= LONGEST_NUMBER and 0 < int(text) <= MOST_DIGITS):
        raise argparse.ArgumentTypeError(
            f"{text!r:.40} is not a whole number from 1 to {MOST_DIGITS}"
        )
    return int(text)


def _add_digits(command: argparse.ArgumentParser, summary: str) -> None:
    command.add_argument("--digits", type=digits, metavar="N", help=summary)


def _add_simple_fractions(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--simple-fractions",
        action="store_true",
        help="read a number of twelve digits or more as the simplest fraction that rounds to it",
    )


def _add_require(command: argparse.ArgumentParser) -> None:
    command.add_argument("--require", choices=REQUIREMENTS, help="exit with 1 unless it is proved")


def add_relax_integers(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--relax-integers", action="store_true", help="read integer variables as real ones"
    )


def _add_time_limit(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--time-limit", type=positive, metavar="S", help="seconds for the whole run"
    )


def _add_verbose(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--verbose", action="store_true", help="log each step even if stderr is not a terminal"
    )


def _add_run_options(command: argparse.ArgumentParser, tol_help: str) -> None:
    source = command.add_mutually_exclusive_group()
    source.add_argument("--start", metavar="FILE", help="an approximate solution")
    source.add_argument(
        "--solver", choices=SOLVERS, help=f"the solver that supplies one (default {BUILTIN})"
    )
    command.add_argument("--tol", type=positive, metavar="T", help=tol_help)
    _add_verbose(command)
    _add_time_limit(command)
    command.add_argument("-o", "--output", metavar="OUT", help="write the solution to this file")


def build_parser() -> Parser:
    parser = Parser(prog="prr", description="Make an approximate solution of an SDP accurate.")
    parser.add_argument("--version", action="version", version=f"prr {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(name: str, summary: str) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=summary, description=summary)
        if name != "demo":
            command.add_argument("problem", metavar="PROBLEM", help="an SDPA, SeDuMi or CBF file")
            command.add_argument(
                "--format",
                action="append",
                default=[],
                type=format_name,
                metavar="NAME",
                help=f"of the problem or the point, whatever its name: {', '.join(FORMATS)}",
            )
            add_relax_integers(command)
        if name != "convert":
            command.add_argument("--json", action="store_true", help="print one JSON object")
        return command

    add("demo", "solve a small problem, and show the errors before and after")

    command = add("refine", "the most accurate answer, soonest; a start is optional")
    _add_run_options(command, "stop at this error (by default, go as far as rounding allows)")
    _add_digits(command, "go on until every error is below 10^-N, on the file's own numbers")
    command.add_argument(
        "--facial-reduction",
        action="store_true",
        help="if the objective stays in doubt, also use reductions that cannot be checked",
    )

    command = add("postprocess", "run Kanoh and Yoshise's post-processor")
    _add_run_options(command, f"a phase ends when UB - LB is this small (default {Options.tol:g})")
    command.add_argument(
        "--order",
        choices=["auto", *ORDERS],
        default="auto",
        help="which phases run, in which order",
    )
    command.add_argument(
        "--weakest-cut",
        type=weakest_cut,
        default=Options.weakest_cut,
        metavar="B",
        help="take no cut whose bound is B or more (default 1; try 0.9 if a run stalls)",
    )
    for name, summary in STRATEGIES.items():
        flag = "--no-" + name.replace("_", "-")
        command.add_argument(flag, dest=name, action="store_false", help=f"do not {summary}")

    command = add("status", "say whether each side is well-posed, ill-posed or infeasible")
    command.add_argument("--method", choices=METHODS, default="refine")
    _add_time_limit(command)
    command.add_argument(
        "-o", "--output", metavar="OUT", help="write the evidence here; to .json, as a proof"
    )

    command = add("certify", "prove a lower and an upper bound on the optimal value")
    command.add_argument("--start", metavar="FILE", help="an approximate solution")
    _add_digits(command, "narrow the relative width to 10^-N")
    command.add_argument(
        "--exact", action="store_true", help="look for a rational optimum, or else a polynomial"
    )
    _add_simple_fractions(command)
    _add_require(command)
    _add_time_limit(command)
    _add_verbose(command)
    command.add_argument("-o", "--output", metavar="PROOF", help="write the proof to this file")

    command = add("verify", "check a proof, in exact arithmetic")
    command.add_argument("proof", metavar="PROOF", help="a file that certify or status wrote")
    _add_require(command)
    command.add_argument(
        "--simple-fractions", action="store_true", help="let a proof about them meet --require"
    )

    command = add("check", "measure the DIMACS errors of a solution")
    command.add_argument("solution", metavar="SOLUTION")
    _add_digits(command, "measure exactly, and exit with 1 unless every error is below 10^-N")

    command = add("convert", "write a problem in another format; text keeps every digit")
    command.add_argument(
        "output", metavar="OUT", help=".dat-s, .dat, .cbf or .mat; .gz, .xz or .bz2 may follow"
    )
    _add_simple_fractions(command)
    command.add_argument(
        "--decimals", type=digits, metavar="N", help="round fractions such as 1/3 to N digits"
    )
    return parser
