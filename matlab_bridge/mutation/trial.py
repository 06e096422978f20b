"""Replay traces against the port with one file's text replaced, in this process."""

import importlib
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import SourceFileLoader
from types import CodeType, ModuleType
from unittest.mock import patch

from matlab_bridge.mutation.changes import PACKAGE
from matlab_bridge.trace import Trace

REPLAY = "matlab_bridge.replay"


def objection(file: str, source: str, traces: list[Trace]) -> str | None:
    """The stage that first disagrees when `file` has this text, or None if replay passes.

    The trace that objects moves to the front, as it is the likeliest to catch the next change.
    """
    try:
        with _port_with(file, source) as module, warnings.catch_warnings(action="ignore"):
            for at, trace in enumerate(traces):
                if found := module.replay(trace, stop_at_once=True).first_disagreement:
                    traces.insert(0, traces.pop(at))
                    return str(found.stage)
    except Exception as error:  # the changed file does not even load
        return type(error).__name__
    return None


@contextmanager
def _port_with(file: str, source: str) -> Iterator[ModuleType]:
    """A second copy of the method and of the replay, while the first is out of sight."""
    name, get_code = f"{PACKAGE}.{file.removesuffix('.py')}", SourceFileLoader.get_code

    def changed_code(loader: SourceFileLoader, module: str) -> CodeType | None:
        return compile(source, file, "exec") if module == name else get_code(loader, module)

    def affected() -> list[str]:
        return [module for module in sys.modules if module.startswith((PACKAGE, REPLAY))]

    importlib.import_module(REPLAY)
    hidden = {module: sys.modules.pop(module) for module in affected()}
    try:
        with patch.object(SourceFileLoader, "get_code", changed_code):
            replay = importlib.import_module(REPLAY)
        yield replay
    finally:
        for module in affected():
            del sys.modules[module]
        sys.modules.update(hidden)
        for package in (PACKAGE, REPLAY):
            parent, _, child = package.rpartition(".")
            setattr(sys.modules[parent], child, hidden[package])
