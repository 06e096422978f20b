"""Turn an approximate solution of a semidefinite program into an accurate one."""

from prr_port.errors import InputError
from prr_port.model import Problem, Result, Solution, Status, dimacs_errors, score

__all__ = ["InputError", "Problem", "Result", "Solution", "Status", "dimacs_errors", "score"]
