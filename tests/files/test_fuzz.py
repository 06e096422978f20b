"""Any bytes give a value or an InputError, and the digits of a value round to its doubles.

PRR_FUZZ_SECONDS=60 runs each parser for so long, in place of a fixed number of inputs.
PRR_FUZZ_SEED gives other inputs.
"""

import os
import random
import re
import time
from collections import Counter
from itertools import count, takewhile

import pytest

import prr_port as prr
from prr_port.errors import InputError
from prr_port.files.messages import about_file
from prr_port.model.solution import exact_point
from prr_port.stand_ins.parameters import read_csdp, read_sdpa

pytestmark = [
    pytest.mark.filterwarnings("error"),
    pytest.mark.filterwarnings("ignore::prr_port.errors.InputWarning"),
]

SECONDS = float(os.environ.get("PRR_FUZZ_SECONDS", 0))
SEED = os.environ.get("PRR_FUZZ_SEED", "")
QUICK_INPUTS = 150
PROBLEM = prr.Problem(
    [["0.1", 1, 0, 0, 1], [0, 0, "1/3", "1/3", 0]],
    [1, "-2.5e-3"],
    [1, 1, 2, 2, 3],
    {"l": 1, "s": [2]},
)
POINT = prr.Solution([1, "0.5", "1/7", "1/7", 2], ["0.1", 2])
OCTAVE = "".join(
    f"# name: {name}\n# type: {kind}\n{body}\n\n"
    for name, kind, body in [
        ("A", "sparse complex matrix", "# nnz: 1\n# rows: 2\n# columns: 5\n1 2 (1,0)"),
        ("b", "lazy_index", "# name: index_value\n# type: double_range\n1 2 1"),
        ("c", "matrix", "# ndims: 2\n 5 1\n1\n2\n0\n0\n3"),
        ("J", "permutation matrix", "# size: 2\n# orient: r\n2\n1"),
        ("K", "scalar struct", "# ndims: 2\n 1 1\n# length: 3"),
        ("l", "int8 scalar", "1"),
        ("note", "cell", "# rows: 1\n# columns: 1"),
        ("<cell-element>", "string", "# elements: 1\n# length: 2\nab"),
        ("z", "scalar", "2"),
    ]
)
TYPED = {
    "octave.mat": OCTAVE,
    "mixed.cbf": "VER\n2\nOBJSENSE\nMAX\nPSDVAR\n1\n2\nVAR\n4 2\nQR 3\nL- 1\nPSDCON\n1\n3\n"
    "CON\n3 2\nL= 1\nQ 2\nOBJACOORD\n1\n0 1\nOBJBCOORD\n.5\nFCOORD\n1\n0 0 1 0 2\n"
    "ACOORD\n1\n2 3 1\nBCOORD\n1\n1 1\nHCOORD\n1\n0 1 2 1 0.1\nDCOORD\n1\n0 0 0 1\n",
    "x.out": "phase.value = pdOPT\nxVec =\n{1,2}\nxMat =\n{\n{1}\n{ {1,2},\n{2,3} }\n}\n"
    "yMat =\n{\n{+1.0e-01}\n{ {1,0},\n{0,1} }\n}\n",
    "param.csdp": "# tight\naxtol=1.0e-8\nobjtol = 1e-30;\nmaxiter=100\nprintlevel=1\n",
    "param.sdpa": "100 maxIteration;\n1.0E-30\tepsilonStar\n1e2\n2\n-Inf\n1e5\n.1\n.2\n.9\n1D-7\n"
    "200 precision\n%+8.3e x\nNOPRINT\n%+50.40Fe\n%e\n",
}
PARAMETER_READERS = {"param.csdp": read_csdp, "param.sdpa": read_sdpa}
WRITTEN = ["p.dat-s", "p.dat", "p.cbf", "p.mat", "p.dat-s.xz", "p.dat-s.bz2"]
WRITTEN += ["x.sol", "x.ini", "x.mat", "x.npz"]
WORDS = [
    *b"0 1 2 3 -1 -0 1.5 1e99 1e-400 1e-999999999 0e9999999 1/3 1/0 2/1 1D2 nan inf".split(),
    *b"1_0 0x1 . e + - / % ;".split(),
    *b'49999999 4294967296 99999999999999999999 7071 { } , ** * " # = F L= L+ Q QR INT VER'.split(),
    *(b"", b" ", b"\n", b"\r", b"\x0c", b"\x1c", b"\0", b"\xff", b"9" * 5000, b"0." + b"1" * 5000),
    *(word.encode() for word in ("\N{MINUS SIGN}1", "\xa0", "\u0661", "\u2028", "\x85")),
]


def sample(file):
    if file.name in TYPED:
        return TYPED[file.name].encode()
    if file.name.startswith("p."):
        prr.write_problem(file, PROBLEM)
    else:
        prr.write_solution(file, PROBLEM, POINT)
    return file.read_bytes()


def mutated(content, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        parts = (
            re.split(rb"(\s)", content) if rng.random() < 0.7 else content.splitlines(True) or [b""]
        )
        at, other, way = rng.randrange(len(parts)), rng.choice(parts), rng.randrange(6)
        if way < 4:
            parts[at] = [
                rng.choice(WORDS),
                parts[at] + rng.choice(WORDS),
                other,
                parts[at] + other,
            ][way]
            content = b"".join(parts)
        else:
            at = rng.randrange(len(content) + 1)
            rest = rng.randbytes(1) + content[at + 1 :] if rng.random() < 0.9 else b""
            content = content[:at] + rest
    return content


def read(file):
    if file.name in PARAMETER_READERS:
        with about_file(file):
            assert PARAMETER_READERS[file.name](file.read_bytes()).tolerance > 0
        return
    if file.name.startswith("x."):
        point = prr.read_solution(file, PROBLEM)
        pairs = zip(exact_point(PROBLEM, point), (point.x, point.y, point.z), strict=True)
    else:
        real = prr.read_problem(file).real
        pairs = zip(real.exact, (real.A, real.b, real.c), strict=True)
    for exact, doubles in pairs:
        if exact is not None and 0 not in doubles.shape:
            if file.name.startswith("x.") and exact.largest > 10**100:
                continue  # only the digits of such a point hold it
            assert abs(exact.doubles() - doubles).max() <= 1e-15 * (1 + abs(doubles).max())


@pytest.mark.parametrize("name", [*WRITTEN, *TYPED])
def test_any_input_gives_a_value_or_our_error(tmp_path, monkeypatch, name):
    monkeypatch.setenv("PRR_MEMORY", "100M")
    file, rng, outcomes = tmp_path / name, random.Random(name + SEED), Counter()
    content, end = sample(file), time.monotonic() + SECONDS
    file.write_bytes(content)
    read(file)
    for _ in takewhile(lambda k: k < QUICK_INPUTS or time.monotonic() < end, count()):
        file.write_bytes(mutated(content, rng))  # and stays there if the test fails
        try:
            read(file)
            outcomes["read"] += 1
        except InputError as error:
            assert str(error).isprintable()
            outcomes["refused"] += 1
    print(name, dict(outcomes))
