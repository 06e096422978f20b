"""A line for each step of a method, as it happens."""

import sys
from typing import TextIO

from prr_port.methods.rescaling.bisection import ThetaStep


class Progress:
    """An observer that writes to a stream."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._heading = stream, ""

    @classmethod
    def on_terminal(cls) -> "Progress | None":
        return cls(sys.stderr) if sys.stderr.isatty() else None

    def __call__(self, step: ThetaStep) -> None:
        heading = (
            "UB and LB are the values of theta tried so far, not proved bounds.\n"
            f"{'model':6} {'theta':>22} {'rescalings':>10}  {'outcome':19} "
            f"{'UB - LB':>8} {'time':>8}"
        )
        line = (
            f"{step.model:6} {step.theta:22.15e} {step.rescalings:10}  {step.outcome:19} "
            f"{step.upper - step.lower:8.1e} {step.seconds:7.2f}s"
        )
        if heading != self._heading:
            self._heading = heading
            print(heading, file=self._stream)
        print(line, file=self._stream, flush=True)
