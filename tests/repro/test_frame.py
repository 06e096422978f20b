"""Text stays text in every format, and bad options are one line."""

import csv
import io
from html.parser import HTMLParser

import pytest

from repro.frame import Claim, Figure, Table, Verdict, canvas, main, text
from repro.frame.page import as_html

ODD = r'<b>"a" & b</b> | [red]50% $x_1$ \relax {~^#}'


def table_of(cell):
    claim = Claim(cell, Verdict.NOT_REPRODUCED, cell, cell, cell, (cell,))
    return Table(1, cell, [cell, "value"], [[cell, "-1.5e-03"]], [cell], [claim])


def exit_code(build, *arguments):
    with pytest.raises(SystemExit) as end:
        main(build, [*map(str, arguments)])
    return end.value.code


@pytest.mark.parametrize("cell", ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", " =1", "-1+1"])
def test_csv_holds_no_formula(cell):
    rows = [*csv.reader(io.StringIO(text.as_csv(table_of(cell))))]
    assert [row[0][0] for row in (rows[0], rows[1], rows[4])] == ["'"] * 3
    assert rows[1][1] == "-1.5e-03"


def test_html():
    tags, texts, parser = set(), [], HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.add(tag)
    parser.handle_data = texts.append
    parser.feed(
        as_html([table_of(ODD), Figure("figure2", ODD, canvas(1, 1))], [ODD], {"figure2": b""})
    )
    assert "b" not in tags
    assert texts.count(ODD) == 9


def test_latex():
    latex = text.as_latex(table_of(ODD))
    assert r"{[}red{]}50\% \$x\_1\$ \textbackslash{}relax \{\textasciitilde{}" in latex
    assert latex.count("&") - latex.count(r"\&") == 2


def test_a_long_heading_does_not_widen_its_latex_column():
    table = Table(1, "", ["message of CSDP (for MOSEK)"], [["solved"]])
    assert r"\shortstack[l]{message of\\CSDP (for\\MOSEK)}" in text.as_latex(table)


def test_markdown():
    row = text.claims_as_markdown([table_of(ODD + "\n")]).splitlines()[2]
    assert row.count("|") - row.count(r"\|") == 8
    assert "<b>" not in row


def test_terminal():
    shown = text.as_terminal(table_of(ODD + "\x1b[2J"))
    assert ODD in shown
    assert "\x1b" not in shown


def test_a_claim_that_fails_exits_with_zero(capsys):
    assert exit_code(lambda _: [table_of("a")]) == 0
    assert "NOT REPRODUCED" in capsys.readouterr().out


@pytest.mark.parametrize(
    "arguments",
    [
        "--jobs 0",
        "--jobs two",
        "--phase-limit nan",
        "--full --smallest",
        "--full --instances qap6",
        "--recorded --jobs 2",
        "--recorded --phase-limit 10",
        "-o figure.doc",
        "-o figure.png",
        "--csv nowhere/table.csv",
        "--latex .",
    ],
)
def test_bad_options(arguments, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert exit_code(lambda _: [table_of("a")], *arguments.split()) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert not [*tmp_path.iterdir()]
