"""Check a proof about a semidefinite program exactly: python checker.py PROBLEM.dat-s PROOF.json

The problem is the pair (P) min c'x with A x = b and x in K, and (D) max b'y with c - A'y in K.
In a sparse SDPA file, c is -F_0, row i of A is F_i, and b holds the costs, so the file's objective
is minus ours. A vector lists the diagonal and 1 x 1 blocks, then the others in full. K holds the
vectors whose blocks are all positive semidefinite (PSD). Every conclusion rests on one fact:
u'v >= 0 for u and v in K, and u'v > 0 if the blocks of u are definite and v is not zero.

Start at `check`, then read `is_psd`. From `number` on, the code only reads the files and reports.
The exit code is 0 if the proof holds, 1 if it fails, and 2 for bad input or unwritable output.
"""

import json
import math
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

# No short file may stand for endless work. These limit a proof, a number and a vector.
MAX_BYTES, MAX_ITEMS, MAX_LENGTH, MAX_BITS = 2**27, 5_000_000, 200_000, 2 * 10**9
SCALE = 2**200  # rounding at this scale settles most matrices; any positive scale is sound
NUMBER = re.compile(r"(?ai)[+-]?(\d+/0*[1-9]\d*|(\d+(\.\d*)?|\.\d+)([de][+-]?0*\d{1,5})?)")
# These two look like comments, but would change the problem or hide an entry.
SECTION = r"\*[ \t]*(INT|BIN|RANK).{0,45}\s+\*[ \t]*\d"  # such as *INTEGER, with its list
OVERFLOW = r"^[ \t]*\*\*[^a-cf-z\n]*[\d.][^!-~\n]*$"  # Fortran's stars for too narrow a field
ABOUT_FRACTIONS = "the proof is about simple fractions; with this file's numbers as written, it"
Vector = list[Fraction]
Matrix = list[Vector]
Claims = dict[str, Any]  # the fields of a proof, as `parse_proof` gives them


class ConicProgram(NamedTuple):
    c: Vector
    A: list[dict[int, Fraction]]  # each row by the indices of its entries
    b: Vector
    blocks: Callable[[Vector], Iterator[tuple[int, Matrix]]]  # each block's start, and its matrix
    free: int = 0  # so many first entries are in no block: free in x, and zero in c - A'y
    objective: tuple[int, Fraction] = (-1, Fraction(0))  # the file's is sign * ours + constant
    stated: str = "(D)"  # the side that the file states as its own problem


class Refuted(Exception):
    """The proof is well formed, but does not hold."""


