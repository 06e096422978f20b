"""A line for each step of a method, as it happens."""

import sys
from typing import TextIO

from prr_port.methods.digits import DigitsStep
from prr_port.methods.ipm.loop import PathStep
from prr_port.methods.rescaling.bisection import ThetaStep


class Progress:
    """An observer that writes to a stream."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._heading = stream, ""

    @classmethod
    def on_terminal(cls) -> "Progress | None":
        return cls(sys.stderr) if sys.stderr.isatty() else None

    def __call__(self, step: ThetaStep | PathStep | DigitsStep) -> None:
        heading, line = _row(step)
        if heading != self._heading:
            self._heading = heading
            print(f"{heading} {'time':>8}", file=self._stream)
        print(f"{line} {step.seconds:7.2f}s", file=self._stream, flush=True)


def _row(step: ThetaStep | PathStep | DigitsStep) -> tuple[str, str]:
    if isinstance(step, DigitsStep):
        return f"{'method':10} {'digits':>8}", f"{step.method:10} {step.digits:8.1f}"
    return _theta_row(step) if isinstance(step, ThetaStep) else _path_row(step)


def _theta_row(step: ThetaStep) -> tuple[str, str]:
    return (
        "UB and LB are values of theta that were tried, not proved bounds.\n"
        f"{'model':6} {'theta':>22} {'rescalings':>10}  {'outcome':19} {'UB - LB':>8}",
        f"{step.model:6} {step.theta:22.15e} {step.rescalings:10}  {step.outcome:19} "
        f"{step.upper - step.lower:8.1e}",
    )


def _path_row(step: PathStep) -> tuple[str, str]:
    return (
        f"{'attempt':10} {'gap':>8} {'error':>8} {'step':>5}  {'factorisation':13}",
        f"{step.attempt:10} {step.gap:8.1e} {step.error:8.1e} {step.length:5.2f}  "
        f"{step.factorisation:13}",
    )
