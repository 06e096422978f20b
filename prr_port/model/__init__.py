"""Problems, points and results, and the measures of their accuracy."""

from prr_port.model.certificate import Certificate, CertificateKind, checked_certificate
from prr_port.model.dimacs import DimacsErrors, dimacs_errors, score
from prr_port.model.problem import Problem
from prr_port.model.result import Result, Status
from prr_port.model.solution import Solution

__all__ = [
    "Certificate",
    "CertificateKind",
    "DimacsErrors",
    "Problem",
    "Result",
    "Solution",
    "Status",
    "checked_certificate",
    "dimacs_errors",
    "score",
]
