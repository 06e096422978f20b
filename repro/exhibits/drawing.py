"""What the figures of a sweep share."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from repro.exhibits.outcomes import Outcomes, cut_short
from repro.frame import Claim, Figure
from repro.frame.text import printable
from repro.runner.runs import Run

if TYPE_CHECKING:
    import matplotlib.figure

NO_POINT = "(!) marks an instance with a run that gave no point."
LINE = 100  # characters that fit across the narrowest figure


def instance_label(outcomes: Outcomes, *runs: Run) -> str:
    marks = "*" * any(cut_short(outcomes[run]) for run in runs) + " (!)" * (not outcomes.ok(*runs))
    return runs[0].instance + marks


def finished(
    name: str,
    caption: str,
    drawing: "matplotlib.figure.Figure",
    outcomes: Outcomes,
    notes: Sequence[str],
    claims: Sequence[Claim] = (),
) -> Figure:
    """Where no run gave a point, the figure says why, in place of empty panels."""
    if not any(map(outcomes.ok, outcomes.records)):
        drawing.clear()
        drawing.set_figheight(2.5)
        causes = outcomes.causes() or ["None of its instances was asked for."]
        words = "\n".join(textwrap.fill(printable(cause), LINE) for cause in causes)
        drawing.text(0.5, 0.45, words, ha="center", va="center", parse_math=False)
    drawing.suptitle(caption + " (recorded)" * outcomes.context.recorded)
    return Figure(name, caption, drawing, [*notes, *outcomes.notes()], claims)
