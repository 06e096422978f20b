"""Check a proof about a semidefinite program exactly: python checker.py PROBLEM.dat-s PROOF.json

A sparse SDPA file states (P) min c'x with A x = b, x in K, and (D) max b'y with c - A'y in K.
Here c = -F_0, row i of A is F_i, b holds the costs, and the file's own objective is minus these.
A vector lists the diagonal and 1 x 1 blocks, then the others in full. K holds those whose blocks
are semidefinite, so b'y <= c'x for feasible x and y. Exit 0: it holds; 1: it fails; 2: bad input.
"""

import json
import math
import re
import sys
from collections.abc import Callable, Iterator
from decimal import Context, Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

NUMBER = re.compile(r"(?ai)[+-]?(\d+/0*[1-9]\d*|(\d+(\.\d*)?|\.\d+)([de][+-]?0*\d{1,3})?)")
OVERFLOW = r"^[ \t]*\*\*[^a-cf-z\n]*[\d.][^!-~\n]*$"  # Fortran's stars would hide a whole entry
NOT_PLAIN = r"(?im)\0|\*[ \t]*(INT|BIN|RANK).{0,45}\s+\*[ \t]*\d|" + OVERFLOW
# No short file may stand for endless work. These limit a proof, a number and a vector.
MAX_BYTES, MAX_ITEMS, MAX_LENGTH, MAX_BITS = 2**27, 5_000_000, 50_000, 2 * 10**9
FINE = 2**200  # rounding at this scale settles most matrices; any scale is sound
Vector = list[Fraction]


class Problem(NamedTuple):
    c: Vector
    A: list[dict[int, Fraction]]
    b: Vector
    blocks: Callable[[Vector], Iterator[tuple[int, list[Vector]]]]  # each start, and its matrix
    free: int = 0  # so many first entries are in no block: free in x, and zero in c - A'y
    objective: tuple[int, Fraction] = (-1, Fraction(0))  # the file's is sign * ours + constant


class Refuted(Exception):
    """The proof is well formed, but does not hold."""


def require(condition: object, fault: str, error: type[Exception] = ValueError) -> None:
    if not condition:
        raise error(fault)


def dot(row: dict[int, Fraction], v: Vector) -> Fraction:
    return sum((a * v[j] for j, a in row.items() if a), Fraction(0))


