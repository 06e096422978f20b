import numpy as np
import pytest

import prr_port as prr
from prr_port.model import CertificateKind as Kind
from prr_port.model import checked_certificate

# x1 + x2 = -1 has no solution, x3 = 0 has no interior, x4 is free to grow, and so is x5, for free.
PROBLEM = prr.Problem([[1, 1, 0, 0, 0], [0, 0, 1, 0, 0]], [-1, 0], [1, 1, 1, -1, 0], {"l": 5})
TRUE = {
    Kind.DUAL_IMPROVING_RAY: [-1, 0],
    Kind.PRIMAL_REDUCING_DIRECTION: [0, -1],
    Kind.PRIMAL_IMPROVING_RAY: [0, 0, 0, 1, 0],
    Kind.DUAL_REDUCING_DIRECTION: [0, 0, 0, 0, 1],
}


@pytest.mark.parametrize("kind", TRUE)
@pytest.mark.parametrize("length", [1e-14, 1.0, 1e14])
def test_only_true_certificates_pass_at_any_length(kind, length):
    vector = np.array(TRUE[kind], float)
    assert checked_certificate(PROBLEM, kind, length * vector).vector == pytest.approx(vector)
    assert checked_certificate(PROBLEM, kind, -length * vector) is None
    assert checked_certificate(PROBLEM, kind, length * (vector + 1e-6)) is None
    assert checked_certificate(PROBLEM, kind, 0 * vector) is None
