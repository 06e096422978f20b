"""From what was run to a verdict. What was not run is never held for or against the paper."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from enum import Enum
from fractions import Fraction
from typing import NamedTuple

from repro.exhibits.bounds import Range
from repro.exhibits.criteria import HIGH_ACCURACY, PLAIN_ACCURACY
from repro.frame import Claim, Verdict
from repro.runner.runs import PAPER_PHASE_SECONDS

NOTHING = "no run gave the points to compare"
NAMED = 4  # instances in a note, before "and 7 more"
MOSEK_ITSELF = "MOSEK itself"
THE_UNTRIED = "control9 to control11"


class Doubt(Enum):
    """Why the paper's own experiment might say otherwise, and what would tell."""

    LEFT_OUT = "left out", "the full set"
    NOT_RUN = "not run", "the absent program or file"
    UNTRIED = "not run", THE_UNTRIED
    NOT_RECORDED = "not recorded", "the runs that are not recorded yet"
    LOST = "lost", "running again"
    CUT_SHORT = f"cut short of the paper's {PAPER_PHASE_SECONDS:g} s", "the paper's time limit"
    NO_START = "the solver failed to give a start", "the authors' own starts"
    NO_POINT = "no point in the time", "a point from each run"
    BETWEEN = (
        f"errors between {HIGH_ACCURACY:g} and {PLAIN_ACCURACY:g}, where the paper draws no line",
        "the authors' number for high accuracy",
    )

    def __init__(self, why: str, remedy: str) -> None:
        self.why, self.remedy = why, remedy


Doubts = dict[Doubt, str]  # each with its words, which name the instances


class Finding(NamedTuple):
    """What one instance says about a claim."""

    instance: str
    held: bool | None  # None where there is nothing to compare
    doubt: Doubt | None = None


def listed(instances: Iterable[str]) -> str:
    names = list(dict.fromkeys(instances))
    more = len(names) - NAMED
    return ", ".join(names[:NAMED]) + (f" and {more} more" if more > 0 else "")


def tally(held: Iterable[bool | None], what: str = "instances") -> str:
    known = [each for each in held if each is not None]
    return f"{sum(known)} of {len(known)} {what}" if known else NOTHING


def doubts_about(findings: Iterable[Finding], in_paper: int) -> Doubts:
    """All that sets these instances apart from the paper's."""
    instances, by_doubt = set(), defaultdict(list)
    for finding in findings:
        instances.add(finding.instance)
        if finding.doubt:
            by_doubt[finding.doubt].append(finding.instance)
    doubts = {each: f"{each.why} ({listed(by_doubt[each])})" for each in Doubt if each in by_doubt}
    if (absent := in_paper - len(instances)) > 0:
        doubts[Doubt.LEFT_OUT] = f"{absent} of the paper's {in_paper} instances left out"
    return doubts


def _verdict(held: bool, stand_in: str) -> Verdict:
    if not stand_in:
        return Verdict.of(held)
    return Verdict.SUPPORTED if held else Verdict.NOT_ESTABLISHED


def judged(
    statement: str,
    held: bool | None,
    ours: str,
    theirs: str,
    doubts: Doubts | None = None,
    stand_in: str = "",
) -> Claim:
    """`doubts` could each change `held`. `stand_in` names what ran in place of MOSEK."""
    doubts = doubts or {}
    reasons = [*doubts.values(), *[f"{stand_in} in place of MOSEK"] * bool(stand_in)]
    needs = (*(doubt.remedy for doubt in doubts), *[MOSEK_ITSELF] * bool(stand_in))
    reason = "; ".join(reasons)
    if held is None:
        return Claim(statement, Verdict.NOT_TESTABLE, ours, theirs, reason, needs)
    verdict = Verdict.NOT_ESTABLISHED if doubts else _verdict(held, stand_in)
    if verdict == Verdict.NOT_ESTABLISHED:
        reason = f"it {'holds' if held else 'fails'} on what was run, but: {reason}"
    return Claim(statement, verdict, ours, theirs, reason, needs)


def bounded(
    statement: str,
    settled: Callable[[bool], bool | None],
    so_far: bool | None,
    ours: str,
    theirs: str,
    doubts: Doubts,
    stand_in: str = "",
) -> Claim:
    """A claim that is settled only if it comes out the same however the doubts fall.

    `settled` says how it comes out, or None. Its argument is whether control9 to control11 count.
    `so_far` is how it comes out on the runs that gave a point.
    """
    if (held := settled(True)) is not None:
        return judged(statement, held, ours, theirs, stand_in=stand_in)
    if Doubt.UNTRIED not in doubts or (held := settled(False)) is None:
        doubts = doubts or {Doubt.NO_POINT: "too few runs gave a point"}
        return judged(statement, so_far, ours, theirs, doubts, stand_in)
    claim = judged(statement, held, ours, theirs, doubts, stand_in)
    verdict = _verdict(held, stand_in)
    outcome = "fails with the stand-in" if verdict == Verdict.NOT_ESTABLISHED else f"is {verdict}"
    reason = f"{THE_UNTRIED} were not run, and on all the other instances it {outcome}"
    return replace(claim, reason=reason)


def counted(
    statement: str,
    findings: Sequence[Finding],
    share: Fraction,
    in_paper: int,
    theirs: str,
    stand_in: str = "",
    details: str = "",
) -> Claim:
    """A claim about a share of the paper's instances."""

    def settled(whole: bool) -> bool | None:
        kept = [each for each in findings if whole or each.doubt != Doubt.UNTRIED]
        sure = [each.held for each in kept if not each.doubt]
        total = len(kept) + max(0, in_paper - len(findings))
        possible = Range(sure.count(True), total - sure.count(False))
        return Range.at(math.ceil(share * total)).at_most(possible) if sure else None

    known = [finding.held for finding in findings if finding.held is not None]
    so_far = sum(known) >= share * len(known) if known else None
    ours, doubts = tally(known) + (details if known else ""), doubts_about(findings, in_paper)
    return bounded(statement, settled, so_far, ours, theirs, doubts, stand_in)
