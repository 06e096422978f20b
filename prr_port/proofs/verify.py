"""A proof as a JSON file, and its check against a problem. See docs/proof-format.md."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from prr_port import checker
from prr_port.arith.decimals import fraction_text, integer_text
from prr_port.arith.rational import Rationals
from prr_port.errors import InputError
from prr_port.files.messages import FileName, about_file
from prr_port.files.output import replacing
from prr_port.model import Problem
from prr_port.model.bounds import Proof, check_requirement, unmet
from prr_port.model.sides import LABELS
from prr_port.proofs.posed import kernels, posed

SIMPLE_FRACTIONS = (
    "this is about another problem, with simple fractions: each decimal of 12 digits or more is "
    "read as its simplest fraction"
)
VERSION = 1
VECTORS = ("x", "y", "f", "s")


@dataclass(frozen=True)
class Verification:
    """It is true if the proof holds and meets any requirement. If not, it has a reason.

    A proof that fails claims nothing. One that only misses the requirement keeps its claims.
    """

    holds: bool
    statements: tuple[str, ...] = ()  # values have the sign and the constant of the problem's file
    reason: str | None = None
    lower: Fraction | None = None  # with our sign, as in the proof
    upper: Fraction | None = None
    simple_fractions: bool = False  # all this is about `problem.with_simple_fractions()`

    def __bool__(self) -> bool:
        return self.holds


def verify(
    problem: Problem,
    proof: Proof | Mapping[str, Any] | FileName,
    *,
    require: str | None = None,
    simple_fractions: bool = False,
) -> Verification:
    """Whether a proof holds for the problem as it was given, with every digit.

    Args:
        problem: as it was read, even if the proof is about its simple fractions.
        proof: a `Proof`, the name of a proof file, or the fields of one.
        require: what it must prove: "exact", "bounds", "x", "y" or "infeasible".
        simple_fractions: let a proof about simple fractions meet that requirement.

    Raises:
        InputError: a `ValueError`, for a proof that is malformed or past a limit.
    """
    check_requirement(require)
    problem, fields = Problem.checked(problem), parsed(proof)
    if simple := fields["simple_fractions"]:
        problem = problem.with_simple_fractions()
    fields["kernels"] = fields["kernels"] or kernels(problem, proof_of(fields))
    try:
        statements = tuple(checker.check(posed(problem), fields))
    except checker.Refuted as fault:
        return Verification(False, reason=str(fault), simple_fractions=simple)
    x, y, lower, upper = (fields[name] for name in ("x", "y", "lower", "upper"))
    both = lower is not None and upper is not None
    infeasible = [side for side in LABELS if f"{LABELS[side]} is infeasible" in statements]
    points = {"x": x is not None, "y": y is not None}
    reason = unmet(
        require, problem, infeasible, **points, bounds=both, exact=both and lower == upper
    )
    if require and simple and not simple_fractions:
        reason = "a proof about simple fractions meets a requirement only with --simple-fractions"
    statements = (SIMPLE_FRACTIONS,) * simple + statements
    return Verification(reason is None, statements, reason, lower, upper, simple)


def write_proof(path: FileName, problem: Problem, proof: Proof) -> None:
    """Replace the file whole or not at all. The proof is not checked, but it can be read back.

    `problem` is the user's, whether or not the proof is about its simple fractions.
    """
    problem, fields = Problem.checked(problem), document(proof)
    stated = problem.with_simple_fractions() if proof.simple_fractions else problem
    hints = {
        key: [list(map(integer_text, v)) for v in basis]
        for key, basis in kernels(stated, proof).items()
    }
    with _faults_of(path) as file:
        try:
            content = _readable(fields | {"kernels": hints} if hints else fields)
        except ValueError:  # the hints may be what takes it past a limit
            content = _readable(fields)
        with replacing(file) as stream:
            stream.write(content)


def read_proof(path: FileName) -> Proof:
    """Without its hints. Nothing is checked but the form."""
    return proof_of(parsed(path))


def document(proof: Proof) -> dict[str, Any]:
    """The fields of its file, but for the hints."""
    fields: dict[str, Any] = {"prr_proof": VERSION}
    for name, bound in (("lower", proof.lower), ("upper", proof.upper)):
        fields[name] = None if bound is None else fraction_text(bound)
    if proof.interior:
        fields["interior"] = list(proof.interior)
    if proof.simple_fractions:
        fields["simple_fractions"] = True
    for name in VECTORS:
        if (vector := getattr(proof, name)) is not None:
            fields[name] = _texts(vector)
        elif name in "xy":
            fields[name] = None
    return fields


def parsed(source: Proof | Mapping[str, Any] | FileName) -> dict[str, Any]:
    """As the checker takes it, from a proof, the fields of a file, or a file."""
    if isinstance(source, str | os.PathLike):
        with _faults_of(source) as file, file.open("rb") as stream:
            return checker.parse_proof(stream.read(checker.MAX_BYTES + 1))
    if not isinstance(source, Proof | Mapping):
        raise InputError(f"a proof is a Proof, a dict or a path, not {type(source).__name__}")
    with _faults_of("the proof"):
        fields = document(source) if isinstance(source, Proof) else dict(source)
        return checker.parse_proof(json.dumps(fields).encode())


def proof_of(fields: dict[str, Any]) -> Proof:
    """From what `parsed` gives."""
    vectors = {name: Rationals.of(fields[name]) for name in VECTORS if fields[name] is not None}
    return Proof(
        **vectors,
        lower=fields["lower"],
        upper=fields["upper"],
        interior=tuple(fields["interior"]),
        simple_fractions=fields["simple_fractions"],
    )


def _readable(fields: dict[str, Any]) -> bytes:
    """With a line for each field. What the checker would not read raises its error."""
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in fields.items())
    content = ("{\n" + ",\n".join(lines) + "\n}\n").encode()
    checker.parse_proof(content)
    return content


def _texts(vector: Rationals) -> list[str]:
    numerators = vector.numerators.tolist()
    texts = {above: fraction_text(Fraction(above, vector.denominator)) for above in set(numerators)}
    return [texts[above] for above in numerators]


@contextmanager
def _faults_of(name: FileName) -> Iterator[Path]:
    """The checker stands alone, so it raises Python's own errors."""
    with about_file(name) as file:
        try:
            yield file
        except (json.JSONDecodeError, UnicodeDecodeError) as error:
            raise InputError(f"it is not JSON: {error}") from None
        except RecursionError:
            raise InputError("it is nested too deeply") from None
        except (ValueError, TypeError) as error:
            raise InputError(str(error)) from None
