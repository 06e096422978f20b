"""The problem and the start that a command is given, read within its time limit."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from prr_port import files
from prr_port.cli.signals import abandoned_after
from prr_port.files.formats import PROBLEM_READERS
from prr_port.files.messages import about_file
from prr_port.limits import Clock, OutOfTime
from prr_port.linalg.memory import require_working_memory
from prr_port.model import Problem, Solution
from prr_port.model.solution import both_sides
from prr_port.model.start import given_start

GRACE = 0.5  # seconds past the limit, so that a small problem gets an answer under any limit


class Unread(Exception):
    """Time ran out while a file was being read, so there is no point to report."""


def read_problem(options: Namespace, clock: Clock) -> Problem:
    with _in_time(options.problem, clock):
        name = next((name for name in options.format if name in PROBLEM_READERS), None)
        return files.read_problem(
            options.problem, format=name, relax_integers=options.relax_integers
        )


def read_point(options: Namespace, path: str, problem: Problem) -> Solution:
    """Both kinds of file can be `mat`. Named once, that is the problem's format."""
    names = list(options.format)
    if own := next((name for name in names if name in PROBLEM_READERS), None):
        names.remove(own)
    return files.read_solution(path, problem, format=next(iter(names), None))


def read_start(
    options: Namespace, problem: Problem, clock: Clock, *, whole: bool = False
) -> Solution | None:
    """Checked here as the library will check it, so that an error names the right file."""
    with about_file(options.problem):
        require_working_memory(problem)
    if options.start is None:
        return None
    with _in_time(options.start, clock):
        start = read_point(options, options.start, problem)
        with about_file(options.start):
            if whole:
                both_sides(start)
            given_start(problem, start)
    return start


@contextmanager
def _in_time(name: str, clock: Clock) -> Iterator[None]:
    try:
        with abandoned_after(Clock(clock.deadline + GRACE).remaining):
            yield
    except OutOfTime:
        raise Unread(f"{name}: time ran out while it was being read") from None
