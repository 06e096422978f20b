"""What looks like a comment in an SDPA file, but is not: a section, or a number that overflowed."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from prr_port.arith.decimals import NUMBER
from prr_port.errors import InputError
from prr_port.files.messages import INTEGERS, UNSUPPORTED, at_line, quoted, warn
from prr_port.files.text import PUNCTUATION, Text

# SCIP-SDP adds a title and a list of indices, each line behind a star.
SECTION = re.compile(
    rb"\*[ \t]*([A-Za-z][-\w ]{0,30}?)[ \t]{0,9}[*:]{0,9}\s+\*[ \t]*[0-9]([^\n]{0,80})"
)
MEANINGS = {
    re.compile(r"INT(EGER)?S?([-_ ]?VAR(IABLE)?S?)?"): INTEGERS,
    # To skip these would drop their bounds too.
    re.compile(r"BIN(ARY|ARIES)?([-_ ]?VAR(IABLE)?S?)?"): "integer variables from 0 to 1",
    re.compile(r"RANK[-_ ]?(1|ONE)([-_ ]?CONSTRAINTS?)?"): "rank-one constraints",
}
INDICES = re.compile(rb"[0-9 \t]*")
FIELD = re.compile(r"\*\*+|\*?[^\s*]+|\*")
ENTRY_FIELDS = 5
LEAST_FIELDS = 3  # that show an entry, as the stars of neighbouring fields run together


def refuse_sections(text: Text, relax_integers: bool) -> None:
    """To skip one would solve another problem."""
    for found in SECTION.finditer(text.utf8) if b"*" in text.utf8 else ():
        title = found[1].decode()
        meaning = next((m for name, m in MEANINGS.items() if name.fullmatch(title.upper())), None)
        if meaning == INTEGERS and relax_integers:
            continue
        if meaning or (title.isupper() and " " not in title and INDICES.fullmatch(found[2])):
            line = text.line_at(found.start())
            if meaning:
                raise at_line(line, f"*{title} asks for {meaning}, {UNSUPPORTED}")
            warn(f"line {line}: *{title} looks like a section, but is read as a comment")


@contextmanager
def naming_stars(text: Text) -> Iterator[None]:
    """Fortran fills a field with stars if the number does not fit, and a star starts a comment.

    Stars that lead an entry would hide all of it. Stars further along only explain a failure.
    """
    try:
        yield
    except InputError:
        for position, fields in _among_numbers(text):
            before = next(k for k, field in enumerate(fields) if field[0] == "*")
            if len(fields) > 1 and before != ENTRY_FIELDS and (before or fields[-1][0] != "*"):
                raise _overflow(text, position, fields) from None
        raise
    for position, fields in _among_numbers(text):
        if (
            fields[0][0] == "*"
            and LEAST_FIELDS <= len(fields) <= ENTRY_FIELDS
            and fields[-1][0] != "*"
        ):
            raise _overflow(text, position, fields)


def _among_numbers(text: Text) -> Iterator[tuple[int, list[str]]]:
    """The lines that hold runs of stars, perhaps numbers, and nothing else."""
    end = 0
    while (position := text.utf8.find(b"**", end)) >= 0:
        start, end = text.utf8.rfind(b"\n", 0, position) + 1, text.utf8.find(b"\n", position)
        end = len(text.utf8) if end < 0 else end
        fields = FIELD.findall(text.utf8[start:end].decode(errors="replace").translate(PUNCTUATION))
        if all(field.startswith("**") or NUMBER.fullmatch(field) for field in fields):
            yield position, fields


def _overflow(text: Text, position: int, fields: list[str]) -> InputError:
    stars = quoted(next(field for field in fields if field[0] == "*"))
    cause = f"{stars}: Fortran prints such stars for a number that does not fit its field"
    return at_line(text.line_at(position), cause)