def require(condition: object, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def confirm(claim: object, fault: str) -> None:
    if not claim:
        raise Refuted(fault)


def check(problem: ConicProgram, proof: Claims) -> Iterator[str]:
    """The conclusions in words. Raises `Refuted`, perhaps after some, unless every claim holds."""
    if proof["x"] is not None:
        check_primal_point(problem, proof, "x")
        yield "(P) is strictly feasible" if "x" in proof["interior"] else "(P) is feasible"
    if proof["y"] is not None:
        check_dual_point(problem, proof, "y")
        yield "(D) is strictly feasible" if "y" in proof["interior"] else "(D) is feasible"
    rays = {"s": check_primal_ray, "f": check_dual_ray}
    shown = [
        check_ray(problem, proof) for name, check_ray in rays.items() if proof[name] is not None
    ]
    yield from shown + about_the_file(problem, proof, shown)
    present = {name for name in ("x", "y", "s", "f") if proof[name] is not None}
    confirm(present and present.issuperset(proof["interior"]), "a vector is missing")
    yield from check_bounds(problem, proof)


def check_primal_point(problem: ConicProgram, proof: Claims, name: str) -> None:
    x = proof[name]
    confirm(len(x) == len(problem.c), f"{name} has {len(x)} entries, not {len(problem.c)}")
    Ax = [dot(row.items(), x) for row in problem.A]
    confirm(Ax == problem.b, f"{name} does not meet its equations")
    check_in_cone(problem, proof, name, x)


def check_dual_point(problem: ConicProgram, proof: Claims, name: str) -> Vector:
    """Returns the slack z = c - A'y."""
    y, z = proof[name], problem.c.copy()
    confirm(len(y) == len(problem.b), f"{name} has {len(y)} entries, not {len(problem.b)}")
    for row, weight in zip(problem.A, y, strict=True):
        for j, a in row.items():
            z[j] -= weight * a
    confirm(not any(z[: problem.free]), f"{name} does not meet its equations")
    check_in_cone(problem, proof, name, z)
    return z


def check_primal_ray(problem: ConicProgram, proof: Claims) -> str:
    """If A s = 0 and s is in K, then any feasible y gives c's = (c - A'y)'s >= 0."""
    check_primal_point(problem._replace(b=[Fraction(0)] * len(problem.b)), proof, "s")
    value = dot(enumerate(problem.c), proof["s"])
    confirm(value < 0 or (value == 0 and any(proof["s"][problem.free :])), "s is no ray")
    return "(D) is infeasible" if value < 0 else "(D) has no strictly feasible point"


def check_dual_ray(problem: ConicProgram, proof: Claims) -> str:
    """If z = -A'f is in K, then any feasible x gives b'f = -z'x <= 0."""
    z = check_dual_point(problem._replace(c=[Fraction(0)] * len(problem.c)), proof, "f")
    value = dot(enumerate(problem.b), proof["f"])
    confirm(value > 0 or (value == 0 and any(z)), "f is no ray")
    return "(P) is infeasible" if value > 0 else "(P) has no strictly feasible point"


def about_the_file(problem: ConicProgram, proof: Claims, shown: list[str]) -> list[str]:
    """A ray that shows one side to be infeasible improves any point of the other without end."""
    other, point = ("(D)", proof["x"]) if problem.stated == "(P)" else ("(P)", proof["y"])
    subject = f"the file's own problem, {problem.stated}, is"
    if f"{problem.stated} is infeasible" in shown:
        return [f"{subject} infeasible"]
    if f"{other} is infeasible" in shown:
        return [f"{subject} infeasible or unbounded" if point is None else f"{subject} unbounded"]
    return []


def check_in_cone(problem: ConicProgram, proof: Claims, name: str, v: Vector) -> None:
    strict = name in proof["interior"]
    feasible = "strictly feasible" if strict else "feasible"
    for start, M in problem.blocks(v):
        hints = proof["kernels"].get(f"{name}@{start}", [])
        confirm(is_psd(M, hints, strict), f"{name} is not {feasible} in the block at entry {start}")


def check_bounds(problem: ConicProgram, proof: Claims) -> list[str]:
    """Weak duality: feasible x and y have c'x - b'y = (c - A'y)'x >= 0."""
    x, y, lower, upper = proof["x"], proof["y"], proof["lower"], proof["upper"]
    conclusions = []
    if lower is not None:
        confirm(y is not None and dot(enumerate(problem.b), y) >= lower, "no y has b'y >= lower")
        conclusions.append(in_words(problem, lower, side=-1))
    if upper is not None:
        confirm(x is not None and dot(enumerate(problem.c), x) <= upper, "no x has c'x <= upper")
        conclusions.append(in_words(problem, upper, side=1))
    if lower is not None and lower == upper:
        return [in_words(problem, lower, side=0)]
    return conclusions


def in_words(problem: ConicProgram, bound: Fraction, side: int) -> str:
    """A bound below (-1), at (0) or above (1) the value, with the file's sign and constant."""
    sign, constant = problem.objective
    relation = {-1: "at least", 0: "exactly", 1: "at most"}[sign * side]
    p, q = map(Decimal, (sign * bound + constant).as_integer_ratio())  # these print at any length
    outward = Context(prec=17, rounding=ROUND_FLOOR if relation == "at least" else ROUND_CEILING)
    about = f" (about {outward.divide(p, q):g})" if q > 10**9 else ""
    return f"the optimal value is {relation} {p}/{q}".removesuffix("/1") + about


def dot(entries: Iterable[tuple[int, Fraction]], v: Vector) -> Fraction:
    return sum((a * v[j] for j, a in entries if a), Fraction(0))


def is_psd(M: Matrix, hints: list[Vector], strict: bool) -> bool:
    """Whether M is symmetric and semidefinite or, if strict, definite.

    A hint is a vector v with M v = 0, and only saves time. Adding a multiple of v to any u keeps
    u'M u, and can clear the entry of u at which v ends without touching later ones. Going from the
    last such entry to the first clears them all, so their rows and columns can be dropped.
    """
    dropped = {i for i, row in enumerate(M) if not any(row)}
    for v in hints:
        used = [(i, a) for i, a in enumerate(v) if a]
        confirm(used and len(v) == len(M) and not any(dot(used, row) for row in M), "bad hint")
        dropped.add(max(i for i, _ in used))
    symmetric = all(M[i][j] == M[j][i] for i in range(len(M)) for j in range(i))
    if not symmetric or (strict and dropped):
        return False
    kept = [i for i in range(len(M)) if i not in dropped]
    triangle = [[M[i][j] for j in kept if j >= i] for i in kept]  # each row from the diagonal on
    denominator = math.lcm(*{a.denominator for row in triangle for a in row})
    for scale in (SCALE, SCALE * denominator):
        if (verdict := is_psd_rounded(triangle, scale)) is not None:
            return verdict
    return is_psd_exact([[int(a * denominator) for a in row] for row in triangle], strict)


def is_psd_rounded(triangle: Matrix, scale: int) -> bool | None:
    """True shows that M is definite, False that it is not semidefinite, and None nothing.

    Let M have order n. We eliminate S = scale M + shift I, rounding each entry down to an integer
    at the start and after each step. A step takes from a later entry an amount that depends only
    on the pivot's row, so to lower that entry after the step is the same as to lower it in S.
    Hence the computed pivots are the exact pivots of S - E, where the symmetric E sums what the
    roundings took, and they are all positive if and only if S - E is definite.

    An entry is rounded at most n times and loses less than 1 each time, so 0 <= E_ij < n. A row
    of E sums to less than n^2, so n^2 I + E and n^2 I - E are definite, by Gershgorin's theorem.
    - With shift -n^2, scale M = (S - E) + (n^2 I + E). If S - E is definite, then so is M.
    - With shift +n^2, S - E = scale M + (n^2 I - E). If M is semidefinite, then S - E is definite.
    """
    n = len(triangle)
    rows = [[a.numerator * scale // a.denominator for a in row] for row in triangle]
    if rounded_pivots_are_positive(rows, shift=-(n**2)):
        return True
    return None if rounded_pivots_are_positive(rows, shift=n**2) else False


def rounded_pivots_are_positive(triangle: list[list[int]], shift: int) -> bool:
    rows = [[diagonal + shift, *rest] for diagonal, *rest in triangle]
    while rows:
        pivot, *top = rows.pop(0)
        if pivot <= 0:
            return False
        for i, t in enumerate(top):
            rows[i] = [(pivot * a - t * u) // pivot for a, u in zip(rows[i], top[i:], strict=True)]
    return True


def is_psd_exact(rows: list[list[int]], strict: bool) -> bool:
    """Bareiss's elimination, which uses up the rows. It is slow, as the entries grow.

    After each step the rows are the Schur complement times the last positive pivot. By Sylvester's
    identity their entries are minors of the matrix, so no division leaves a remainder.
    """
    last = 1
    while rows:
        pivot, *top = rows.pop(0)
        if pivot == 0 and not any(top) and not strict:
            continue  # a semidefinite matrix has a zero pivot only in a row of zeros
        if pivot <= 0:
            return False
        for i, t in enumerate(top):
            rows[i] = [(pivot * a - t * u) // last for a, u in zip(rows[i], top[i:], strict=True)]
        last = pivot
    return True


def number(word: str) -> Fraction:
    require(len(word) <= MAX_LENGTH, f"a number is past the limit of {MAX_LENGTH:,} characters")
    require(NUMBER.fullmatch(word), f"{word[:30]!a} is no number, or its exponent exceeds 99,999")
    above, bar, below = word.lower().replace("d", "e").partition("/")
    value = Fraction(Decimal(above))  # unlike int, Decimal reads at any length
    return value / int(Decimal(below)) if bar else value


def sdpa_words(text: str) -> list[list[str]]:
    """The numbers of each line that has any, without comments, punctuation and labels."""
    plain = not re.search(rf"(?im)\0|{SECTION}|{OVERFLOW}", text)
    require(plain, "not plain SDPA: a NUL, a section or a field of stars")
    text = re.sub(r'".*|(?<!\S)\*.*', "", text)  # comments
    text = re.sub(r"[,;(){}\[\]]", " ", text)
    lines = [line for line in text.split("\n") if line.strip()]
    header = [re.sub(r"(?i)=.*|\s(?!nan|inf)[a-z].*", "", line) for line in lines[:4]]  # labels
    table = [line.split() for line in header + lines[4:]]
    numeric = all(NUMBER.fullmatch(word) for row in table for word in row)
    require(numeric, "not SDPA: a word is no number, or its exponent exceeds 99,999")
    return table


def read_sdpa(text: str) -> ConicProgram:
    """The lines give m, the number of blocks, their sizes, the m costs, and then one entry each."""
    table = sdpa_words(text)
    require(len(table) > 4 and all(table) and len(table[0] + table[1]) == 2, "bad SDPA header")
    m, count = int(table[0][0]), int(table[1][0])
    sizes = dict(enumerate(map(int, table[2]), start=1))  # a diagonal block's is negative
    costs, entries = table[3], table[4:]
    counted = len(sizes) == count and len(costs) == m and all(len(e) == 5 for e in entries)
    require(counted, "a line is miscounted")

    starts, length = {}, 0
    orders: dict[int, int] = {}  # of each matrix, by its start; a diagonal entry counts as one
    for block in sorted(sizes, key=lambda block: sizes[block] > 1):
        starts[block], n = length, sizes[block]
        length += n * n if n > 0 else -n
        require(n != 0 and length <= MAX_ITEMS, "a block is empty, or the blocks are too large")
        orders |= {starts[block]: n} if n > 0 else dict.fromkeys(range(starts[block], length), 1)

    F: list[dict[int, str]] = [{} for _ in range(m + 1)]
    for *indices, word in entries:
        matrix, block, i, j = map(int, indices)
        n, fault = sizes.get(block, 0), f"bad entry {indices}"
        in_block = (0 < i <= n and 0 < j <= n) if n > 0 else 0 < i == j <= -n
        require(0 <= matrix <= m and in_block, fault)
        places = [(i - 1) + (j - 1) * n, (j - 1) + (i - 1) * n] if n > 0 else [i - 1]
        for place in places:  # an entry may come again, but only with the same text
            require(F[matrix].setdefault(starts[block] + place, word) == word, fault)
    require(F[m], f"the file seems cut off (if that is meant, add '{m} 1 1 1 0')")

    def blocks(v: Vector) -> Iterator[tuple[int, Matrix]]:
        return ((at, [v[at + i : at + n * n : n] for i in range(n)]) for at, n in orders.items())

    c = [-number(F[0][j]) if j in F[0] else Fraction(0) for j in range(length)]
    A = [{j: number(word) for j, word in row.items()} for row in F[1:]]
    return ConicProgram(c, A, [number(word) for word in costs], blocks)


def numbers(words: Any) -> Vector:
    strings = type(words) is list and all(type(word) is str for word in words)
    require(strings, "expected numbers as strings")
    values, common = {}, 1
    for word in dict.fromkeys(words):
        require(not re.search(r"(?i)[de][+-]?0*[1-9]\d{3}", word), "an exponent exceeds 999")
        values[word] = number(word)
        common = math.lcm(common, values[word].denominator)
        require(common.bit_length() * max(len(words), 10**4) <= MAX_BITS, "too many denominators")
    return [values[word] for word in words]


def parse_proof(content: bytes) -> Claims:
    small = len(content) <= MAX_BYTES and sum(map(content.count, b",[{")) <= MAX_ITEMS
    require(small, f"the proof is past the limit of {MAX_BYTES:,} bytes or {MAX_ITEMS:,} items")
    given = json.loads(content, parse_int=float)  # a long integer would be slow
    require(type(given) is dict and repr(given.get("prr_proof")) == "1.0", "not a version 1 proof")
    given = {key: value for key, value in given.items() if value is not None}
    proof: Claims = {"interior": [], "simple_fractions": False, "kernels": {}} | given
    kinds = [type(proof[key]) for key in ("interior", "simple_fractions", "kernels")]
    require(kinds == [list, bool, dict], "interior, simple_fractions or kernels has the wrong type")
    require(all(name in ("x", "y") for name in proof["interior"]), "interior may list x and y")
    require(all(type(v) is list for v in proof["kernels"].values()), "a kernel is not a list")
    proof["kernels"] = {key: list(map(numbers, hints)) for key, hints in proof["kernels"].items()}
    proof |= {key: numbers(given[key]) if key in given else None for key in ("x", "y", "s", "f")}
    proof |= {key: numbers([given[key]])[0] if key in given else None for key in ("lower", "upper")}
    return proof


def main(arguments: list[str]) -> int:
    try:
        require(len(arguments) == 2, "usage: python checker.py PROBLEM.dat-s PROOF.json")
        with Path(arguments[1]).open("rb") as stream:
            proof = parse_proof(stream.read(MAX_BYTES + 1))
        problem = read_sdpa(Path(arguments[0]).read_text("utf-8-sig", "replace"))
        subject = ABOUT_FRACTIONS if proof["simple_fractions"] else "the proof"
        conclusions = list(check(problem, proof))
    except Refuted as fault:
        return report(1, f"{subject} does not hold: {fault}")
    except (ValueError, OSError, OverflowError, RecursionError, MemoryError) as error:
        kind = "the proof is not JSON" if isinstance(error, json.JSONDecodeError) else "bad input"
        return report(2, f"{kind}: {str(error)[:200] or 'out of memory'}")
    return report(0, f"{subject} holds, with values in the file's own sign:", *conclusions)


def report(code: int, *lines: str) -> int:
    try:
        print(*lines, sep="\n  ", file=sys.stderr if code == 2 else sys.stdout, flush=True)
    except (OSError, ValueError) as error:  # left to Python, this would end with code 1
        return 2 if code == 2 else report(2, f"cannot write the verdict: {error}")
    return code


if __name__ == "__main__":
    os._exit(main(sys.argv[1:]))  # sys.exit would try a failed write again, and change the code
