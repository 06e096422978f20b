"""Table 1: one step of facial reduction on (Ex1.1), from a solver's direction and from ours."""

from typing import NamedTuple

import numpy as np

import prr_port as prr
from prr_port import solvers
from prr_port.arrays import Array
from prr_port.limits import Clock
from prr_port.methods.faces.auxiliary import PrimalAuxiliary
from prr_port.model.solution import both_sides
from repro.exhibits.published import published
from repro.frame import Claim, Context, Table, Verdict
from repro.runner.runs import mosek_or_stand_in

MATRICES = np.array(
    [
        [[1, 1, 0], [1, 0, 0], [0, 0, 0]],
        [[0, 0, 0], [0, 1, 0], [0, 0, 0]],
        [[0, 0, 1], [0, 0, 0], [1, 0, 2]],
    ],
    dtype=float,
)
B = np.array([1.0, 0, 0])
THRESHOLDS = ("1e-7", "1e-8")
ACCEPTED = 1e-6  # the error up to which a solver's point counts as a solution or a certificate


class Reduced(NamedTuple):
    order: int
    value: str  # without the rows that have vanished to rounding
    value_with_all_rows: str

    @property
    def right(self) -> bool:
        return (self.order, self.value) == (2, "1")


def _problem(matrices: Array, b: Array) -> prr.Problem:
    n = matrices.shape[1]
    return prr.Problem(matrices.reshape(len(b), -1), b, np.eye(n).ravel(), {"s": [n]})


def _spectrum(f: Array) -> tuple[Array, Array]:
    return np.linalg.eigh(-np.tensordot(f, MATRICES, 1))


def directions(solver: str, seconds: float) -> tuple[Array, Array]:
    """The solver's reducing direction, and Algorithm 6's from that result."""
    auxiliary = PrimalAuxiliary(_problem(MATRICES, B))
    start = solvers.solve(auxiliary.problem, solver, clock=Clock.lasting(seconds))
    result = prr.postprocess(auxiliary.problem, start, time_limit=2 * seconds)
    return both_sides(start)[1][1:], auxiliary.read(result).direction


def _optimal_value(problem: prr.Problem, solver: str, seconds: float) -> str:
    """Read from the solver's point, since its status cannot be trusted."""
    try:
        point = solvers.solve(problem, solver, clock=Clock.lasting(seconds))
    except prr.SolverError:
        return "no answer"
    x, y = both_sides(point)
    if prr.score(problem, point) <= ACCEPTED:
        return f"{problem.c @ x:.6g}"
    gain, least = problem.b @ y, problem.cone.lowest(-(problem.At @ y)).min()
    return "infeasible" if gain > 0 and least >= -ACCEPTED * gain else "no answer"


def reduce(f: Array, threshold: float, solver: str, seconds: float) -> Reduced:
    values, vectors = _spectrum(f)
    U = vectors[:, values < threshold]
    if not U.size:
        return Reduced(0, "infeasible", "infeasible")  # x = 0 misses the first constraint
    matrices = U.T @ MATRICES @ U
    kept = (B != 0) | (abs(matrices).max(axis=(1, 2)) > np.finfo(float).eps)
    return Reduced(
        U.shape[1],
        _optimal_value(_problem(matrices[kept], B[kept]), solver, seconds),
        _optimal_value(_problem(matrices, B), solver, seconds),
    )


def _vector(values: Array) -> str:
    return ", ".join(f"{value:.2e}" for value in values)


def _outcomes(reduced: list[Reduced]) -> str:
    pairs = zip(THRESHOLDS, reduced, strict=True)
    return "; ".join(f"at {threshold}, order {r.order} and {r.value}" for threshold, r in pairs)


def table1(context: Context) -> list[Table]:
    solver, seconds, paper = mosek_or_stand_in(), context.settings.phase_seconds, published(1)
    name = "MOSEK" if solver == "mosek" else f"{solver.upper()} in place of MOSEK"
    found = dict(zip(("solver", "Algorithm 6"), directions(solver, seconds), strict=True))
    reduced = {
        source: [reduce(f, float(threshold), solver, seconds) for threshold in THRESHOLDS]
        for source, f in found.items()
    }
    rows = [
        [source, threshold, str(r.order), r.value, r.value_with_all_rows]
        + (paper[threshold][:2] if source == "solver" else ["-", "-"])
        for source in found
        for threshold, r in zip(THRESHOLDS, reduced[source], strict=True)
    ]
    notes = [
        f"From {source} ({name}): f = ({_vector(f)}), and -A*f has the eigenvalues "
        f"{_vector(_spectrum(f)[0])}. The paper's {key} = ({', '.join(paper[key][2:5])}), with "
        f"{', '.join(paper[key][5:])}."
        for (source, f), key in zip(found.items(), ("f_Mosek", "f_Pro"), strict=True)
    ]
    notes.append(
        "The exact reduced problem has the row 0 = 0. Computed, that row is a semidefinite matrix "
        "below rounding level, which makes the problem infeasible if a solver takes it at its "
        "word. The paper does not say whether it was kept, so both are shown. The claims use the "
        "value without it."
    )
    coarse, fine = reduced["solver"]
    sensitive = coarse.right and (fine.order, fine.value) == (1, "infeasible")
    before, after = (abs(_spectrum(f)[0][:2]).max() for f in found.values())
    claims = [
        Claim(
            "With MOSEK's direction, the threshold decides between the right value and an "
            "infeasible problem. This rests on MOSEK's own error, which no stand-in shares.",
            Verdict.of(sensitive if solver == "mosek" else None),
            f"with {name}, {_outcomes(reduced['solver'])}",
            "; ".join(f"at {t}, order {paper[t][0]} and {paper[t][1]}" for t in THRESHOLDS),
        ),
        Claim(
            "Post-processing gives a more accurate direction and a stable reduction: the two "
            "eigenvalues that should be zero shrink, and both thresholds give the value 1.",
            Verdict.of(bool(after < before) and all(r.right for r in reduced["Algorithm 6"])),
            f"with {name}, from {before:.2e} to {after:.2e}; {_outcomes(reduced['Algorithm 6'])}",
            f"from {paper['f_Mosek'][6]} to {paper['f_Pro'][6]}",
        ),
    ]
    computed = ("direction from", "order of the cone", "optimal value", "with all rows kept")
    source, *results = (f"{heading} ({name})" for heading in computed)
    headings = [source, "threshold", *results, "paper: order", "paper: value"]
    return [
        Table(1, f"The reduced problems of (Ex1.1), with {name}", headings, rows, notes, claims)
    ]
