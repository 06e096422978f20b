"""Tables, figures and claims. All their text is plain text, which each format escapes."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, TypeAlias

from prr_port.errors import MissingProgramError

if TYPE_CHECKING:
    import matplotlib.figure


class Verdict(StrEnum):
    REPRODUCED = "reproduced"
    SUPPORTED = "supported by a stand-in"
    NOT_REPRODUCED = "not reproduced"
    NOT_ESTABLISHED = "not established"  # what was run cannot settle it
    NOT_TESTABLE = "not testable here"  # nothing could be run

    @classmethod
    def of(cls, held: bool) -> "Verdict":
        return cls.REPRODUCED if held else cls.NOT_REPRODUCED


@dataclass(frozen=True)
class Claim:
    claim: str  # what the paper says, and the criterion that stands for its words
    verdict: Verdict
    ours: str
    theirs: str
    reason: str = ""  # why the verdict is neither "reproduced" nor "not reproduced"
    needs: tuple[str, ...] = ()  # what would then settle it

    @property
    def evidence(self) -> str:
        reason = f" Reason: {self.reason}." if self.reason else ""
        needs = f" To settle it: {'; '.join(self.needs)}." if self.needs else ""
        return f"Ours: {self.ours}. Paper: {self.theirs}.{reason}{needs}"

    def __str__(self) -> str:
        return f"{self.verdict.upper()}: {self.claim} {self.evidence}"


@dataclass(frozen=True)
class Table:
    number: int | str
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    claims: Sequence[Claim] = ()

    @property
    def name(self) -> str:
        return f"table{self.number}"

    @property
    def label(self) -> str:
        return f"Table {self.number}"


@dataclass(frozen=True)
class Figure:
    name: str  # such as "figure2", which is also the stem of its file
    caption: str
    figure: "matplotlib.figure.Figure"
    notes: Sequence[str] = ()
    claims: Sequence[Claim] = ()

    @property
    def label(self) -> str:
        return self.name.replace("figure", "figure ").replace("_", " ").strip().capitalize()


Exhibit: TypeAlias = Table | Figure


def canvas(width: float, height: float) -> "matplotlib.figure.Figure":
    """An empty figure of this size in inches. It needs no display, and pyplot never holds it."""
    try:
        import matplotlib.figure
    except ImportError:
        raise MissingProgramError("figures need Matplotlib: pip install '.[repro]'") from None
    return matplotlib.figure.Figure(figsize=(width, height), layout="constrained")
