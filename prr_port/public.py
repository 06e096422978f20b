"""The names that `prr_port` offers."""

from prr_port.entry.certify import Bounds, certify
from prr_port.entry.feasibility import feasibility
from prr_port.entry.postprocess import postprocess
from prr_port.entry.reduce import reduce
from prr_port.entry.refine import refine
from prr_port.errors import InputError, SolverError
from prr_port.files import read_problem, read_solution, write_problem, write_solution
from prr_port.model import (
    Certificate,
    DimacsErrors,
    Problem,
    Result,
    Solution,
    Status,
    dimacs_errors,
    score,
)

__all__ = [
    "Bounds",
    "Certificate",
    "DimacsErrors",
    "InputError",
    "Problem",
    "Result",
    "Solution",
    "SolverError",
    "Status",
    "certify",
    "dimacs_errors",
    "feasibility",
    "postprocess",
    "read_problem",
    "read_solution",
    "reduce",
    "refine",
    "score",
    "write_problem",
    "write_solution",
]
