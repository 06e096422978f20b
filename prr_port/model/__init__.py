"""Problems, points and results, and the measures of their accuracy.

problem, solution    the data and a point. `validate` checks the user's arrays, and `start` a start
complex_form, exact  the same as real numbers, and with every digit
dimacs, certificate  the errors of a point, and the residuals of a ray or a reducing direction
result, bounds       what a run returns, and what `certify` does
sides                the names of (P) and (D)
"""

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
