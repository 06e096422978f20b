"""The measurements that come with the clone. reference/recorded/README.md gives their format."""

import csv
import hashlib
import io
import json
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, get_args

from prr_port import InputError
from prr_port.files.output import replacing
from repro.runner.catalogue import UNTRIED
from repro.runner.runs import Improvement, Record, Run, Standalone, State, without_start

FOLDER = Path(__file__).resolve().parents[2] / "reference" / "recorded"
FORMAT = 1
INDEX = "index.json"
KEY = [field.name for field in fields(Run)]
KEYWORDS = {
    "setting": ("default", "tight"),
    "method": ("solver", *get_args(Improvement), *get_args(Standalone)),
    "problem": ("original", "status"),
}
ERRORS = [f"err{index}" for index in range(1, 7)]
PREFIXES = {"errors": "", "exact_errors": "exact_"}
TYPES: dict[str, type] = {
    **dict.fromkeys(("state", "message", "ran", "start", "commit", "machine"), str),
    **dict.fromkeys(("m", "d", "factorisations"), int),
    **dict.fromkeys(("seconds", "cut_at", "primal_objective", "dual_objective"), float),
    **{prefix + name: float for prefix in PREFIXES.values() for name in ERRORS},
    **dict.fromkeys(("score", "z_size", "one_minus_primal", "one_minus_dual"), float),
    **dict.fromkeys(("gain", "least_eigenvalue"), float),
}
COLUMNS = [*KEY, *TYPES, "phases", "other"]
TIME = "{:.4g}"  # the further digits of a time are noise
# An absolute path, but not a fraction or the end of a URL.
PATH = re.compile(r"""(?<![\w/:.])(?:[A-Za-z]:\\|~?/)[^\s'",;)]+""")


def load(folder: Path | None = None) -> dict[Run, Record]:
    """Raises InputError, with the file and the line, rather than return a part."""
    folder = folder or FOLDER
    where, records = str(folder / INDEX), {}
    try:
        index = json.loads((folder / INDEX).read_text(encoding="utf-8-sig"))
        if index["format"] != FORMAT:
            raise ValueError(f"it has format {index['format']}, and this code reads {FORMAT}")
        machines = index["machines"]
        for file in sorted(folder.glob("*.csv")):
            where = str(file)
            lines = csv.reader(file.read_text(encoding="utf-8-sig").splitlines())
            if next(lines, None) != COLUMNS:
                raise ValueError(f"its columns are not those of format {FORMAT}")
            for cells in filter(any, lines):
                where = f"{file}, line {lines.line_num}"
                if len(cells) != len(COLUMNS):
                    raise ValueError(f"it has {len(cells)} cells, not {len(COLUMNS)}")
                row = dict(zip(COLUMNS, map(str.strip, cells), strict=True))
                if (run := _run(row)) in records:
                    raise ValueError(f"{run} is there twice")
                records[run] = _record(row, machines)
    except KeyError as error:
        raise InputError(f"cannot read the records: {where}: {error} is missing") from None
    except (OSError, ValueError, TypeError, csv.Error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read the records: {where}: {reason}") from None
    return records


def _run(row: dict[str, Any]) -> Run:
    for name, known in KEYWORDS.items():
        if row[name] not in known:
            raise ValueError(f"{row[name]!r} is no {name}")
    return Run(*(row[name] for name in KEY))


def _record(row: dict[str, str], machines: Mapping[str, str]) -> Record:
    record = {name: kind(row[name]) for name, kind in TYPES.items() if row[name]}
    record |= {"state": State(row["state"]), "message": row["message"]}
    record |= {"solver": record.pop("ran"), "machine": machines[record["machine"]]}
    if "score" in record:  # it gave a point
        record.setdefault("seconds", None)
        for group, prefix in PREFIXES.items():
            record[group] = {name: record.pop(prefix + name) for name in ERRORS}
    if "factorisations" in record:
        record["phases"] = [
            {"model": model, "ending": ending, "seconds": float(seconds)}
            for model, ending, seconds in map(str.split, filter(None, row["phases"].split(";")))
        ]
    return record | json.loads(row["other"] or "{}")


def _label(machine: str) -> str:
    return "m" + hashlib.sha256(machine.encode()).hexdigest()[:5]


def _row(run: Run, record: Record) -> dict[str, Any]:
    rest: Record = record | {"machine": _label(record["machine"])}
    rest["ran"] = rest.pop("solver")
    rest["message"] = PATH.sub("PATH", " ".join(record["message"].split()))
    if rest.get("seconds") is not None:
        rest["seconds"] = TIME.format(rest["seconds"])
    for group, prefix in PREFIXES.items():
        rest |= {prefix + name: value for name, value in rest.pop(group, {}).items()}
    row = asdict(run) | {name: rest.pop(name, None) for name in TYPES}
    row["phases"] = "; ".join(
        f"{phase['model']} {phase['ending']} {TIME.format(phase['seconds'])}"
        for phase in rest.pop("phases", ())
    )
    return row | {"other": json.dumps(rest, sort_keys=True) if rest else ""}


def _stem(run: Run) -> str:
    if run.standalone:
        return run.method
    return run.instance.rpartition("_")[0] if run.instance.startswith("weak_") else "sdplib"


def save(records: Mapping[Run, Record], folder: Path | None = None) -> None:
    """Each record needs its `commit` and `machine`. The same records give the same bytes."""
    folder, rows = folder or FOLDER, defaultdict(list)
    for run in sorted(records):
        rows[f"{_stem(run)}.csv"].append(_row(run, records[run]))
    machines = {_label(record["machine"]): record["machine"] for record in records.values()}
    index = {"format": FORMAT, "machines": machines}
    texts = {INDEX: json.dumps(index, indent=2, sort_keys=True) + "\n"}
    for name, its in rows.items():
        text = io.StringIO()
        writer = csv.DictWriter(text, COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(its)
        texts[name] = text.getvalue()
    for name, content in texts.items():
        with replacing(folder / name) as stream:
            stream.write(content.encode())


def without_result(run: Run, records: Mapping[Run, Record]) -> Record | None:
    """The outcome of a run whose recorded start gave no point, and which so has no line."""
    start = records.get(run.start)
    return without_start(start) if start and start["state"] != State.OK else None


def recall(runs: Iterable[Run], records: Mapping[Run, Record]) -> dict[Run, Record]:
    """An outcome for every run, as a sweep would give. Nothing here asks what is installed."""
    usual = {run.solver: record["solver"] for run, record in records.items()}

    def outcome(run: Run) -> Record:
        if known := records.get(run) or without_result(run, records):
            return known
        solver = records.get(run.start, {}).get("solver") or usual.get(run.solver, run.solver)
        if run.instance in UNTRIED:
            cause = "we could not download these files, and have not run them"
            return {"state": State.NOT_RUN, "message": cause, "solver": solver}
        cause = "repro/record.py adds the runs that the records lack"
        return {"state": State.NOT_RECORDED, "message": cause, "solver": solver}

    return {run: outcome(run) for run in runs}
