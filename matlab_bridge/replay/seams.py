"""How a comparison gets between two of the port's functions, and where the replay stands."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple, NoReturn, TypeVar
from unittest.mock import patch

from matlab_bridge.replay.recording import Parted, Phase, Round, Run, Step, Update
from matlab_bridge.replay.translate import Translator
from matlab_bridge.verdicts import Check, Stage, Tally, same
from prr_port import Certificate, Problem
from prr_port.limits import Clock
from prr_port.methods.rescaling.outcomes import Point
from prr_port.methods.rescaling.start import Start, Stock

Part = TypeVar("Part")


class Replay:
    """One run. `phase`, `step` and `round` are the recorded ones that the port is at."""

    phase: Phase
    step: Step
    round: Round

    def __init__(self, problem: Problem, run: Run, tally: Tally, name: str) -> None:
        self.problem, self.run, self.tally = problem, run, tally
        self.translator, self._name = Translator(problem), name + run.label
        tally.step = self._name
        # What the port has yet to ask for.
        self.phases = list(run.phases)
        self.steps: list[Step] = []
        self.rounds: list[Round] = []
        self.updates: list[Update] = []
        self.out_of_time = False
        # What one stage leaves for the comparison of another.
        self.fitted: Point | None = None  # the port's own y for the start's z
        self.proposed: str | None = None  # the kind of certificate that section 3.4's tests gave
        self.refused = False  # whether the port's own check of it then failed
        self.certificate: Certificate | None = None
        self.share: Clock | None = None  # the clock of this phase alone
        self.chosen: Start | None = None  # the answer of the last phase to have ended
        self.stock: Stock | None = None  # the points that it had kept

    def add(self, stage: Stage, checks: list[Check]) -> None:
        self.tally.add(stage, checks)

    def part(self, stage: Stage, check: Check) -> NoReturn:
        self.add(stage, [check])
        raise Parted

    def require(self, stage: Stage, quantity: str, original: Any, port: Any) -> None:
        """A decision on the same numbers, after which two runs that differ have no way to meet."""
        if original != port:
            self.part(stage, same(quantity, original, port))

    def take(self, parts: list[Part], stage: Stage, what: str) -> Part:
        self.require(stage, what, bool(parts), True)
        return parts.pop(0)

    def begin_phase(self) -> None:
        if self.run.error and not self.phases and self.certificate is None:
            raise Parted  # the original raised an error here
        self.phase = self.take(self.phases, Stage.BISECTION, "another phase follows")
        self.steps = list(self.phase.steps)
        self.locate("at the start")

    def begin_step(self) -> None:
        index = len(self.phase.steps) - len(self.steps)
        self.step = self.take(self.steps, Stage.BISECTION, "another theta follows")
        self.rounds, self.updates = list(self.step.rounds), list(self.step.updates)
        self.locate(f"step {index} (theta = {self.step.state.number('theta')!r})")

    def locate(self, place: str) -> None:
        self.tally.step = f"{self._name}, {self.phase.side} model, {place}"


class Seam(NamedTuple):
    """`compare` runs in place of `owner.name`. It gets the replay, the original function of the
    port, and that function's arguments."""

    owner: Any
    name: str
    compare: Callable[..., Any]


@contextmanager
def installed(seams: Iterable[Seam], now: Replay) -> Iterator[None]:
    def bound(compare: Callable[..., Any], real: Callable[..., Any]) -> Callable[..., Any]:
        return lambda *arguments, **keywords: compare(now, real, *arguments, **keywords)

    with ExitStack() as stack:
        for owner, name, compare in seams:
            stack.enter_context(patch.object(owner, name, bound(compare, getattr(owner, name))))
        yield
