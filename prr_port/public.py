"""The names that `prr_port` offers."""

from prr_port.entry.certify import certify
from prr_port.entry.feasibility import feasibility
from prr_port.entry.postprocess import postprocess
from prr_port.entry.precise_errors import precise_errors
from prr_port.entry.reduce import reduce
from prr_port.entry.refine import refine
from prr_port.errors import InputError, InputWarning, SolverError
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
from prr_port.model.bounds import Bounds, Proof
from prr_port.model.dimacs import Precise
from prr_port.proofs.verify import Verification, read_proof, verify, write_proof

__all__ = [
    "Bounds",
    "Certificate",
    "DimacsErrors",
    "InputError",
    "InputWarning",
    "Precise",
    "Problem",
    "Proof",
    "Result",
    "Solution",
    "SolverError",
    "Status",
    "Verification",
    "certify",
    "dimacs_errors",
    "feasibility",
    "postprocess",
    "precise_errors",
    "read_problem",
    "read_proof",
    "read_solution",
    "reduce",
    "refine",
    "score",
    "verify",
    "write_problem",
    "write_proof",
    "write_solution",
]