def eliminates(M: list[Vector], scale: int, shift: int, strict: bool, exact: bool = False) -> bool:
    """Whether scale M + shift I + E is semidefinite, where E holds what `//` has dropped."""
    rows = [[a * scale // 1 + shift * (j == 0) for j, a in enumerate(r)] for r in M]
    below = 1  # M and rows are upper triangles, so a row starts on the diagonal
    while rows:
        pivot, *top = rows.pop(0)
        if pivot < 0 or (pivot == 0 and (strict or any(top))):
            return False
        for i, t in enumerate(top if pivot else []):
            q = below if exact else pivot  # by Bareiss's rule, the last pivot leaves no remainder
            rows[i] = [(pivot * a - t * u) // q for a, u in zip(rows[i], top[i:], strict=True)]
        below = pivot or below
    return True


def semidefinite(M: list[Vector], kernel: list[Vector], strict: bool) -> bool:
    """Or definite, if strict. `kernel` is a hint, which only saves time."""
    idle = {i for i, row in enumerate(M) if not any(row)}
    for v in kernel:  # a multiple of v clears one entry of any u and keeps u'M u, so a row can go
        used = {i: a for i, a in enumerate(v) if a}
        require(used and len(v) == len(M) and not any(dot(used, r) for r in M), "bad hint", Refuted)
        idle.add(max(used))
    if any(M[i][j] != M[j][i] for i in range(len(M)) for j in range(i)) or (strict and idle):
        return False
    kept = [i for i in range(len(M)) if i not in idle]
    M, n = [[M[i][j] for j in kept[k:]] for k, i in enumerate(kept)], len(kept)
    common = math.lcm(*{a.denominator for row in M for a in row})
    for scale in (FINE, FINE * common):  # no entry of E reaches n, so n^2 I outweighs it
        if (inside := eliminates(M, scale, -n * n, True)) or not eliminates(M, scale, n * n, True):
            return inside
    return eliminates(M, common, 0, strict, exact=True)  # slow, but E = 0


def check(problem: Problem, proof: dict[str, Any]) -> Iterator[str]:
    """What the proof shows. A ray, s or f, is a feasible x or y once b or c is set to zero."""
    (c, A, b, blocks, free, (sign, constant)), values = problem, {}
    for name in (name for name in "xysf" if proof[name] is not None):
        v, primal, ray, strict = proof[name], name in "xs", name in "sf", name in proof["interior"]
        cost, feasible = c if primal else b, "strictly feasible" if strict else "feasible"
        require(len(v) == len(cost), f"{name} has {len(v)} entries, not {len(cost)}", Refuted)
        value = values[name] = dot(dict(enumerate(cost)), v)
        if not primal:  # from here on, v is the slack c - A'y
            v = [Fraction(0)] * len(c) if ray else c.copy()
            for row, weight in zip(A, proof[name], strict=True):
                for j, a in row.items():
                    v[j] -= weight * a
        misses = [dot(r, v) - (0 if ray else b[i]) for i, r in enumerate(A)] if primal else v[:free]
        require(not any(misses), f"{name} does not meet its equations", Refuted)
        for at, M in blocks(v):
            inside = semidefinite(M, proof["kernels"].get(f"{name}@{at}", []), strict)
            require(inside, f"{name} is not {feasible} in the block at entry {at}", Refuted)
        # A feasible y has c's = (c - A'y)'s >= 0, and a feasible x has -b'f = (-A'f)'x >= 0.
        gain = -value if primal else value
        require(not ray or gain > 0 or (gain == 0 and any(v[free:])), f"{name} is no ray", Refuted)
        verdict = "is infeasible" if gain else "has no strictly feasible point"
        yield f"({'P' if name in 'xf' else 'D'}) {verdict if ray else 'is ' + feasible}"
    lower, upper = proof["lower"], proof["upper"]
    require(values and values.keys() >= set(proof["interior"]), "a vector is missing", Refuted)
    require(lower is None or lower <= values.get("y", lower - 1), "no y has b'y >= lower", Refuted)
    require(upper is None or upper >= values.get("x", upper + 1), "no x has c'x <= upper", Refuted)
    words = ("at least", "at most")[::sign] if lower != upper else ("exactly",)
    for word, bound in zip(words, (lower, upper), strict=False):
        if bound is not None:
            p, q = map(Decimal, (sign * bound + constant).as_integer_ratio())  # of any length
            outward = Context(17, "ROUND_FLOOR" if word == "at least" else "ROUND_CEILING")
            about = f" (about {outward.divide(p, q):g})" if q > 10**9 else ""
            yield f"the optimal value is {word} {p}/{q}".removesuffix("/1") + about


def number(word: str) -> Fraction:
    require(NUMBER.fullmatch(word), f"{word[:30]!a} is not a number, or its exponent exceeds 999")
    decimal, *below = map(Decimal, word.lower().replace("d", "e").split("/"))
    return Fraction(decimal) / math.prod(map(int, below))


def read_sdpa(text: str) -> Problem:
    require(not re.search(NOT_PLAIN, text), "not plain SDPA: a NUL, a section or a field of stars")
    text = re.sub(r"[,;(){}\[\]]", " ", re.sub(r'".*|(?<!\S)\*.*', "", text))
    lines = [line for line in text.split("\n") if line.strip()]
    table = [re.sub(r"(?i)=.*|\s(?!nan|inf)[a-z].*", "", line).split() for line in lines[:4]]
    table += [line.split() for line in lines[4:]]  # only the header has labels
    require(all(NUMBER.fullmatch(w) for row in table for w in row), "not SDPA: a word is no number")
    require(len(table) > 4 and all(table) and len(table[0] + table[1]) == 2, "bad SDPA header")
    (m,), (count,), sizes = (list(map(int, row)) for row in table[:3])
    require(list(map(len, table[2:])) == [count, m] + [5] * len(table[4:]), "a line is miscounted")
    starts, size, orders = {}, 0, dict[int, int]()
    for k, n in sorted(enumerate(sizes, 1), key=lambda block: block[1] > 1):
        starts[k], size = size, size + (n * n if n > 0 else -n)
        require(n and size <= MAX_ITEMS, "a block is empty, or the blocks are too large")
        orders |= {starts[k]: n} if n > 0 else dict.fromkeys(range(starts[k], size), 1)
    F: list[dict[int, str]] = [{} for _ in range(m + 1)]
    for *indices, word in table[4:]:
        r, k, i, j = map(int, indices)
        n = sizes[k - 1] if k in starts else 0
        fits = 0 <= r <= m and 0 < min(i, j) <= max(i, j) <= abs(n) and (n > 0 or i == j)
        for p in (i - 1 + (j - 1) * max(n, 0), j - 1 + (i - 1) * max(n, 0)):
            require(fits and F[r].setdefault(starts[k] + p, word) == word, f"bad entry {indices}")
    require(F[m], f"the file seems cut off (if that is meant, add '{m} 1 1 1 0')")
    F0, *A = ({j: number(word) for j, word in row.items()} for row in F)

    def blocks(v: Vector) -> Iterator[tuple[int, list[Vector]]]:
        return ((at, [v[at + i : at + n * n : n] for i in range(n)]) for at, n in orders.items())

    c = [-F0.get(j, Fraction(0)) for j in range(size)]
    return Problem(c, A, [number(word) for word in table[3]], blocks)


def numbers(words: Any) -> Vector:
    fit = type(words) is list and all(type(w) is str and len(w) <= MAX_LENGTH for w in words)
    require(fit, f"expected numbers as strings, each of at most {MAX_LENGTH:,} characters")
    values, common = {}, 1
    for word in dict.fromkeys(words):
        values[word] = number(word)
        common = math.lcm(common, values[word].denominator)
        require(common.bit_length() * max(len(words), 10**4) <= MAX_BITS, "too many denominators")
    return [values[word] for word in words]


def parse_proof(content: bytes) -> dict[str, Any]:
    small = len(content) <= MAX_BYTES and sum(map(content.count, b",[{")) <= MAX_ITEMS
    require(small, f"the proof is past the limit of {MAX_BYTES:,} bytes or {MAX_ITEMS:,} items")
    given = json.loads(content, parse_int=float)  # a long integer would be slow
    require(type(given) is dict and repr(given.get("prr_proof")) == "1.0", "not a version 1 proof")
    given = {key: value for key, value in given.items() if value is not None}
    proof: dict[str, Any] = {"interior": [], "simple_fractions": False, "kernels": {}} | given
    kinds = [type(proof[key]) for key in ("interior", "simple_fractions", "kernels")]
    require(kinds == [list, bool, dict], "interior, simple_fractions or kernels has the wrong type")
    require(all(name in ("x", "y") for name in proof["interior"]), "interior may list x and y")
    require(all(type(v) is list for v in proof["kernels"].values()), "a kernel is not a list")
    proof["kernels"] = {key: list(map(numbers, v)) for key, v in proof["kernels"].items()}
    proof |= {key: numbers(given[key]) if key in given else None for key in "xysf"}
    return proof | {k: numbers([given[k]])[0] if k in given else None for k in ("lower", "upper")}


def main(arguments: list[str]) -> int:
    try:
        require(len(arguments) == 2, "usage: python checker.py PROBLEM.dat-s PROOF.json")
        with Path(arguments[1]).open("rb") as stream:
            proof = parse_proof(stream.read(MAX_BYTES + 1))
        text = Path(arguments[0]).read_text("utf-8-sig", "replace")
        statements = list(check(read_sdpa(text), proof))
    except Refuted as fault:
        print(f"the proof does not hold: {fault}")
        return 1
    except (ValueError, OSError, OverflowError, RecursionError, MemoryError) as error:
        kind = "the proof is not JSON" if isinstance(error, json.JSONDecodeError) else "bad input"
        print(f"{kind}: {str(error)[:200] or 'out of memory'}", file=sys.stderr)
        return 2
    print("the proof holds, with values in the file's own sign:", *statements, sep="\n  ")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
