"""The public data files: where each comes from, its checksum, and its instance's group."""

import csv
import hashlib
from functools import cache
from pathlib import Path
from typing import NamedTuple

from prr_port import InputError

FOLDER = Path(__file__).resolve().parents[2] / "reference" / "data"
GIT_BLOB = "git-blob:"
UNTRIED = ("control9", "control10", "control11")  # we could not download them


class PublicFile(NamedTuple):
    instance: str
    group: str  # "well", "ill" or empty
    source: str  # OWNER/REPOSITORY/COMMIT/FOLDER
    name: str  # at the source
    checksum: str  # its SHA-256; or, for a file that we never had, its git blob id

    def matches(self, content: bytes) -> bool:
        if self.checksum.startswith(GIT_BLOB):
            blob = b"blob %d\0" % len(content) + content
            return GIT_BLOB + hashlib.sha1(blob).hexdigest() == self.checksum
        return hashlib.sha256(content).hexdigest() == self.checksum


def rows(file: Path) -> list[dict[str, str]]:
    try:
        with file.open(encoding="utf-8-sig") as stream:
            return list(csv.DictReader(stream))
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from None


@cache
def public_files() -> dict[str, PublicFile]:
    """By their place in the data folder."""
    sources = {row["files"]: row for row in rows(FOLDER / "sources.csv")}
    files = {}
    for row in rows(FOLDER / "files.csv"):
        folder, _, name = row["file"].rpartition("/")
        instance, _, ending = name.partition(".")
        source = sources[f"{folder}/*.{ending}"]
        files[row["file"]] = PublicFile(
            instance,
            row["group"],
            "{repository}/{commit}/{path}".format_map(source),
            source["name"].format(instance=instance),
            row["checksum"],
        )
    return files


def public_instances(group: str) -> list[str]:
    return [file.instance for file in public_files().values() if file.group == group]
