"""What a command line asks for, and its files."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

from prr_port import files
from prr_port.cli.inputs import GRACE
from prr_port.cli.signals import abandoned_after
from prr_port.errors import InputError, InputWarning
from prr_port.files.messages import about_file, warnings_about
from prr_port.files.output import replacing, writable_target
from prr_port.files.source import read_bytes
from prr_port.limits import Clock, OutOfTime
from prr_port.linalg.memory import require_working_memory
from prr_port.model import Problem, Solution
from prr_port.model.start import given_start
from prr_port.stand_ins.parameters import Parameters

DEVICE_FOLDERS = (Path("/dev"), Path("/dev/fd"))


class UnreadInput(InputError):
    """Time ran out while a file was being read, so there is no point to report."""


@dataclass
class Job:
    problem: str
    problem_format: str | None
    output: str | None
    start: str | None
    start_format: str | None
    parameters: str | None
    digits: int | None
    time_limit: float | None
    relax_integers: bool
    warnings: list[str] = field(default_factory=list)  # about the files

    def __post_init__(self) -> None:
        self.clock = Clock.lasting(self.time_limit)

    def read_parameters(
        self, reader: Callable[[bytes], Parameters], defaults: Parameters
    ) -> Parameters:
        found, name = defaults, self.parameters
        if name is not None:
            with self._reading(name), warnings_about(name), about_file(name) as file:
                if not file.is_file() or file.stat().st_size:
                    found = reader(read_bytes(file))
        if self.digits is None:
            return found
        return replace(found, tolerance=Fraction(1, 10**self.digits))

    def read_problem(self) -> Problem:
        with self._reading(self.problem):
            problem = files.read_problem(
                self.problem, format=self.problem_format, relax_integers=self.relax_integers
            )
        with about_file(self.problem):
            if not problem.from_sdpa:
                raise InputError("it is not an SDPA file: use `prr refine`")
            require_working_memory(problem)
        return problem

    def read_start(self, problem: Problem) -> Solution | None:
        """To CSDP and SDPA any interior point is a start, so one that we refuse is only dropped."""
        if self.start is None:
            return None
        with self._reading(self.start):
            start = files.read_solution(self.start, problem, format=self.start_format)
        try:
            given_start(problem, start)
        except InputError as refusal:
            self.warnings.append(f"The start is not used: {refusal}")
            return None
        return start

    def check_output(self) -> None:
        """Refuse now what would be refused after a long run."""
        if self.output is None:
            return
        with about_file(self.output) as file:
            if self.overwrites(self.problem) or self.overwrites(self.parameters):
                raise InputError("this file is also an input, which would be lost")
            if not _is_stream(file):
                writable_target(file)

    def replaces_a_file(self) -> bool:
        if self.output is None:
            return False
        with about_file(self.output) as file:
            return file.is_file() and not _is_stream(file)

    def overwrites(self, name: str | None) -> bool:
        if self.output is not None and name is not None:
            with suppress(OSError, ValueError, RuntimeError):
                return Path(self.output).expanduser().samefile(Path(name).expanduser())
        return False

    def write(self, fill: Callable[[BinaryIO], object]) -> None:
        if self.output is not None:
            with (
                about_file(self.output) as file,
                file.open("ab") if _is_stream(file) else replacing(file) as stream,
            ):
                fill(stream)

    @contextmanager
    def _reading(self, name: str) -> Iterator[None]:
        """Within the time limit. Warnings are kept for the report, and off standard error."""
        try:
            with (
                warnings.catch_warnings(record=True) as caught,
                abandoned_after(self.clock.remaining + GRACE),
            ):
                warnings.simplefilter("always", InputWarning)
                yield
        except OutOfTime:
            raise UnreadInput(f"{name}: time ran out while it was being read") from None
        self.warnings += [str(warning.message) for warning in caught]


def _is_stream(file: Path) -> bool:
    """Such as /dev/null, /dev/stdout or a named pipe, which must not be replaced."""
    return file.is_fifo() or (file.parent in DEVICE_FOLDERS and file.exists() and not file.is_dir())
