"""The parts of the manual that are written from the records."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from prr_port import InputError
from repro.frame import files
from repro.frame.context import Context, Records
from repro.frame.exhibit import Exhibit, Verdict
from repro.frame.provenance import origins
from repro.frame.report import build_all, builders, tally
from repro.frame.text import as_markdown
from repro.runner import recorded
from repro.runner.catalogue import UNTRIED
from repro.runner.runs import Record, Run, Settings, State

ROOT = Path(__file__).resolve().parents[2]
BEGIN, END = "<!-- repro/record.py writes this -->\n", "<!-- up to here -->\n"
WIDTH = 108
OPEN = (Verdict.NOT_ESTABLISHED, Verdict.NOT_TESTABLE)


def _paragraph(text: str) -> str:
    return textwrap.fill(text, WIDTH, break_on_hyphens=False, break_long_words=False) + "\n"


def _section(exhibits: Sequence[Exhibit], verdict: Verdict) -> list[str]:
    rows = [
        (exhibit.label, claim.claim, claim.ours, claim.reason, "; ".join(claim.needs))
        for exhibit in exhibits
        for claim in exhibit.claims
        if claim.verdict == verdict
    ]
    headings = ("where", "claim", "ours", "why it is open", "what would settle it")
    shown = len(headings) if verdict in OPEN else 3
    table = as_markdown(headings[:shown], (row[:shown] for row in rows))
    return [f"## {verdict.capitalize()}\n", table] if rows else []


def passages(records: Records) -> dict[str, str]:
    """By page: its text between BEGIN and END."""
    asked: dict[Run, Record] = {}

    def noting(runs: Iterable[Run], _: Settings) -> Records:
        asked.update(recorded.recall((each for r in runs for each in (r.start, r)), records))
        return asked

    exhibits = build_all(replace(Context.of_records(records), sweeper=noting), builders().values())
    states = [record["state"] for run, record in asked.items() if run.instance not in UNTRIED]
    missing, total = states.count(State.NOT_RECORDED), len(states)
    headline = tally(exhibits)
    if missing:
        headline += f" Of our {total:,} runs, {missing:,} are not recorded yet."
    claims = [claim for exhibit in exhibits for claim in exhibit.claims]
    needs = Counter("; ".join(c.needs) for c in claims if c.verdict in OPEN)
    settling = as_markdown(
        ("open claims", "what would settle them"),
        ((str(n), need) for need, n in needs.most_common()),
    )
    parts = [
        _paragraph(headline),
        *[settling] * bool(needs),
        *(part for verdict in Verdict for part in _section(exhibits, verdict)),
        "## Where the records were made\n",
        "".join(f"- By {origin}.\n" for origin in origins(records)),
    ]
    return {"README.md": _paragraph(headline), "docs/claims.md": "\n" + "\n".join(parts) + "\n"}


def updated() -> dict[Path, str]:
    """Each page as the records say that it should be."""
    pages = {}
    for name, passage in passages(recorded.load()).items():
        parts = re.split(f"{BEGIN}|{END}", (ROOT / name).read_text(encoding="utf-8"))
        if len(parts) != 3:
            raise InputError(f"{name} needs one {BEGIN.strip()} and one {END.strip()}")
        pages[ROOT / name] = parts[0] + BEGIN + passage + END + parts[2]
    return pages


def update() -> None:
    for page, text in updated().items():
        files.write(page, text)
