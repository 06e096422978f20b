"""The start that a command is given."""

from argparse import Namespace

from prr_port.entry.starts import given_start
from prr_port.files import read_solution
from prr_port.files.messages import about_file
from prr_port.linalg.memory import require_working_memory
from prr_port.model import Problem, Solution
from prr_port.model.solution import both_sides


def read_start(options: Namespace, problem: Problem, *, whole: bool = False) -> Solution | None:
    """Checked here as the library will check it, so that an error names the right file."""
    with about_file(options.problem):
        require_working_memory(problem)
    if options.start is None:
        return None
    start = read_solution(options.start, problem)
    with about_file(options.start):
        if whole:
            both_sides(start)
        given_start(problem, start)
    return start
