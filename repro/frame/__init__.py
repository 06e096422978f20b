"""What every script shares: its options, the shape of its results, and how they are shown.

A script is its docstring and this:

    import _checkout  # type: ignore  # noqa: F401

    from repro.exhibits.scaling import table2
    from repro.frame import main

    if __name__ == "__main__":
        main(table2)
"""

from repro.frame.command import main
from repro.frame.context import Build, Context, Scope
from repro.frame.exhibit import Claim, Exhibit, Figure, Table, Verdict, canvas

__all__ = [
    "Build",
    "Claim",
    "Context",
    "Exhibit",
    "Figure",
    "Scope",
    "Table",
    "Verdict",
    "canvas",
    "main",
]
