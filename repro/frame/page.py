"""Exhibits as one HTML page that needs no other file."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from html import escape

from repro.frame.exhibit import Claim, Exhibit, Figure, Table
from repro.frame.text import CLAIM_HEADINGS, numeric_columns, printable, title

TITLE = "Kanoh and Yoshise's tables and figures, recomputed"
STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; background: #fff;
       max-width: 76rem; margin: 2rem auto; padding: 0 1rem }
h2 { font-size: 1.05rem; margin-top: 2.5rem }
nav a { display: inline-block; margin-right: .8em }
img { max-width: 100% }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums }
th, td { padding: .2em .6em; text-align: left; vertical-align: top }
th { border-bottom: 1px solid; vertical-align: bottom }
tbody tr:nth-child(even) { background: #f4f4f4 }
.number { text-align: right }
td.number, td:first-child, .verdict { white-space: nowrap }
.note { color: #555; font-size: 13px; margin: .3em 0 }
.verdict { font-weight: 600 }
.reproduced, .supported { color: #14672e } .not_reproduced { color: #b3261e }
.not_established, .not_testable { color: #666 }
"""


def as_html(
    exhibits: Sequence[Exhibit], summary: Sequence[str], images: Mapping[str, bytes]
) -> str:
    """`images` has the PNG of each figure, by its name."""
    parts = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{TITLE}</title><style>{STYLE}</style></head><body><h1>{TITLE}</h1>",
        *(f"<p>{_text(line)}</p>" for line in summary),
        f"<nav>{' '.join(map(_link, exhibits))}</nav>",
        "<h2>The paper's claims</h2>",
        _grid(
            (f"<th>{heading}</th>" for heading in CLAIM_HEADINGS),
            (_claim_row(exhibit, claim) for exhibit in exhibits for claim in exhibit.claims),
        ),
        *(_section(exhibit, images) for exhibit in exhibits),
        "</body></html>\n",
    ]
    return "\n".join(parts)


def _text(text: str) -> str:
    return escape(printable(text))


def _link(exhibit: Exhibit) -> str:
    return f'<a href="#{_text(exhibit.name)}">{_text(exhibit.label)}</a>'


def _verdict(claim: Claim) -> str:
    return f'<span class="verdict {claim.verdict.name.lower()}">{claim.verdict}</span>'


def _claim_row(exhibit: Exhibit, claim: Claim) -> list[str]:
    figures = map(_text, (claim.ours, claim.theirs, claim.reason, "; ".join(claim.needs)))
    cells = _link(exhibit), _text(claim.claim), _verdict(claim), *figures
    return [f"<td>{cell}</td>" for cell in cells]


def _grid(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    head = f"<thead><tr>{''.join(headings)}</tr></thead>"
    body = "\n".join(f"<tr>{''.join(row)}</tr>" for row in rows)
    return f'<div class="scroll"><table>{head}<tbody>{body}</tbody></table></div>'


def _table(table: Table) -> str:
    styles = [' class="number"' if right else "" for right in numeric_columns(table)]

    def cells(tag: str, row: Sequence[str]) -> list[str]:
        pairs = zip(styles, row, strict=True)
        return [f"<{tag}{style}>{_text(cell)}</{tag}>" for style, cell in pairs]

    return _grid(cells("th", table.headings), (cells("td", row) for row in table.rows))


def _image(figure: Figure, png: bytes) -> str:
    content = base64.b64encode(png).decode()
    return f'<img alt="{_text(figure.caption)}" src="data:image/png;base64,{content}">'


def _section(exhibit: Exhibit, images: Mapping[str, bytes]) -> str:
    parts = [
        f'<section id="{_text(exhibit.name)}"><h2>{_text(title(exhibit))}</h2>',
        _table(exhibit) if isinstance(exhibit, Table) else _image(exhibit, images[exhibit.name]),
        *(f'<p class="note">{_text(note)}</p>' for note in exhibit.notes),
        *(
            f"<p>{_verdict(claim)}: {_text(claim.claim)}<br>{_text(claim.evidence)}</p>"
            for claim in exhibit.claims
        ),
        "</section>",
    ]
    return "\n".join(parts)
