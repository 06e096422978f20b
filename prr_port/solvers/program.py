"""Solvers that are programs: each reads a sparse SDPA file and writes its point to another."""

import re
import shutil
import subprocess
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from prr_port import files
from prr_port.errors import InputError, SolverError, SolverKilledError
from prr_port.limits import Clock
from prr_port.model import Problem
from prr_port.solvers.adapter import SolverRun

PROBLEM_FILE = "problem.dat-s"
LONGEST_WAIT = 1.0  # seconds. A signal that comes just before a wait is only seen after it


@dataclass(frozen=True)
class Program:
    name: str
    package: str  # Debian's
    source: str
    arguments: tuple[str, ...]
    parameter_file: str
    solution_file: str
    status: str  # patterns of one group each, whose last match in the log counts
    iteration: str

    def missing(self) -> str | None:
        if shutil.which(self.name):
            return None
        return (
            f"the program {self.name} is not on the PATH: install it with "
            f"`apt install {self.package}` on Debian or Ubuntu, or from {self.source}"
        )

    def run(self, problem: Problem, parameters: str, clock: Clock) -> SolverRun:
        try:
            with tempfile.TemporaryDirectory(prefix=f"prr-{self.name}-") as name:
                return self._run_in(Path(name), problem, parameters, clock)
        except OSError as error:
            raise SolverError(f"{self.name} could not be run: {error}") from None

    def _run_in(self, folder: Path, problem: Problem, parameters: str, clock: Clock) -> SolverRun:
        files.write_problem(folder / PROBLEM_FILE, problem.in_doubles())  # neither reads p/q
        (folder / self.parameter_file).write_text(parameters, encoding="ascii")
        watch = Clock()
        code, log = self._execute(folder, clock)
        seconds = watch.elapsed
        if code < 0:
            raise SolverKilledError(f"{self.name} gave no point: it was ended by signal {-code}")
        # Any other exit code is a status, and most of them come with a point.
        message = _last(self.status, log) or _last(r"(\S.*)", log) or f"exit code {code}"
        if not (folder / self.solution_file).exists():
            raise SolverError(f"{self.name} gave no point: {message}")
        try:
            point = files.read_solution(folder / self.solution_file, problem)
        except InputError as error:
            cause = str(error).replace(str(folder / self.solution_file), "its output")
            raise SolverError(f"{self.name} gave no usable point: {message} ({cause})") from None
        count = _last(self.iteration, log)
        return SolverRun(point, seconds, message, int(count) if count else None)

    def _execute(self, folder: Path, clock: Clock) -> tuple[int, str]:
        # Absolute, because an entry of the PATH may be relative to our folder and not to its own.
        executable = Path(shutil.which(self.name) or self.name).absolute()
        with subprocess.Popen(
            [str(executable), *self.arguments],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ) as process:
            try:
                while clock.remaining:
                    with suppress(subprocess.TimeoutExpired):
                        log, _ = process.communicate(timeout=min(clock.remaining, LONGEST_WAIT))
                        return process.returncode, log.decode(errors="replace")
                raise SolverError(f"{self.name} gave no point within the time limit")
            finally:
                process.kill()
                process.wait()


def _last(pattern: str, log: str) -> str:
    matches = re.findall(pattern, log, re.MULTILINE)
    return matches[-1].strip() if matches else ""
