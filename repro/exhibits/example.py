"""Table 1: one step of facial reduction on (Ex1.1), from a solver's direction and from ours."""

from typing import NamedTuple

import numpy as np

import prr_port as prr
from prr_port import solvers
from prr_port.arrays import Array
from prr_port.limits import Clock
from prr_port.methods.facial.auxiliary import PrimalAuxiliary
from prr_port.model.solution import both_sides
from repro.exhibits.outcomes import STAND_INS
from repro.exhibits.published import published
from repro.exhibits.verdicts import judged
from repro.frame import Claim, Context, Table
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
HEADINGS = (
    "direction from",
    "threshold",
    "order of the cone",
    "optimal value",
    "with all rows kept",
    "paper: order",
    "paper: value",
)
VANISHED_ROW = (
    "The exact reduced problem has the row 0 = 0. Computed, that row is a semidefinite matrix "
    "below rounding level, which makes the problem infeasible if a solver takes it at its "
    "word. The paper does not say whether it was kept, so both are shown. The claims use the "
    "value without it."
)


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


class Trial(NamedTuple):
    """The example with one solver. Each pair is the solver's own, and then Algorithm 6's."""

    name: str
    directions: tuple[Array, Array]
    reduced: list[list[Reduced]]  # at each threshold

    @classmethod
    def of(cls, solver: str, seconds: float) -> "Trial":
        found = directions(solver, seconds)
        reduced = [[reduce(f, float(t), solver, seconds) for t in THRESHOLDS] for f in found]
        return cls(STAND_INS.get(solver, "MOSEK"), found, reduced)

    @property
    def sensitive(self) -> bool:
        coarse, fine = self.reduced[0]
        return coarse.right and (fine.order, fine.value) == (1, "infeasible")

    @property
    def noise(self) -> list[float]:
        """The larger of the two eigenvalues that should be zero."""
        return [float(abs(_spectrum(f)[0][:2]).max()) for f in self.directions]

    @property
    def mended(self) -> bool:
        return self.noise[1] < self.noise[0] and all(r.right for r in self.reduced[1])


def _claims(trials: list[Trial], stand_in: str) -> list[Claim]:
    paper = published(1)
    return [
        judged(
            "With MOSEK's direction, the threshold decides between the right value and an "
            "infeasible problem.",
            any(trial.sensitive for trial in trials),  # the paper shows that it can happen
            ". ".join(f"With {t.name}, {_outcomes(t.reduced[0])}" for t in trials),
            "; ".join(f"at {t}, order {paper[t][0]} and {paper[t][1]}" for t in THRESHOLDS),
            stand_in=stand_in,
        ),
        judged(
            "Post-processing gives a more accurate direction and a stable reduction: the two "
            "eigenvalues that should be zero shrink, and both thresholds give the value 1.",
            all(trial.mended for trial in trials),
            ". ".join(
                f"With {t.name}, from {t.noise[0]:.2e} to {t.noise[1]:.2e}; "
                f"{_outcomes(t.reduced[1])}"
                for t in trials
            ),
            f"from {paper['f_Mosek'][6]} to {paper['f_Pro'][6]}",
            stand_in=stand_in,
        ),
    ]


def table1(context: Context) -> list[Table]:
    """The example takes no time, so without MOSEK it is tried with every stand-in."""
    real = mosek_or_stand_in() == "mosek"
    chosen = ["mosek"] if real else filter(solvers.available, STAND_INS)
    trials = [Trial.of(solver, context.settings.phase_seconds) for solver in chosen]
    stand_in = "" if real else " and ".join(trial.name for trial in trials)
    paper, rows, notes = published(1), [], []
    for trial in trials:
        sources = trial.name, f"Algorithm 6 using {trial.name}"
        for source, f, reduced in zip(sources, trial.directions, trial.reduced, strict=True):
            for threshold, r in zip(THRESHOLDS, reduced, strict=True):
                theirs = paper[threshold][:2] if source == trial.name else ["-", "-"]
                rows.append([source, threshold, *map(str, r), *theirs])
            notes.append(
                f"From {source}: f = ({_vector(f)}), and -A*f has the eigenvalues "
                f"{_vector(_spectrum(f)[0])}."
            )
    notes += [
        f"The paper's {key} = ({', '.join(paper[key][2:5])}), with {', '.join(paper[key][5:])}."
        for key in ("f_Mosek", "f_Pro")
    ]
    notes.append(VANISHED_ROW)
    name = f"{stand_in} in place of MOSEK" if stand_in else "MOSEK"
    caption = f"The reduced problems of (Ex1.1), with {name}"
    return [Table(1, caption, HEADINGS, rows, notes, _claims(trials, stand_in))]
