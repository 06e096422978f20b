"""Tables 11 to 14: each printed column against a direct optimisation, at points sampled in it."""

from functools import cache, partial

import numpy as np

from prr_port.arrays import Array
from repro.exhibits.appendix_b_cases import LEGEND, PRINTED, Case, select
from repro.exhibits.appendix_b_delta import ALPHAS, BETAS, THETAS, delta
from repro.frame import Claim, Context, Table, Verdict

AGREEMENT = 1e-9  # relative
POOL = 300_000
HEADINGS = (
    "column",
    "paper: case",
    "paper: dom T",
    "paper: dom R",
    "paper: delta",
    "points",
    "worst relative error",
    "finding",
)
# Sampling cannot show that a case is empty, so each such case has its argument here.
EMPTY = {
    (11, 6): "beta >= 1 gives S > 1, so W = theta*S - alpha > theta - alpha >= 1",
    (11, 9): "W = theta*S - alpha <= 1 forces S = 1 and theta = 1 + alpha, and then P = 1",
    (11, "8 corrected"): "it holds only where S = 1 and theta = 1 + alpha, and there V = delta = 1",
    (12, 7): "Q < 1 gives theta*beta < theta(4-theta)/4 <= 1",
    (13, 3): "alpha <= 1/4 and beta <= alpha/4 give 4beta <= 1/4",
    (14, 4): "alpha < 4beta < 1 gives S < 1/2",
}
MISPRINTS = {
    11: "the heads 1 <= P and P < 1 have each other's widths. The first should span columns 7 and "
    "8, split by theta-alpha as columns 5 and 6 are, and the second column 9 alone",
    13: "1/(4alpha), in the heads of columns 2 to 6, should be alpha/4. At tau = 1, x1 <= 1 means "
    "rho >= 4-alpha, which binds when alpha/4 < 1",
}
# What the corrected header puts in place of the printed words, by column.
CORRECTIONS = {
    11: {
        7: ("1 <= P", "1 <= P, theta-alpha < 1"),
        8: ("P < 1, theta-alpha < 1", "1 <= P, 1 <= theta-alpha"),
        9: ("P < 1, 1 <= theta-alpha", "P < 1"),
    },
    13: dict.fromkeys(range(2, 7), ("1/(4alpha)", "alpha/4")),
}


def corrected(number: int) -> dict[int, Case]:
    """The columns under a misprinted head, with their entries as printed."""
    cases = dict(enumerate(PRINTED[number].cases, 1))
    return {
        column: cases[column]._replace(conditions=cases[column].conditions.replace(*change))
        for column, change in CORRECTIONS.get(number, {}).items()
    }


@cache
def _pool(number: int) -> Array:
    """Random points of a table's region: alpha and beta log-uniform on (0.02, 20)."""
    random = np.random.default_rng(number)
    scales = np.exp(random.uniform(np.log(0.02), np.log(20), (2, POOL)))
    theta = random.uniform(0, 4, POOL) if number < 13 else np.full(POOL, 4.0)
    points = np.vstack([scales, theta])
    return points[:, select(PRINTED[number].conditions, points)]


def _check(case: Case, pool: Array, count: int) -> tuple[list[str], str]:
    """The last three cells of a row, and the worst point if the case is wrong."""
    points = pool[:, select(case.conditions, pool)][:, :count]
    if not points.size:
        return ["0", "-", "empty"], ""
    printed, direct = case.value(points), delta(*points)
    errors = abs(printed / direct - 1)
    worst = errors.argmax()
    cells = [str(len(errors)), f"{errors[worst]:.1e}"]
    if errors[worst] <= AGREEMENT:
        return [*cells, "agrees"], ""
    alpha, beta, theta = points[:, worst]
    return [*cells, "WRONG"], (
        f"is wrong at {(errors > AGREEMENT).sum()} of {len(errors)} points. "
        f"At alpha = {alpha:.4g}, beta = {beta:.4g}, theta = {theta:.4g} "
        f"it gives {printed[worst]:.4g}, and delta is {direct[worst]:.4g}"
    )


def _coverage(number: int) -> str:
    """Random points never fall on a boundary between cases, but the paper's grid does."""
    grid = np.array(np.meshgrid(ALPHAS, BETAS, THETAS)).reshape(3, -1)
    grid = grid[:, select(PRINTED[number].conditions, grid)]
    columns = np.sum([select(case.conditions, grid) for case in PRINTED[number].cases], axis=0)
    missed = grid[:, columns == 0]
    on_edge = (select("theta*beta = 1", missed) | select("S = 1", missed)).sum()
    where = f" ({on_edge} of them have theta*beta = 1 or S = 1)" if missed.size else ""
    return (
        f"Of the {len(columns)} points of the paper's grid that belong to this table, "
        f"{missed.shape[1]} are in no column{where}, and {(columns > 1).sum()} in more than one."
    )


def _table(number: int, context: Context) -> list[Table]:
    printed, pool, count = PRINTED[number], _pool(number), context.choose(50, 500, 5000)
    rows, notes = [], [LEGEND]
    for column, case in enumerate(printed.cases, 1):
        cells, fault = _check(case, pool, count)
        rows.append([str(column), *case, *cells])
        if fault:
            notes.append(f"Column {column} {fault}.")
        if reason := EMPTY.get((number, column)):
            notes.append(f"Column {column} is empty: {reason}.")
    findings = [row[-1] for row in rows]
    ours = (
        f"of {len(findings)} columns, {findings.count('agrees')} agree, "
        f"{findings.count('WRONG')} wrong, {findings.count('empty')} empty"
    )
    for column, case in corrected(number).items():
        rows.append([f"{column} corrected", *case, *_check(case, pool, count)[0]])
        if reason := EMPTY.get((number, rows[-1][0])):
            notes.append(f"Column {rows[-1][0]} has no sampled point: {reason}.")
    if number in MISPRINTS:
        left = sum(row[-1] == "WRONG" for row in rows[len(findings) :])
        ours += (
            f". The header has one misprint: {MISPRINTS[number]}. With that corrected, and no "
            f"entry changed, {left} are wrong"
        )
    claim = Claim(
        f"Every column gives delta: within {AGREEMENT:g}, relatively, of a direct optimisation.",
        Verdict.of("WRONG" not in findings),
        ours,
        f"{len(findings)} columns, each with its closed form",
    )
    caption = f"The values of delta when {printed.conditions}, with one row for each printed column"
    return [Table(number, caption, HEADINGS, rows, [*notes, _coverage(number)], [claim])]


table11 = partial(_table, 11)
table12 = partial(_table, 12)
table13 = partial(_table, 13)
table14 = partial(_table, 14)
