"""Any problem in the checker's terms, in which a cone is a list of semidefinite matrices."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial

from prr_port import checker
from prr_port.checker import Vector
from prr_port.cones import Layout
from prr_port.model import Problem


def posed(problem: Problem) -> checker.ConicProgram:
    (A, b, c), K = problem.exact, problem.real.K
    rows: list[dict[int, Fraction]] = [{} for _ in range(len(b))]
    for i, j, value in zip(A.rows.tolist(), A.columns.tolist(), A.values.fractions(), strict=True):
        rows[i][j] = value
    data = c.fractions().tolist(), rows, b.fractions().tolist()
    return checker.ConicProgram(*data, partial(blocks, K), K.f, problem.objective_form)


def blocks(K: Layout, v: Vector) -> Iterator[tuple[int, list[Vector]]]:
    """All are semidefinite just if v is in the cone, and definite just if it is strictly inside."""
    K.require_kinds("flqrs", "the checker")
    at = K.f + K.l
    yield from ((j, [[v[j]]]) for j in range(K.f, at))
    for length in K.q:
        t, *rest = v[at : at + length]
        yield from ((at, [[value]]) for value in (t, t * t - sum(a * a for a in rest)))
        at += length
    for length in K.r:
        p, q, *rest = v[at : at + length]
        yield from ((at, [[value]]) for value in (p + q, 2 * p * q - sum(a * a for a in rest)))
        at += length
    for number, n in enumerate(K.s, 1):
        hermitian = number in K.scomplex
        entries = v[at : at + n * n * (2 if hermitian else 1)]
        yield at, _real_form(entries, n) if hermitian else _rows(entries, n)
        at += len(entries)


def _rows(entries: Vector, n: int) -> list[Vector]:
    return [entries[i::n] for i in range(n)]


def _real_form(entries: Vector, n: int) -> list[Vector]:
    """[[R, -S], [S, R]] is symmetric just if R + iS is Hermitian, and has the same eigenvalues."""
    pairs = list(zip(_rows(entries[::2], n), _rows(entries[1::2], n), strict=True))
    return [r + [-a for a in s] for r, s in pairs] + [s + r for r, s in pairs]
