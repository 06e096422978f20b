"""The reference traces, each read once for all the tests. No test may change one."""

from functools import cache
from pathlib import Path

from matlab_bridge.trace_file import read_trace

FOLDER = Path(__file__).parents[2] / "reference/traces"


@cache
def reference(name):
    return read_trace(FOLDER / f"{name}.h5")
