"""Every script's exhibits over one sweep, written to a folder."""

import pkgutil
import re
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import NoReturn

import repro.exhibits
from prr_port import __version__
from prr_port.cli.endings import guarded
from repro.frame import files, text
from repro.frame.command import exit_code, sweep_parser
from repro.frame.context import Build, Context, Records
from repro.frame.exhibit import Exhibit, Table, Verdict, canvas
from repro.frame.page import as_html
from repro.frame.provenance import DIFFERS, POINTER, RECORDED, noted
from repro.runner.runs import Run, Settings

SCRIPT = re.compile(r"(table|figure)\d+|readme_figure|table_true_values")


def builders() -> dict[str, Build]:
    """By script name: what a module of `repro.exhibits` calls so."""
    found: dict[str, Build] = {}
    for module in pkgutil.iter_modules(repro.exhibits.__path__, "repro.exhibits."):
        members = vars(import_module(module.name))
        found |= {name: build for name, build in members.items() if SCRIPT.fullmatch(name)}

    def place(name: str) -> tuple[bool, float]:
        digits = re.search(r"\d+", name)
        return not name.startswith("table"), float(digits[0] if digits else "inf")

    return {name: found[name] for name in sorted(found, key=place)}


class _Wanted(Exception):
    """Stops a builder at its sweep, with the runs that it asked for."""


def survey(
    context: Context, builds: Iterable[Build]
) -> tuple[list[Run], dict[Build, Sequence[Exhibit]]]:
    """The runs that the builders need, and the exhibits of those that need none."""

    def ask(runs: Iterable[Run], _: Settings) -> Records:
        raise _Wanted(*runs)

    wanted, done = list[Run](), {}
    for build in builds:
        try:
            done[build] = build(replace(context, sweeper=ask))
        except _Wanted as request:
            wanted += request.args
    return list(dict.fromkeys(wanted)), done


def build_all(context: Context, builds: Iterable[Build]) -> list[Exhibit]:
    """Pool the builders' runs first, so that workers stay busy and a failure is tried once."""
    builds = list(builds)
    wanted, done = survey(context, builds)
    records = dict(context.sweep(wanted))

    def answer(runs: Iterable[Run], _: Settings) -> Records:
        if late := [run for run in runs if run not in records]:
            records.update(context.sweep(late))
        return records

    pooled = replace(context, sweeper=answer)
    return [exhibit for build in builds for exhibit in done.get(build) or build(pooled)]


def tally(exhibits: Iterable[Exhibit]) -> str:
    verdicts = Counter(claim.verdict for exhibit in exhibits for claim in exhibit.claims)
    counts = [f"{verdicts[verdict]} {verdict}" for verdict in Verdict if verdicts[verdict]]
    return f"The paper's {verdicts.total()} claims: {', '.join(counts)}."


def summary(context: Context, exhibits: Sequence[Exhibit]) -> list[str]:
    limit = f"with {context.settings.phase_seconds:g} s for a solver and for each phase"
    if context.recorded:
        source = f"{RECORDED}, on the {context.scope}, {limit}. Only Appendix B was computed now."
    else:
        source = (
            f"prr-port {__version__} on the {context.scope}, {limit}, or more where the store had"
            " such a run."
        )
    lines = [
        f"{source} A claim is not established if an absent instance, a run cut short or a stand-in"
        " could have decided it.",
        tally(exhibits),
    ]
    if differing := [exhibit.label for exhibit in exhibits if noted(exhibit, DIFFERS)]:
        lines.append(f"{DIFFERS}: see the notes of {', '.join(differing)}.")
    return lines + [POINTER] * any(noted(exhibit, POINTER) for exhibit in exhibits)


def write_report(context: Context, folder: Path) -> list[Exhibit]:
    page = folder / "report.html"
    # What can fail for want of a folder or of Matplotlib does so before the sweep.
    canvas(1, 1)
    with files.writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    files.check_writable(page)

    exhibits, images = build_all(context, builders().values()), {}
    for exhibit in exhibits:
        if isinstance(exhibit, Table):
            files.write(folder / f"{exhibit.name}.csv", text.as_csv(exhibit))
            files.write(folder / f"{exhibit.name}.tex", text.as_latex(exhibit))
        else:
            images[exhibit.name] = files.image(exhibit)
            files.write(folder / f"{exhibit.name}.png", images[exhibit.name])
    lines = summary(context, exhibits)
    files.write(folder / "claims.md", "\n\n".join([*lines, text.claims_as_markdown(exhibits)]))
    files.write(page, as_html(exhibits, lines, images))
    return exhibits


def _report(folder: Path, context: Context) -> None:
    exhibits = write_report(context, folder)
    for exhibit in exhibits:
        for claim in exhibit.claims:
            print(text.printable(f"{exhibit.label}: {claim}"))
    print("", *summary(context, exhibits), sep="\n")
    print(text.printable(f"The report is {folder / 'report.html'}"))


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    parser = sweep_parser()
    parser.add_argument(
        "-o", "--output", type=Path, default="report", metavar="FOLDER", help="default ./report"
    )
    options = parser.parse_args(arguments)
    sys.exit(guarded(parser.prog, lambda: exit_code(options, partial(_report, options.output))))
