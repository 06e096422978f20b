"""Not in the paper: the optimal values of the ill-posed group, from many digits."""

from decimal import Decimal, localcontext
from fractions import Fraction

from repro.exhibits.outcomes import MARKS, PAPER_NAMES, Outcomes, number
from repro.exhibits.published import published, sdplib_values
from repro.exhibits.subsets import group_coverage, group_instances
from repro.frame import Context, Table
from repro.runner.compute import DIGITS
from repro.runner.runs import Run

SHOWN = 15  # digits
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
    names = group_instances(context, "ill")
    outcomes = Outcomes(context, (Run(name, "builtin", method="digits") for name in names))
    listed, paper = sdplib_values(), [published(table) for table in TABLES]
    rows = []
    for name, record in zip(names, outcomes.records.values(), strict=True):
        if "value" in record:
            cells = compared(Fraction(record["value"]), listed.get(name))
        else:
            cells = [
                MARKS.get(record["state"], "not settled"),
                listed.get(name, "not listed"),
                "",
                "",
            ]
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
        f"The time limit is {context.settings.phase_seconds:g} s for each instance.",
        *NOTES,
        *[MISPRINT] * ("qap10" in names),
        *outcomes.provenance(),
        *outcomes.causes(),
    ]
    caption = "Optimal values of the ill-posed group (not in the paper)"
    return [TrueValues("S1", caption, headings, rows, notes)]
