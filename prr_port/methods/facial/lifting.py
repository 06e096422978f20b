"""The way back from a face, for the side that it relaxed.

That side's points come back into the cone only by adding a large multiple of the direction. If its
optimum is not attained, no multiple is enough, and the best is a compromise with rounding.
"""

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from prr_port.arith import double_double
from prr_port.arrays import Array
from prr_port.linalg.dependence import sparse_dependence
from prr_port.methods.certificates.directions import CheckedDirection
from prr_port.methods.certificates.entrywise import element
from prr_port.model import Problem
from prr_port.model.dimacs import measure
from prr_port.model.sides import Side
from prr_port.presolve.substitution import Face

# Of the direction, relative to the point. The first is for a face that costs nothing.
MULTIPLES = (2.0**-30, *4.0 ** np.arange(-3, 22), 0.0)
WORTH_A_LARGER_ONE = 2  # the factor by which it must lower the error
OBJECTIVE_KEPT = 1e-14  # relative. It is what the reduction was for, so no multiple may move it
NEAR_ZERO = 1e-12  # relative: what the small eigenvalues of the reduced point are raised to
NO_COUPLING = 1e-9  # a move that changes the coupling this little would only amplify noise
MOST_COMPLETION_ENTRIES = 2e7  # of the idle moves, which are dense: 160 MB


def lifted(face: Face, direction: CheckedDirection, x: Array, y: Array) -> tuple[Array, Array]:
    """A point of `face.problem`, as one of `face.before`."""
    problem, side, x = face.before, direction.side, face.back_x(x)
    plain, stored = (y, problem.slack(y).high) if side == "primal" else (x, x)
    value = _user_objective(direction, plain)
    length = np.abs(element(problem, side, direction.vector).value).max()
    along = direction.vector * double_double.power_above((np.abs(stored).max() or 1) / length)
    allowed = OBJECTIVE_KEPT * (1 + abs(value))

    best, least = (x, y), np.inf
    completed = _completion(face, side, stored)
    for base in [plain] if completed is None else [plain + completed, plain]:
        for multiple in MULTIPLES:
            moved = _levelled(problem, side, base + multiple * along, plain)
            point = (x, moved) if side == "primal" else (moved, y)
            if abs(_user_objective(direction, moved) - value) > allowed:
                continue
            errors = measure(problem, *point)
            if errors.worst * WORTH_A_LARGER_ONE < least:
                best, least = point, errors.worst
            if not (errors.err4 if side == "primal" else errors.err2):
                break
    return best


def _levelled(problem: Problem, side: Side, moved: Array, plain: Array) -> Array:
    """With the objective of `plain` again. Its drift goes to the entry that is rounded finest."""
    weights = problem.b if side == "primal" else problem.c
    if not len(used := np.flatnonzero(weights)):
        return moved
    finest = used[np.abs(np.spacing(moved[used]) / weights[used]).argmin()]
    change = np.zeros(len(moved))
    change[finest] = (
        double_double.dot(weights, double_double.two_sum(plain, -moved)).high / weights[finest]
    )
    return moved + (change if side == "primal" else problem.symmetric(change))


def _user_objective(direction: CheckedDirection, point: Array) -> float:
    """Once the point is rounded in the user's coordinates, where a large multiple may drown it."""
    stage = direction.stage
    if direction.side == "primal":
        return float(double_double.dot(stage.original.b, stage.postsolve_y(point)).high)
    return float(double_double.dot(stage.original.c, stage.postsolve_x(point)).high)


def _idle_moves(face: Face, side: Side) -> Array:
    """Changes of y, or of x, that the reduced problem does not see."""
    problem = face.problem
    rows = problem.A if side == "primal" else sp.csr_array(problem.At[: problem.K.f])
    kept, dropped, combinations = sparse_dependence(rows)
    if len(dropped) * face.before.d > MOST_COMPLETION_ENTRIES:
        return np.zeros((0, 0))
    moves = np.zeros((len(dropped), problem.m if side == "primal" else problem.d))
    moves[:, kept] = -sp.csr_array(combinations).toarray()
    moves[np.arange(len(dropped)), dropped] = 1
    return moves if side == "primal" else np.array([face.back_x(move) for move in moves])


def _completion(face: Face, side: Side, stored: Array) -> Array | None:
    """The idle move that best prepares this x or z for entering the cone.

    Its part on the face is in the cone, and the direction outweighs its part off the face. What can
    keep it out is the coupling of the two, measured against the part on the face.
    """
    if face.keeps_both_values or not len(moves := _idle_moves(face, side)):
        return None
    cone, elements = face.before.cone, -(moves @ face.before.A) if side == "primal" else moves
    left, sizes, _ = np.linalg.svd(elements[:, face.coupling], full_matrices=False)
    useful = left[:, sizes > NO_COUPLING * np.abs(elements).max()].T
    if not len(useful):
        return None
    on_face = stored * face.within / (np.abs(stored * face.within).max() or 1)
    on_face[cone.axes.diagonal[face.lost]] = 1
    values, frame = cone.spectral(cone.pack(on_face))
    scaling = cone.stretch(cone.unit_scaling(), frame, 1 / np.maximum(values, NEAR_ZERO))

    def coupling(v: Array) -> Array:
        return cone.unpack(cone.pull(scaling, v * face.coupling))[face.coupling]

    matrix = np.array([coupling(move) for move in useful @ elements]).T
    return scipy.linalg.lstsq(matrix, -coupling(stored))[0] @ useful @ moves
