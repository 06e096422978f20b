"""Which instances a script covers, and the note that says so."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

from prr_port import InputError
from repro.frame import Context, Scope
from repro.runner.catalogue import UNTRIED
from repro.runner.runs import Run

Group: TypeAlias = Literal["well", "ill"]

GROUPS: tuple[Group, ...] = ("well", "ill")
SOLVERS = ("mosek", "sdpa", "sdpt3")
WEAK_SETS = ("clean_10_10", "clean_20_10", "messy_10_10", "messy_20_10")

# The subsets are the quickest instances, whatever their results.
SMALLEST = {"well": "control1 truss1", "ill": "hinf4"}
DEFAULT = {
    "well": "control1 control2 hinf2 hinf9 mcp100 theta1 truss1 truss2 truss3 truss4",
    "ill": "hinf1 hinf3 hinf4 hinf5 hinf6 hinf7 hinf8 hinf10",
}
IN_PAPER = {"well": 34, "ill": 24}
MISCOUNT = "Section 4.2 counts 23 of them, but Tables 4 to 6 and 9 list 24."
IN_WEAK_SET = 100


def group_instances(context: Context, group: Group) -> list[str]:
    if context.scope == Scope.FULL:
        return context.instances(group)
    if context.scope == Scope.NAMED:
        known = {each: context.instances(each) for each in GROUPS}
        known["well"] += [name for name in UNTRIED if name not in known["well"]]
        if unknown := set(context.named).difference(*known.values()):
            raise InputError(f"{min(unknown)!r} is in neither the well- nor the ill-posed group")
        return [name for name in known[group] if name in context.named]
    return (SMALLEST if context.scope == Scope.SMALLEST else DEFAULT)[group].split()


def weak_instances(context: Context) -> dict[str, list[str]]:
    count = context.choose(1, 5, IN_WEAK_SET)
    return {name: [f"weak_{name}_{index + 1}" for index in range(count)] for name in WEAK_SETS}


def three_runs(
    instance: str, solver: str, problem: Literal["original", "status"] = "original"
) -> tuple[Run, Run, Run]:
    """What section 4 compares: the default setting, the tight one, and Algorithm 6."""
    return (
        Run(instance, solver, "default", "solver", problem),
        Run(instance, solver, "tight", "solver", problem),
        Run(instance, solver, "default", "postprocess", problem),
    )


def coverage(context: Context, names: Sequence[str], in_paper: int, kind: str) -> str:
    scope = Scope.FULL if len(names) == in_paper else context.scope
    listed = "" if scope == Scope.FULL or not names else f" ({', '.join(names)})"
    return f"{scope.capitalize()}: {len(names)} of the paper's {in_paper} {kind}{listed}."


def group_coverage(context: Context, group: Group) -> str:
    names = group_instances(context, group)
    note = coverage(context, names, IN_PAPER[group], f"{group}-posed instances")
    return f"{note} {MISCOUNT}" if group == "ill" else note


def weak_coverage(context: Context) -> str:
    count = len(weak_instances(context)[WEAK_SETS[0]])
    return (
        f"{context.scope.capitalize()}: the first {count} of each set, so {count * len(WEAK_SETS)}"
        f" of the paper's {IN_WEAK_SET * len(WEAK_SETS)} weakly infeasible instances."
    )
