"""The `prr-bridge` command."""

import argparse
from collections.abc import Sequence
from dataclasses import asdict

from rich import box
from rich.table import Table

import prr_port as prr
from matlab_bridge import way_back
from matlab_bridge.engines import ENGINES, find_engine
from matlab_bridge.engines.processes import sigterm_unwinds
from matlab_bridge.replay import replay
from matlab_bridge.trace import Trace
from matlab_bridge.trace_file import read_trace, write_trace
from matlab_bridge.tracing import record as tracing
from matlab_bridge.verdicts import Disagreement, Tally, Verdict
from prr_port.cli import report
from prr_port.cli.arguments import Parser, add_relax_integers, positive
from prr_port.cli.endings import NORMAL, STOPPED_SHORT, guarded
from prr_port.files.messages import about_file, one_line
from prr_port.files.output import writable_target
from prr_port.model.solution import both_sides


def build_parser() -> Parser:
    parser = Parser(prog="prr-bridge", description="Check the port against the authors' code.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(name: str, summary: str) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=summary, description=summary)
        command.set_defaults(action=ACTIONS[name])
        return command

    check = add("check", "run the original, and compare every stage with the port")
    record = add("record", "run the original, and save a trace")
    again = add("replay", "compare every stage of saved traces with the port")
    add("path", "print the folder that holds prr_refine.m and ProposedAlgorithmPort.m")
    back = add("way-back", "answer a call of one of those functions, which run this themselves")
    back.add_argument("files", metavar="FILE", nargs=2, help="the request, and the reply")
    for command in (check, record):
        option = command.add_argument
        option("problem", metavar="PROBLEM")
        add_relax_integers(command)
        option("--start", metavar="FILE", required=True)
        option("--original", metavar="DIR", required=True, help="your copy of the authors' code")
        option("--engine", choices=ENGINES, help="by default MATLAB if it is there, else Octave")
        option("--order", choices=tracing.ENTRIES, help="by default both orders of Algorithm 6")
        option(
            "--time-limit",
            type=positive,
            metavar="S",
            default=tracing.PHASE_SECONDS,
            help="seconds for each phase (default %(default)g)",
        )
        option(
            "--max-steps",
            type=positive,
            metavar="N",
            default=tracing.MOST_STEPS,
            help="values of theta in each phase (default %(default)d)",
        )
        option(
            "--timeout", type=positive, metavar="S", help="seconds until an engine counts as hung"
        )
    record.add_argument("-o", "--output", metavar="TRACE.h5", required=True)
    again.add_argument("traces", metavar="TRACE.h5", nargs="+")
    for command in (check, again):
        command.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


def _trace(options: argparse.Namespace) -> Trace:
    problem = prr.read_problem(options.problem, relax_integers=options.relax_integers)
    start = prr.read_solution(options.start, problem)
    with about_file(options.start):
        both_sides(start)
    return tracing.record(
        problem,
        start,
        options.original,
        find_engine(options.engine),
        orders=[options.order] if options.order else tracing.BOTH_ORDERS,
        phase_seconds=options.time_limit,
        most_steps=int(options.max_steps),
        timeout=options.timeout,
    )


def _check(options: argparse.Namespace) -> int:
    trace = _trace(options)
    return _report(replay(trace), [trace.origin], as_json=options.json)


def _record(options: argparse.Namespace) -> int:
    with about_file(options.output) as file:
        writable_target(file)
    write_trace(options.output, _trace(options))
    return NORMAL


def _replay(options: argparse.Namespace) -> int:
    tally, origins = Tally(), []
    for path in options.traces:
        trace = read_trace(path)
        origins.append(trace.origin)
        with about_file(path):
            replay(trace, tally, f"{path}: ")
    return _report(tally, origins, as_json=options.json)


def _path(_: argparse.Namespace) -> int:
    print(way_back.FOLDER)
    return NORMAL


ACTIONS = {"check": _check, "record": _record, "replay": _replay, "path": _path}
ACTIONS["way-back"] = lambda options: way_back.main(options.files)


def _report(tally: Tally, origins: list[dict], *, as_json: bool) -> int:
    disagreeing, found = tally.stages_with(Verdict.DISAGREE), tally.first_disagreement
    if as_json:
        report.emit(
            {
                "passed": not disagreeing,
                "stages": {s: {v: count[v] for v in Verdict} for s, count in tally.counts.items()},
                "unchecked": tally.unchecked,
                "deliberate": tally.deliberate,
                "first_disagreement": found and _as_record(found),
                "errors": [crash._asdict() for crash in tally.errors],
                "origins": origins,
            }
        )
    else:
        _show(tally, origins)
    return STOPPED_SHORT if disagreeing else NORMAL


def _as_record(found: Disagreement) -> dict[str, str]:
    details = {name: str(value) for name, value in asdict(found.check).items()}
    return {"stage": found.stage, "step": found.step} | details


def _show(tally: Tally, origins: list[dict]) -> None:
    for engine, digest in sorted({(o.get("engine"), o.get("original_sha256")) for o in origins}):
        print(one_line(f"The original, with SHA-256 {digest!s:.16}..., in {engine}"))
    table = Table("stage", box=box.SIMPLE_HEAD, pad_edge=False)
    for verdict in Verdict:
        table.add_column(verdict, justify="right")
    for stage, count in tally.counts.items():
        table.add_row(stage, *(str(count[verdict]) for verdict in Verdict))
    report.show_table(table)
    if tally.deliberate:
        listed = ", ".join(f"{name} ({count})" for name, count in tally.deliberate.items())
        print(f"Deliberate, see docs/differences.md: {listed}")
    for crash in tally.errors:
        print(one_line(f"The original crashed at {crash.step}. It is compared up to there."))
        print(f"  {one_line(crash.message)}")
    for stage in tally.unchecked:
        print(f"Not checked, as no comparison agrees: {stage}")
    if tally.first_disagreement is None:
        print("No stage disagrees.")
        return
    stage, step, check = tally.first_disagreement
    print(f"DISAGREES: {', '.join(tally.stages_with(Verdict.DISAGREE))}")
    print(one_line(f"First in {stage}, at {step}: {check.quantity}"))
    print(f"  original   {check.original!r}\n  port       {check.port!r}")
    print(f"  tolerance  {check.tolerance:.1e}")


def main(arguments: Sequence[str] | None = None) -> int:
    options = build_parser().parse_args(arguments)
    with sigterm_unwinds():
        return guarded("prr-bridge", lambda: options.action(options))


if __name__ == "__main__":
    raise SystemExit(main())
