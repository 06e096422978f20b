"""Without PRR_DATA, bring the public files that a script needs into the user's cache."""

import io
import os
import sys
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

from rich.console import Console
from rich.progress import track

from prr_port import InputError
from prr_port.files.output import replacing
from repro.runner.catalogue import PublicFile, public_files
from repro.runner.runs import Settings

Files: TypeAlias = dict[Path, PublicFile]  # by where they belong

GITHUB = "https://raw.githubusercontent.com"
PATIENCE = 30.0  # seconds of silence from the server


def provide(paths: Iterable[Path], settings: Settings) -> None:
    """Download those that are public, unless they are there. The user's own folder is left alone.

    Raises:
        InputError: PRR_DATA is no folder, or some could not be had.
    """
    folder = settings.data_folder  # which refuses a bad PRR_DATA
    if settings.data is not None:
        return
    wanted = set(paths)
    public = {folder / place: file for place, file in public_files().items()}
    missing = _lacking({path: file for path, file in public.items() if path in wanted})
    if not missing:
        return
    cause = _download(missing, (os.environ.get("PRR_MIRROR") or GITHUB).rstrip("/"))
    if left := _lacking(missing):
        raise InputError(f"cannot download the data: {cause}. Set PRR_DATA, or put {_advice(left)}")
    print(f"Downloaded {len(missing)} of the public data files into {folder}", file=sys.stderr)


def _lacking(files: Files) -> Files:
    """Checked without Pooch, which a cache that was filled by hand does not need."""

    def intact(path: Path, file: PublicFile) -> bool:
        try:
            return file.matches(path.read_bytes())
        except OSError:
            return False

    return {path: file for path, file in files.items() if not intact(path, file)}


def _download(files: Files, base: str) -> str:
    """Returns the cause of the last failure, if there was one."""
    try:
        import pooch
        import requests  # Pooch raises its errors
    except ImportError:
        return "Pooch is missing (pip install '.[repro]')"
    downloader, console = pooch.HTTPDownloader(timeout=PATIENCE), Console(stderr=True)
    quiet, cause = not console.is_terminal, ""
    for path in track(files, "Downloading", console=console, transient=True, disable=quiet):
        file = files[path]
        url = f"{base}/{file.source}/{file.name}"
        # A failure that the other files would share ends the loop, to spare a time-out for each.
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            downloader(url, received := io.BytesIO(), None)
            if file.matches(received.getvalue()):  # Pooch cannot check a git blob id
                with replacing(path) as stream:
                    stream.write(received.getvalue())
            else:
                cause = f"{file.name} from {base} has the wrong checksum"
        except requests.HTTPError as error:
            cause = f"{base} answers {getattr(error.response, 'status_code', '')} for {file.name}"
        except requests.RequestException as error:
            if isinstance(error, ValueError):
                return f"PRR_MIRROR is no http or https address: {base}"
            return f"no answer from {base}"
        except (OSError, InputError) as error:
            return f"cannot write in {path.parent} ({getattr(error, 'strerror', None) or error})"
    return cause


def _advice(files: Files) -> str:
    """Names the pinned source, also when it is a mirror that failed."""
    names = defaultdict(list)
    for path, file in files.items():
        renamed = f" (as {path.name})" if path.name != file.name else ""
        names[file.source, path.parent].append(file.name + renamed)
    return "; ".join(
        f"{', '.join(its)} from {GITHUB}/{source}/ in {folder}"
        for (source, folder), its in names.items()
    )
