"""Faults are put into the port, and replay has to find them."""

import csv
from pathlib import Path

import pytest

from matlab_bridge.mutation.changes import FOLDER, all_changes, changes_of
from matlab_bridge.mutation.command import main
from matlab_bridge.mutation.trial import objection
from tests.bridge.recorded import reference

REFERENCE = Path(__file__).parents[2] / "reference"

FAULTS = {
    "primal and dual swapped": (
        "main_algorithm.py", 'finding.kind == "solution"', 'finding.kind != "solution"', "square",
    ),
    "QR never refreshed": (
        "models.py", " or not all(map(np.array_equal, of_x, self._last[0]))", "", "linear",
    ),
    "no scaling by the start": (
        "bisection.py", "anchor.element if anchor else None", "None", "square",
    ),
    "cuts not reused": ("bisection.py", "else None, self.rescaling)", "else None, None)", "linear"),
    "stretch inverted": ("main_algorithm.py", "frame, 1 / bounds)", "frame, bounds)", "weak-cut"),
    "epsilon test of all blocks": ("main_algorithm.py", ").any():", ").all():", "no-interior"),
    "phases reversed": ("phases.py", "enumerate(models)", "enumerate(models[::-1])", "square"),
    "order chosen wrongly": ("phases.py", "> NEARLY_IN_CONE", "< NEARLY_IN_CONE", "square"),
    "last answer dropped": ("phases.py", "Run(start,", "Run(bisection.start,", "square"),
    "points not returned": ("phases.py", "phases, stock, cert", "phases, Stock(), cert", "square"),
    "time not shared": ("phases.py", "model, share, options", "model, clock, options", "square"),
    "eligibility reversed": (
        "selection.py", "<= start.violation", ">= start.violation", "scripted-edges",
    ),
    "err6 dropped": ("selection.py", " + abs(float(x.vector @ z))", "", "linear"),
    "weak cuts sooner": ("basic_procedure.py", "AFTER = 100", "AFTER = 99", "weak-cut"),
    "weak cuts later": ("basic_procedure.py", "AFTER = 100", "AFTER = 101", "weak-cut"),
    "another weakest cut": ("options.py", "float = 1.0", "float = 0.99", "weak-cut"),
    "raised further": ("oracle.py", "VALUE = 1e-16", "VALUE = 1.01e-16", "raised"),
    "zero not raised": ("oracle.py", "values > 0", "values >= 0", "zero-raised"),
    "a larger zero": ("recovery.py", "ZERO = 1e-12", "ZERO = 1.01e-12", "scripted-edges"),
    "a smaller zero": ("recovery.py", "ZERO = 1e-12", "ZERO = 0.99e-12", "scripted-edges"),
}  # fmt: skip


@pytest.mark.parametrize("fault", FAULTS)
def test_replay_finds_a_fault(fault):
    file, right, wrong, name = FAULTS[fault]
    source, traces = (FOLDER / file).read_text(), [reference(name)]
    assert source.count(right) == 1
    found = objection(file, source.replace(right, wrong), traces)
    assert found and not found.endswith("Error")


def test_the_port_is_itself_again_afterwards():
    source, traces = (FOLDER / "oracle.py").read_text(), [reference("raised")]
    assert objection("oracle.py", source.replace("1e-16", "1e-15"), traces)
    assert objection("oracle.py", source, traces) is None


def test_the_changes_of_one_statement():
    changes = changes_of("f.py", "é: int = -a + 2 if a < 0.5 else b  # why\n")
    assert {change.source for change in changes} == {
        f"é: int = {text} else b  # why\n"
        for text in (
            *("(-a - 2) if a < 0.5", "(a) + 2 if a < 0.5", "-a + (3) if a < 0.5"),
            *("-a + 2 if (True)", "-a + 2 if (False)", "-a + 2 if (a > 0.5)"),
            *("-a + 2 if (a <= 0.5)", "-a + 2 if a < (1.0)"),
        )
    }


def test_the_list_of_harmless_changes_is_up_to_date():
    made = {(change.file, change.place, change.before, change.after) for change in all_changes()}
    with (REFERENCE / "harmless_changes.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert {(row["file"], row["line"], row["before"], row["after"]) for row in rows} <= made
    assert all(row["reason"] for row in rows)


def test_the_command_lists_what_survives(capsys):
    # This trace has no cut, so it cannot see a change to the epsilon test.
    assert main([str(REFERENCE / "traces/primal-ray.h5"), "--only", "1 - EPSILON  ->"]) == 1
    out = capsys.readouterr().out
    assert "survives  main_algorithm.py" in out
    assert "catches 0 of the other 1" in out
