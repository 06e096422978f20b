"""A trace's events, grouped as the method nests them: runs, phases, values of theta, rounds."""

from collections.abc import Sequence
from typing import NamedTuple

from matlab_bridge.trace import Event, Trace, first, only, split
from prr_port import InputError
from prr_port.model.sides import Side

SIDES: dict[str, Side] = {"primal_phase": "primal", "dual_phase": "dual"}
ORDER_NAMES = ("dual-first", "primal-first", "dual", "primal")


class Parted(Exception):
    """The rest of this run cannot be compared: the two went different ways, or one ended."""


class Round(NamedTuple):
    """One projection, and what the basic procedure found with it."""

    projection: Event
    finding: Event


class Update(NamedTuple):
    """One call of Algorithm 7."""

    given: Event
    trials: list[Event]
    kept: Event


class Step(NamedTuple):
    state: Event
    anchor: Event | None
    rounds: list[Round]  # none if the answer was scripted
    results: dict[str, Event]  # the answer and the outcome, if the original got that far
    updates: list[Update]
    after: Event | None  # the next state, or the ending. None if the original raised an error

    def _result(self, kind: str) -> Event:
        if kind not in self.results:
            raise Parted
        return self.results[kind]

    @property
    def answer(self) -> Event:
        return self._result("answer")

    @property
    def outcome(self) -> Event:
        return self._result("outcome")

    @property
    def is_certificate(self) -> bool:
        return self.outcome.type.endswith(("direction", "ray"))

    @property
    def cuts(self) -> int:
        return sum(finding.has("bounds") for _, finding in self.rounds)


class Phase(NamedTuple):
    side: Side
    start: Event
    opening: Event  # the first state
    steps: list[Step]
    merits: Event | None  # since format 2
    ending: Event | None


class Run(NamedTuple):
    order: str
    label: str
    header: Event | None  # since format 2
    phases: list[Phase]
    error: str  # that ended the original's run, if one did. Since format 3

    @property
    def place_of_error(self) -> str:
        last = self.phases[-1]
        where = f"{self.label}, {last.side} model"
        if last.ending is not None:
            return f"{where}, after its end"
        theta = last.steps[-1].state.number("theta")
        return f"{where}, step {len(last.steps) - 1} (theta = {theta!r})"


def recorded_runs(trace: Trace) -> list[Run]:
    runs = []
    try:
        for order, events in trace.runs.items():
            if order not in ORDER_NAMES:
                raise ValueError(f"{order!r} is no order of the phases")
            runs += [_run(order, part) for part in split(events, "run") or [events]]
    except ValueError as error:
        raise InputError(f"its events do not fit together: {error}") from None
    if not runs:
        raise InputError("the trace holds no run, so there is nothing to compare")
    return runs


def _run(order: str, events: Sequence[Event]) -> Run:
    header, parts = first(events, "run"), split(events, *SIDES)
    error = events[-1].text("message") if parts and events[-1].kind == "error" else ""
    if error and not split(parts[-1], "theta", "ending"):
        parts.pop()  # it came before this phase had a state
    phases = [_phase(part) for part in parts]
    if not phases:
        raise ValueError(f"the {order} run has no phase")
    script = f" of script {header.text('script')}" if header and header.has("script") else ""
    return Run(order, f"{order} run{script}", header, phases, error)


def _phase(events: Sequence[Event]) -> Phase:
    parts = split(events, "theta", "ending")
    if not parts:
        raise ValueError("a phase has no state")
    afters = [*(part[0] for part in parts[1:]), None]
    steps = [
        _step(part, after)
        for part, after in zip(parts, afters, strict=True)
        if part[0].kind == "theta"
    ]
    merits, ending = first(events, "merits"), first(events, "ending")
    return Phase(SIDES[events[0].kind], events[0], parts[0][0], steps, merits, ending)


def _step(events: Sequence[Event], after: Event | None) -> Step:
    cut_short = events[-1].kind == "error"

    def finished(opening: str, closing: str) -> list[list[Event]]:
        return [part for part in split(events, opening) if not cut_short or first(part, closing)]

    results = {
        kind: only(events, kind)
        for kind in ("answer", "outcome")
        if not cut_short or first(events, kind)
    }
    rounds = [Round(part[0], only(part, "finding")) for part in finished("projection", "finding")]
    updates = [
        Update(part[0], [event for event in part if event.kind == "trial"], only(part, "updated"))
        for part in finished("update", "updated")
    ]
    step = Step(events[0], first(events, "anchor"), rounds, results, updates, after)
    if cut_short:
        return step
    if not (rounds or step.answer.has("scripted")):
        raise ValueError("a value of theta has no projection")
    # Before format 3 an error left no event, and only these two kinds were recorded at all.
    if after is None and not step.is_certificate and step.state.has("anchor"):
        raise ValueError("a phase has no ending")
    return step
