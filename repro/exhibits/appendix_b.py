"""Tables 11 to 14: each printed column against a direct optimisation, at points sampled in it."""

from collections.abc import Iterator

import numpy as np

from prr_port.arrays import Array
from repro.exhibits.appendix_b_cases import LEGEND, PRINTED, Case, select
from repro.exhibits.appendix_b_delta import ALPHAS, BETAS, THETAS, delta
from repro.exhibits.appendix_b_figures import FIGURES
from repro.frame import Claim, Context, Table, Verdict

__all__ = ["FIGURES", "table11", "table12", "table13", "table14"]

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
    (12, 7): "Q < 1 gives theta*beta < theta(4-theta)/4 <= 1",
    (13, 3): "alpha <= 1/4 and beta <= alpha/4 give 4beta <= 1/4",
    (14, 4): "alpha < 4beta < 1 gives S < 1/2",
}
AMENDMENTS = {
    11: "The amended row is ours: column 8's case with column 9's entries. The split by "
    "theta-alpha seems to belong under 1 <= P, and to be printed under P < 1.",
    13: "The amended rows are ours: they read alpha/4 for the printed 1/(4alpha).",
}


def _amended(number: int) -> Iterator[tuple[int, Case]]:
    cases = PRINTED[number].cases
    if number == 11:
        yield 8, cases[8]._replace(conditions=cases[7].conditions)
    for column, case in enumerate(cases, 1):
        if "1/(4alpha)" in case.conditions:
            yield column, case._replace(conditions=case.conditions.replace("1/(4alpha)", "alpha/4"))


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
    claim = Claim(
        f"Every column gives delta: within {AGREEMENT:g}, relatively, of a direct optimisation.",
        Verdict.of("WRONG" not in findings),
        f"of {len(findings)} columns, {findings.count('agrees')} agree, "
        f"{findings.count('WRONG')} wrong, {findings.count('empty')} empty",
        f"{len(findings)} columns, each with its closed form",
    )
    for column, case in _amended(number):
        rows.append([f"{column} amended", *case, *_check(case, pool, count)[0]])
    notes += [AMENDMENTS[number]] if number in AMENDMENTS else []
    caption = f"The values of delta when {printed.conditions}, with one row for each printed column"
    return [Table(number, caption, HEADINGS, rows, [*notes, _coverage(number)], [claim])]


def table11(context: Context) -> list[Table]:
    return _table(11, context)


def table12(context: Context) -> list[Table]:
    return _table(12, context)


def table13(context: Context) -> list[Table]:
    return _table(13, context)


def table14(context: Context) -> list[Table]:
    return _table(14, context)
