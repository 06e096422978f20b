"""Points in .mat files: the struct `sol` that the authors' code reads and writes."""

from collections.abc import Mapping
from typing import Any, BinaryIO

from prr_port.arrays import Array
from prr_port.errors import InputError
from prr_port.files import mat, mosek
from prr_port.model import Problem, Solution


def read(content: bytes, problem: Problem) -> Solution:
    variables = mat.load(content)
    if "sol" in variables:
        return _from_struct(mat.fields("sol", variables["sol"]), problem)
    if "res" in variables:
        return mosek.saved_result(variables, problem)
    raise InputError(f"it has no struct sol and no MOSEK result res; {mat.listing(variables)}")


def write(stream: BinaryIO, solution: Solution | None, vectors: Mapping[str, Array]) -> None:
    variables: dict[str, Any] = {}
    if solution is not None:
        variables["sol"] = _columns({name: getattr(solution, name) for name in "xyz"})
    mat.save(stream, variables | _columns(vectors))


def _from_struct(sol: Mapping[str, Any], problem: Problem) -> Solution:
    parts = {name: mat.numbers(f"sol.{name}", sol[name]) for name in "xyz" if name in sol}
    # [] is MATLAB's "not given", except as the y of a problem without constraints.
    given = {
        name: part
        for name, part in parts.items()
        if 0 not in part.shape or (name == "y" and not problem.m)
    }
    if not given:
        raise InputError(f"sol has no x, y or z with entries; {mat.listing(sol)}")
    return Solution(**given)


def _columns(vectors: Mapping[str, Array | None]) -> dict[str, Array]:
    return {name: vector[:, None] for name, vector in vectors.items() if vector is not None}
