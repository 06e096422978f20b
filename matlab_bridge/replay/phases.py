"""Algorithm 6: the one call into the port, and what it reports on the way and at the end."""

from dataclasses import dataclass, field, replace

from matlab_bridge.replay.bisection import recorded_ending
from matlab_bridge.replay.recording import Parted, Phase, Step
from matlab_bridge.replay.seams import Replay
from matlab_bridge.replay.start import recorded_start
from matlab_bridge.verdicts import ROUNDING, Check, Stage, close, norm, same
from prr_port import InputError
from prr_port.limits import Clock, OutOfTime
from prr_port.methods.rescaling import phases as port
from prr_port.methods.rescaling.bisection import ThetaStep
from prr_port.methods.rescaling.bracket import Ending
from prr_port.methods.rescaling.options import Options

LARGEST_USABLE_ERROR = 1e-4  # Appendix C.1. Beyond it the original prints "Unstable output"


@dataclass(frozen=True)
class RecordedClock(Clock):
    """Runs out where the original's did: when the phase has nothing left to replay."""

    now: Replay = field(kw_only=True)

    def share(self, fraction: float) -> Clock:
        """The original gives each phase the same limit, so they share what is left equally."""
        now, planned = self.now, 2 if self.now.run.order.endswith("first") else 1
        to_run = planned - (len(now.run.phases) - len(now.phases))
        now.require(Stage.BISECTION, "share of the time", 1 / max(to_run, 1), fraction)
        now.share = replace(self)
        return now.share

    def check(self) -> None:
        if self.now.out_of_time:
            raise OutOfTime


def drive(now: Replay) -> None:
    problem, order = now.problem, now.run.order
    start = recorded_start(problem, now.run.phases[0])

    reports: list[ThetaStep] = []

    def observe(step: ThetaStep) -> None:
        reports.append(step)
        now.add(Stage.BISECTION, _compare_report(now.phase, now.step, step))

    try:
        if now.run.header and now.run.header.has("dual_first"):
            theirs = "dual-first" if now.run.header.number("dual_first") else "primal-first"
            moved = ROUNDING * norm(start.z) * bool(problem.K.s)
            tie = abs(problem.cone.min_eigenvalue(start.z) - port.NEARLY_IN_CONE) < moved
            ours = port.choose_order(problem, start)
            now.add(Stage.START, [same("order of the phases", theirs, ours, tie=tie)])
        models, clock = port.ORDERS[order], RecordedClock(now=now)
        heard: list[object] = []
        options = Options(), clock, observe, None, lambda *finding: heard.append(finding)
        run = port.run_phases(problem, start, models, *options)
        rounds = sum(len(step.rounds) for phase in now.run.phases for step in phase.steps)
        now.require(Stage.BISECTION, "basic procedures reported", rounds, len(heard))
        in_time = sum(phase.seconds for phase in run.phases) <= clock.elapsed
        now.require(Stage.BISECTION, "the phases' times add up", True, in_time)
        now.require(Stage.BISECTION, "number of phases", len(now.run.phases), len(run.phases))
        steps = sum(len(phase.steps) for phase in now.run.phases)
        now.require(Stage.BISECTION, "values of theta reported", steps, len(reports))
        now.require(Stage.BISECTION, "its certificate", True, run.certificate is now.certificate)
        now.require(Stage.SELECTION, "it returns the chosen point", True, run.point is now.chosen)
        now.require(Stage.SELECTION, "it returns the points kept", True, run.stock is now.stock)
        for recorded, phase in zip(now.run.phases, run.phases, strict=True):
            now.add(Stage.BISECTION, _compare_phase(recorded, phase))
    except Parted:
        pass
    except InputError:
        raise
    except Exception as error:
        now.add(Stage.BISECTION, [same("error raised", None, f"{type(error).__name__}: {error}")])


def _compare_report(phase: Phase, step: Step, ours: ThetaStep) -> list[Check]:
    """The line that the original prints for each value of theta."""
    gave_up = step.outcome.type == "eps_acc" and bool(step.rounds)
    iterations = sum(int(finding.number("iterations")) for _, finding in step.rounds)
    checks = [
        same("model and theta", (phase.side, step.state.number("theta")), (ours.model, ours.theta)),
        same("reported outcome", _described(step), ours.outcome),
        same("reported iterations", iterations, ours.iterations),
    ]
    if step.rounds:
        checks.append(same("reported rescalings", step.cuts - gave_up, ours.rescalings))
    if step.after is not None:
        bounds = step.after.number("lower"), step.after.number("upper")
        checks.append(close("reported bounds", bounds, (ours.lower, ours.upper), 0))
    return checks


def _described(step: Step) -> str:
    outcome = step.outcome
    if step.is_certificate:
        return outcome.type
    if outcome.type == "eps_acc":
        return "no epsilon solution"
    side = "primal" if outcome.type.endswith("primal") else "dual"
    usable = outcome.type == side and all(
        error <= LARGEST_USABLE_ERROR
        for error in (outcome.number("residual"), -outcome.number("lowest"))
    )
    return f"{side} point" if usable else f"unstable {side}"


def _compare_phase(recorded: Phase, ours: port.Phase) -> list[Check]:
    projections = sum(len(step.rounds) for step in recorded.steps)
    checks = [
        same("model of the phase", recorded.side, ours.model),
        same("projections in the phase", projections, ours.factorisations),
    ]
    if recorded.ending is not None:
        bounds = recorded.ending.number("lower"), recorded.ending.number("upper")
        checks.append(close("last bounds", bounds, (ours.lower, ours.upper), 0))
    if recorded.steps:
        ending = recorded_ending(recorded.steps[-1]) or Ending.TIME_LIMIT
        checks.append(same("how the phase ends", str(ending), str(ours.ending)))
    return checks
