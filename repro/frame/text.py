"""Exhibits as text: for the terminal, as CSV, as LaTeX, and their claims as Markdown."""

import csv
import io
import re
import textwrap
from collections.abc import Iterable, Sequence

from repro.frame.exhibit import Exhibit, Table

WIDTH = 100
CLAIM_HEADINGS = ("where", "claim", "verdict", "ours", "paper", "reason", "to settle it")
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
MARKED = re.compile(NUMBER.pattern + r"\*?( \(.*\))?")  # as in "1e-9* (7 of 8)"
LATEX = {
    **{char: "\\" + char for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]*`"},  # or they would be options of \\, or ligatures
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def printable(text: str) -> str:
    """One line, without the control characters that a terminal would obey."""
    return "".join(char if char.isprintable() else " " for char in text)


def title(exhibit: Exhibit) -> str:
    return f"{exhibit.label}. {exhibit.caption}"


def remarks(exhibit: Exhibit) -> list[str]:
    return [*exhibit.notes, *map(str, exhibit.claims)]


def numeric_columns(table: Table) -> list[bool]:
    """Those to align on the right."""
    return [
        any(MARKED.fullmatch(row[column]) for row in table.rows)
        for column in range(len(table.headings))
    ]


def as_terminal(exhibit: Exhibit) -> str:
    def paragraph(text: str) -> str:
        return textwrap.fill(printable(text), WIDTH, subsequent_indent="  ", break_on_hyphens=False)

    grid = ["", *_grid(exhibit)] if isinstance(exhibit, Table) else []
    return "\n".join([paragraph(title(exhibit)), *grid, "", *map(paragraph, remarks(exhibit)), ""])


def _heading(table: Table, column: int) -> list[str]:
    """Cells are never cut or wrapped; a long heading takes several lines."""
    room = max([10, *(len(row[column]) for row in table.rows)])
    words = printable(table.headings[column])
    return textwrap.wrap(words, room, break_long_words=False, break_on_hyphens=False)


def _grid(table: Table) -> list[str]:
    rows = [[printable(cell) for cell in row] for row in table.rows]
    columns = []
    for index, right in enumerate(numeric_columns(table)):
        cells = [row[index] for row in rows]
        heading = _heading(table, index)
        width = max(map(len, [*heading, *cells]), default=0)
        columns.append(([*heading, "-" * width, *cells], width, str.rjust if right else str.ljust))
    height = max(len(lines) for lines, _, _ in columns)
    padded = [
        [align(line, width) for line in [""] * (height - len(lines)) + lines]
        for lines, width, align in columns
    ]
    return ["  ".join(line).rstrip() for line in zip(*padded, strict=True)]


def as_csv(table: Table) -> str:
    """The headings and rows; then an empty line, and the caption, notes and claims."""

    def inert(cell: str) -> str:
        cell = printable(cell)
        formula = cell.lstrip().startswith(("=", "+", "-", "@")) and not NUMBER.fullmatch(cell)
        return "'" + cell if formula else cell

    stream = io.StringIO()
    below = [[line] for line in (title(table), *remarks(table))]
    # Quoted, because some spreadsheets would start a new cell at a semicolon.
    writer = csv.writer(stream, quoting=csv.QUOTE_ALL)
    writer.writerows(map(inert, row) for row in [table.headings, *table.rows, [], *below])
    return stream.getvalue()


def as_latex(table: Table) -> str:
    def escaped(text: str) -> str:
        return re.sub("-(?=-)", "-{}", "".join(LATEX.get(char, char) for char in printable(text)))

    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    alignment = "".join("r" if right else "l" for right in numeric_columns(table))
    stacks = (r"\\".join(map(escaped, _heading(table, index))) for index in range(len(alignment)))
    headings = (rf"\shortstack[{a}]{{{stack}}}" for a, stack in zip(alignment, stacks, strict=True))
    lines = [
        r"% Needs \usepackage{booktabs,graphicx}",
        r"\begin{table}\footnotesize",
        rf"\renewcommand{{\thetable}}{{{table.number}}}\caption{{{escaped(table.caption)}}}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{alignment}}}\toprule",
        line(headings) + r" \midrule",
        *(line(map(escaped, row)) for row in table.rows),
        r"\bottomrule\end{tabular}}",
        *(rf"\par\smallskip {escaped(remark)}" for remark in remarks(table)),
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def as_markdown(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        escaped = (re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", printable(cell)) for cell in cells)
        return f"| {' | '.join(escaped)} |\n"

    return "".join(map(line, [headings, ["---"] * len(headings), *rows]))


def claims_as_markdown(exhibits: Iterable[Exhibit]) -> str:
    rows = (
        (exhibit.label, c.claim, c.verdict, c.ours, c.theirs, c.reason, "; ".join(c.needs))
        for exhibit in exhibits
        for c in exhibit.claims
    )
    return as_markdown(CLAIM_HEADINGS, rows)
