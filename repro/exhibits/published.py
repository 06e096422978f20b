"""Others' numbers. They stay text, as printed, and go only where a heading names their source."""

import csv
from collections.abc import Sequence
from pathlib import Path

from prr_port import InputError

FOLDER = Path(__file__).resolve().parents[2] / "reference" / "published"


def published(number: int) -> dict[str, list[str]]:
    """The cells of each row of a table, by its first cell."""
    return _rows(FOLDER / f"table{number}.csv")


def sdplib_values() -> dict[str, str]:
    """The optimal values that SDPLIB lists for the ill-posed group, in SDPA's sign."""
    return {name: value for name, (value,) in _rows(FOLDER / "sdplib.csv").items()}


def side_by_side(ours: Sequence[str], theirs: Sequence[str] | None) -> list[str]:
    """Each of our cells, followed by the paper's."""
    pairs = zip(ours, theirs or ["not listed"] * len(ours), strict=True)
    return [cell for pair in pairs for cell in pair]


def _rows(file: Path) -> dict[str, list[str]]:
    try:
        lines = file.read_text(encoding="utf-8").splitlines()
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from None
    return {name: cells for name, *cells in csv.reader(lines[1:])}
