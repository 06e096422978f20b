"""SeDuMi problems: the variables A (or At), b, c and K of a .mat file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Sparse
from prr_port.cones import Layout
from prr_port.errors import InputError, TooLargeError
from prr_port.files.matlab import mat
from prr_port.files.messages import UNSUPPORTED, quoted, warn
from prr_port.files.sdpa.blocks import Blocks
from prr_port.files.source import MAX_CONSTRAINTS, MAX_LENGTH
from prr_port.model import Problem

CONE_FIELDS = ("f", "l", "q", "r", "s", "scomplex", "xcomplex", "ycomplex")
RANK_FIELDS = ("rank", "dualrank")
ROLES = {"A": "A", "At": "At", "b": "b", "C": "c", "c": "c", "K": "K"}  # c wins over C
SDPA_BLOCKS = "sdpa_blocks"  # keeps CSDP's and SDPA's points valid for a converted problem


def read(content: bytes) -> Problem:
    variables = mat.load(content)
    names = _names(variables)
    K = mat.fields(names["K"], variables[names["K"]])
    layout = _layout(K)
    d = layout.size
    arrays = {
        role: mat.numbers(name, variables[name]) for role, name in names.items() if role != "K"
    }
    A, *others = (_rows(role, arrays.pop(role), d, K) for role in ("A", "At") if role in arrays)
    if any(other.shape != A.shape or (other - A).count_nonzero() for other in others):
        raise InputError("it holds both A and At, and they differ: keep one")
    _refuse_inequalities(variables, names["K"], A.shape[0])
    A = A.tocsr()  # a third smaller, while Problem makes its own copy
    b, c = arrays["b"], arrays["c"]
    if len(layout.s) == 1 and d == layout.s[0] ** 2 and c.shape == 2 * layout.s:  # c as its matrix
        c = c.reshape((d, 1), order="F")
    b, c = _or_zeros(b, A.shape[0]), _or_zeros(c, d)
    problem = Problem(A, b, c, layout, sdpa_blocks=_sdpa_blocks(variables, layout))
    if unlisted := set(_complex_rows(problem)) - set(layout.ycomplex):
        warn(
            f"b is complex in row {min(unlisted)}, which K.ycomplex does not list: here its "
            "imaginary part counts, but SeDuMi drops it and solves another problem"
        )
    return problem


def _complex_rows(problem: Problem) -> list[int]:
    """Counted from 1."""
    return (np.flatnonzero(problem.rows.is_complex) + 1).tolist() if problem.is_complex else []


def write(stream: BinaryIO, problem: Problem) -> None:
    problem.K.require_kinds("flqrs", "the .mat writer")
    sizes = {name: np.array(getattr(problem.K, name, ()), float, ndmin=2) for name in CONE_FIELDS}
    sizes["ycomplex"] = np.array([_complex_rows(problem)], float)  # as SeDuMi ignores any other
    K = {name: value for name, value in sizes.items() if value.any()}
    # SeDuMi takes a square matrix for At whatever its name, so At is the safe one to store.
    At = sp.csc_array(problem.A.conj().T)
    variables = {"At": At, "b": problem.b[:, None], "c": problem.c[:, None], "K": K}
    if problem.sdpa_blocks is not None:
        variables[SDPA_BLOCKS] = np.array([problem.sdpa_blocks], float)
    mat.save(stream, variables)


def _names(variables: Mapping[str, Any]) -> dict[str, str]:
    """The variable for each role: under its own name, or all with one prefix or suffix."""

    def found(prefix: str, suffix: str) -> dict[str, str]:
        spelt = ((role, prefix + name + suffix) for name, role in ROLES.items())
        return {role: name for role, name in spelt if name in variables}

    def missing(names: Mapping[str, str]) -> list[str]:
        matrix = [] if "A" in names or "At" in names else ["A (or At)"]
        return matrix + [role for role in "bcK" if role not in names]

    if not missing(plain := found("", "")):
        return plain
    affixes = [("", name[1:]) for name in variables if name.startswith("K")]
    affixes += [(name[:-1], "") for name in variables if name.endswith("K")]
    complete = [names for affix in affixes if not missing(names := found(*affix))]
    if len(complete) > 1:
        first, second = (quoted(names["K"]) for names in complete[:2])
        raise InputError(f"it holds several problems, with cones {first} and {second}: keep one")
    if not complete:
        cause = f"not a SeDuMi problem, as it has no {', no '.join(missing(plain))}"
        raise InputError(f"{cause}; {mat.listing(variables)}")
    return complete[0]


def _sdpa_blocks(variables: Mapping[str, Any], layout: Layout) -> tuple[int, ...] | None:
    """What `write` noted, unless K has been changed since."""
    if SDPA_BLOCKS not in variables:
        return None
    sizes = mat.real_vector(SDPA_BLOCKS, variables[SDPA_BLOCKS])
    whole = tuple(np.clip(sizes, -MAX_LENGTH, MAX_LENGTH).astype(int).tolist())
    return whole if all(whole) and Blocks.in_file(whole).layout == layout else None


def _layout(K: Mapping[str, Any]) -> Layout:
    """SeDuMi puts the Hermitian blocks of K.z after those of K.s."""
    cones = {name: mat.real_vector(f"K.{name}", K[name]) for name in CONE_FIELDS if name in K}
    layout = Layout.of(cones)
    if "z" in K:
        orders = mat.real_vector("K.z", K["z"])
        if ((orders < 0) | (orders != np.floor(orders))).any():
            raise InputError("K.z must hold whole numbers >= 0")
        s = (*layout.s, *(int(order) for order in orders if order))
        layout = replace(
            layout, s=s, scomplex=(*layout.scomplex, *range(len(layout.s) + 1, len(s) + 1))
        )
    _refuse_side_conditions(K, layout)
    if not layout.size:
        raise InputError(f"K describes no variables{_unread(K)}")
    if layout.size > MAX_LENGTH:
        raise TooLargeError(
            f"K describes {layout.size:,} entries, past the limit of {MAX_LENGTH:,}"
        )
    return layout


def _listed(value: Any) -> list[float]:
    """The numbers in a field that may hold anything."""
    return value.real.ravel().tolist() if isinstance(value, np.ndarray) else []


def _unread(K: Mapping[str, Any]) -> str:
    """Most other fields are notes, but one may be a cone, which then shows in the size of A."""
    known = (*CONE_FIELDS, *RANK_FIELDS, "z")
    names = [f"K.{name}" for name in K if name not in known and any(_listed(K[name]))]
    return (
        f", without {', '.join(names[: mat.NAMES_SHOWN])}, which this package does not read"
        if names
        else ""
    )


def _refuse_side_conditions(K: Mapping[str, Any], layout: Layout) -> None:
    """YALMIP notes them in K, and they change the problem without changing any size."""
    for name in RANK_FIELDS:
        pairs = zip(_listed(K.get(name))[::-1], layout.s[::-1], strict=False)
        if any(0 < rank < order for rank, order in pairs):
            raise InputError(f"K.{name} asks for rank constraints, {UNSUPPORTED}")
    sos = K.get("sos")
    if isinstance(sos, Mapping) and np.size(sos.get("type", ())):
        raise InputError(f"K.sos asks for special ordered sets, {UNSUPPORTED}")


def _refuse_inequalities(variables: Mapping[str, Any], cone_name: str, m: int) -> None:
    """SparseCoLO and SDPA for Python put the cone of Ax - b in a struct J."""
    try:
        J = variables.get(cone_name.replace("K", "J", 1))
    except InputError:  # then it is no struct of a few sizes
        return
    if isinstance(J, Mapping):
        sizes = sum(
            _listed(J.get("l")) + _listed(J.get("q")) + [n * n for n in _listed(J.get("s"))]
        )
        if sizes and sizes + sum(_listed(J.get("f"))) == m:
            raise InputError(f"J makes some rows of Ax = b inequalities, {UNSUPPORTED}")


def _rows(name: str, value: Any, d: int, K: Mapping[str, Any]) -> Sparse:
    """The matrix with a row for each constraint. Its name decides only when it is square."""
    A = mat.matrix(name, value)
    rows, columns = A.shape
    if d not in A.shape:
        if rows and columns:
            raise InputError(
                f"{name} is {rows} x {columns}, but K describes {d} entries{_unread(K)}"
            )
        return sp.coo_array((0, d))
    if columns != d or (rows == d and name == "At"):
        A = A.conj().T
    if A.shape[0] > MAX_CONSTRAINTS:
        cause = f"{name} has {A.shape[0]:,} constraints"
        raise TooLargeError(f"{cause}, past the limit of {MAX_CONSTRAINTS:,}")
    return A


def _or_zeros(vector: Any, length: int) -> Any:
    """SeDuMi's users write [] or 0 for a vector of zeros."""
    if 0 in vector.shape or (vector.shape == (1, 1) and vector[0, 0] == 0):
        return sp.coo_array((length, 1))
    return vector
