from fractions import Fraction

import pytest

from prr_port.errors import InputError, InputWarning
from prr_port.stand_ins.parameters import read_csdp, read_sdpa

SDPA = "40 maxIteration;\n1.0E-20\tepsilonStar\n1e2\n2\n-Inf\nInf\n.1\n.2\n.9\n1.0D-400;\n"
CSDP = "# tight\nAXTOL = 1e-400\nfastmode=0\n\nobjtol=1.0e-3;\n"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(("read", "text"), [(read_csdp, CSDP), (read_sdpa, SDPA)])
def test_the_least_tolerance_counts(read, text, encoding):
    assert read(text.replace("\n", "\r\n").encode(encoding)).tolerance == Fraction(1, 10**400)


@pytest.mark.parametrize("precision", ["", "200 precision\n"])
def test_print_formats(precision):
    text = f"{SDPA}{precision}%+8.3e x\nNOPRINT\n%+50.40Fe\n%la\n"
    assert read_sdpa(text.encode()).places == (3, None, 40, 0)


def test_a_short_file_keeps_the_defaults():
    with pytest.warns(InputWarning, match="ends before lambdaStar"):
        assert read_sdpa(b"100=maxIteration\n1e-20=epsilonStar\n").tolerance == Fraction(1, 10**20)
    with pytest.warns(InputWarning, match="ends before epsilonStar"):
        assert read_sdpa(b"100\n").tolerance == Fraction(1, 10**7)


def test_a_misspelt_name_gets_a_warning():
    with pytest.warns(InputWarning, match="line 1: 'objtoll"):
        assert read_csdp(b"objtoll=1e-30\n").tolerance == Fraction(1, 10**8)


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_csdp, "axtol=1,0e-20", "line 1: axtol, '1,0e-20', is not a number"),
        (read_csdp, "\nobjtol=0", "line 2: objtol must be at least"),
        (read_sdpa, SDPA.replace("1e2\n", "") + "%e\n", "line 10: epsilonDash"),
        (read_sdpa, SDPA + "%s\n", "line 11: '%s' is neither"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text.encode())
