"""Not in the paper: the optimal values of the ill-posed group, from many digits."""

from decimal import Decimal, localcontext
from fractions import Fraction

import prr_port as prr
from repro.exhibits.outcomes import PAPER_NAMES, number
from repro.exhibits.published import published, sdplib_values
from repro.exhibits.subsets import group_coverage, group_instances
from repro.frame import Context, Table
from repro.runner.download import provide
from repro.runner.runs import Settings

DIGITS, SHOWN = 30, 15
TABLES = {4: "mosek", 5: "sdpa", 6: "sdpt3"}
GAIN = 1  # the column of b'y_pro - b'y_def in those tables
NOTES = (
    f"The values are from refine with {DIGITS} digits, on the files' decimal numbers, and have"
    f" SDPLIB's sign, which is that of -b'y. Each has errors below 1e-{DIGITS} and has settled to"
    " as many digits. That is evidence, not proof: prr certify proves bounds.",
    "SDPLIB's values are from the README of version 1.2 (Borchers, 1999). One agrees if it is"
    " within a unit of its last digit. An ill-posed problem can have points with tiny errors and"
    " a distant objective, which doubles cannot tell from an optimum.",
    "The paper prints no objective values. Its gain is b'y_pro - b'y_def, which is how far"
    " Algorithm 6 moved a solver's default result towards the optimal value. It claims that"
    " this is positive on almost all instances, and warns that these problems are expected to"
    " lack a primal interior. This table does not bear on that claim: Tables 4 to 6 test it.",
)
MISPRINT = "A note in SDPLIB's README corrects its value for qap10 to -1.093e+03."


class TrueValues(Table):
    @property
    def name(self) -> str:
        return "table_true_values"


def _value(instance: str, settings: Settings) -> Fraction | str:
    """In SDPA's sign; or the mark that says why there is none."""
    try:
        problem = prr.read_problem(settings.problem_file(instance))
        result = prr.refine(problem, digits=DIGITS, time_limit=settings.phase_seconds)
    except prr.InputError as error:
        return f"not run: {error}"
    if result.status == "time_limit":
        return "timed out"
    if result.status == "interrupted":
        raise KeyboardInterrupt
    if result.status != "solved" or result.in_doubt or result.precise is None:
        return "not settled"
    return round(-result.precise.dual_objective, DIGITS)


def compared(value: Fraction, listed: str | None) -> list[str]:
    """The value, SDPLIB's, their difference, and whether they agree."""
    with localcontext(prec=SHOWN):
        shown = f"{(Decimal(value.numerator) / value.denominator).normalize():f}"
    if listed is None:
        return [shown, "not listed", "", ""]
    excess = Fraction(listed) - value
    unit = Fraction(10) ** int(Decimal(listed).as_tuple().exponent)
    return [shown, listed, number(float(excess)), "yes" if abs(excess) <= unit else "no"]


def table_true_values(context: Context) -> list[Table]:
    settings, names = context.settings, group_instances(context, "ill")
    provide(map(settings.problem_file, names), settings)
    listed, paper = sdplib_values(), [published(table) for table in TABLES]
    rows, causes = [], []
    for name in names:
        value = _value(name, settings)
        if isinstance(value, str):
            mark, _, cause = value.partition(": ")
            cells = [mark, listed.get(name, "not listed"), "", ""]
            causes += [f"Not run on {name}: {cause}"] * bool(cause)
        else:
            cells = compared(value, listed.get(name))
        gains = (table[name][GAIN] if name in table else "not listed" for table in paper)
        rows.append([name, *cells, *gains])
    headings = [
        *("instance", "optimal value", "SDPLIB", "SDPLIB - optimal", "agrees"),
        *(
            f"paper, gain on {PAPER_NAMES[solver]} (Table {table})"
            for table, solver in TABLES.items()
        ),
    ]
    notes = [
        group_coverage(context, "ill"),
        f"The time limit is {settings.phase_seconds:g} s for each instance.",
        *NOTES,
        *[MISPRINT] * ("qap10" in names),
        *causes,
    ]
    caption = "Optimal values of the ill-posed group (not in the paper)"
    return [TrueValues("S1", caption, headings, rows, notes)]
