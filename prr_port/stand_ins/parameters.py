"""The parameter files of CSDP and SDPA. Only the tolerances and what to print concern us."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from prr_port.arith.decimals import double_of, rationals_of
from prr_port.driver.arguments import MOST_DIGITS
from prr_port.errors import InputError
from prr_port.files.messages import at_line, quoted, warn
from prr_port.files.source import as_utf8

CSDP_TOLERANCES = ("axtol", "atytol", "objtol")
CSDP_IGNORED = re.compile(
    r"[pd]inftol|maxiter|(min|max)stepfrac|minstep[pd]|usexzgap|tweakgap|affine|perturbobj|fastmode"
)
SETTING = re.compile(r"(\w+)\s*=\s*(\S*)")
SDPA_NUMBERS = (  # a line each, known by its place alone
    "maxIteration",
    "epsilonStar",
    "lambdaStar",
    "omegaStar",
    "lowerBound",
    "upperBound",
    "betaStar",
    "betaBar",
    "gammaStar",
    "epsilonDash",
)
SDPA_TOLERANCES = ("epsilonStar", "epsilonDash")
INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
# printf's, or GMP's with its F. Four digits of precision cover any run.
PRINT_FORMAT = re.compile(r"%[-+#0-9]*(?:\.([0-9]{0,4}))?[lLF]?[aAeEfgG]")
NOPRINT = "NOPRINT"
COMMENT_MARKS = ("#", "*", '"', "//", ";")


class Places(NamedTuple):
    """The least number of places after the point in each part of SDPA's output. None omits it."""

    xVec: int | None = 0
    xMat: int | None = 0
    yMat: int | None = 0
    values: int | None = 0


@dataclass(frozen=True)
class Parameters:
    tolerance: Fraction  # the least of the program's
    quiet: bool = False
    places: Places = Places()  # noqa: RUF009 (it is immutable)


CSDP_DEFAULTS = Parameters(Fraction(1, 10**8))
SDPA_DEFAULTS = Parameters(Fraction(1, 10**7))


def read_csdp(content: bytes) -> Parameters:
    """Lines of name=value in any order. CSDP too passes over any other line."""
    tolerances, quiet = dict.fromkeys(CSDP_TOLERANCES, CSDP_DEFAULTS.tolerance), False
    for line, text in _lines(content):
        setting = SETTING.match(text)
        name, word = (setting[1].lower(), _bare(setting[2])) if setting else ("", "")
        if name in tolerances:
            tolerances[name] = _tolerance(line, name, word)
        elif name == "printlevel":
            quiet = _number(line, name, word) < 1
        elif not CSDP_IGNORED.fullmatch(name):
            warn(f"line {line}: {quoted(text)} sets no parameter of CSDP's, and is skipped")
    return Parameters(min(tolerances.values()), quiet)


def read_sdpa(content: bytes) -> Parameters:
    """Ten numbers, SDPA-GMP's precision if any, and up to four print formats: one to a line.

    As in SDPA, what the file ends without keeps its default.
    """
    words = [(line, _bare(text.split()[0])) for line, text in _lines(content)]
    tolerances = dict.fromkeys(SDPA_TOLERANCES, SDPA_DEFAULTS.tolerance)
    for name, (line, word) in zip(SDPA_NUMBERS, words, strict=False):
        if name in tolerances:
            tolerances[name] = _tolerance(line, name, word)
        elif not INFINITY.fullmatch(word):
            _number(line, name, word)
    if len(words) < len(SDPA_NUMBERS):
        warn(f"it ends before {SDPA_NUMBERS[len(words)]}, so the rest keep their defaults")
    rest = words[len(SDPA_NUMBERS) :]
    if rest and rest[0][1].isdecimal():  # bits, which we choose as the run goes
        del rest[0]
    places = Places(*(_places(line, word) for line, word in rest[: len(Places._fields)]))
    return Parameters(min(tolerances.values()), places=places)


def _lines(content: bytes) -> Iterator[tuple[int, str]]:
    for line, text in enumerate(as_utf8(content).decode(errors="replace").split("\n"), 1):
        if (text := text.strip()) and not text.startswith(COMMENT_MARKS):
            yield line, text


def _bare(word: str) -> str:
    """Without a separator, a comment or a label that touches it."""
    return re.split(r"[;#=]", word, maxsplit=1)[0].rstrip(",")


def _number(line: int, name: str, word: str) -> float:
    try:
        return double_of(word)
    except InputError as error:
        raise at_line(line, f"{name}, {quoted(word)}, {error}") from None


def _tolerance(line: int, name: str, word: str) -> Fraction:
    """Exact, as 1e-400 is no double."""
    _number(line, name, word)
    value: Fraction = rationals_of([word]).fractions()[0]
    if value * 10**MOST_DIGITS < 1:
        raise at_line(line, f"{name} must be at least 1e-{MOST_DIGITS}, not {quoted(word)}")
    return value


def _places(line: int, word: str) -> int | None:
    if word.upper() == NOPRINT:
        return None
    if found := PRINT_FORMAT.fullmatch(word):
        return int(found[1] or 0)
    raise at_line(line, f"{quoted(word)} is neither a print format, such as %+8.3e, nor {NOPRINT}")
