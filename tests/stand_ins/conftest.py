from dataclasses import replace
from pathlib import Path

import pytest

from prr_port.stand_ins import answer

THETA = Path(__file__).parents[2] / "examples" / "theta5cycle.dat-s"  # whose value is sqrt 5
PROBLEMS = {  # in CSDP's words; "/" ends a line
    # Minimise y1 + y2 with [[y1, 1], [1, y2]] >= 0 and three slack bounds: 2, at y = (1, 1).
    "blocks": "2/3/2 -2 1/1 1/0 1 1 2 -1/0 2 1 1 -3/0 2 2 2 -4/0 3 1 1 -9/"
    "1 1 1 1 1/1 2 1 1 1/1 3 1 1 1/2 1 2 2 1/2 2 2 2 1/",
    "no_X": "1/1/2/-2/0 1 1 1 -1/0 1 2 2 -1/1 1 1 1 1/1 1 2 2 1/",  # trace X = -2
    "no_y": "1/1/2/1/0 1 1 1 1/0 1 2 2 1/1 1 1 1 1/1 1 2 2 -1/",  # y >= 1 and -y >= 1
    "neither": "1/1/-2/-1/0 1 2 2 1/1 1 1 1 1/",  # X11 = -1, and Z22 = -1
    "weakly_no_y": "1/1/2/0/0 1 1 2 1/1 1 1 1 1/",  # [[y, -1], [-1, 0]] >= 0
    "gap": "2/1/3/0 1/0 1 3 3 -1/1 1 1 1 1/2 1 1 2 1/2 1 3 3 1/",  # the values are -1 and 0
    "damaged": "1/1/2/1/0 1 1 2 1/1 1 5 1 x/",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for name, text in PROBLEMS.items():
        (tmp_path / f"{name}.dat-s").write_text(text.replace("/", "\n"))
    (tmp_path / "theta.dat-s").write_text(THETA.read_text())
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def ending_with(monkeypatch):
    """Overrides fields of the result of the solve."""

    def arrange(change):
        real = answer.refined
        monkeypatch.setattr(answer, "refined", lambda *given: replace(real(*given), **change))

    return arrange
