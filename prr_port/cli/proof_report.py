"""What `certify` and `verify` print."""

from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from typing import Any

from prr_port.arith.decimals import decimal_text, fraction_text
from prr_port.cli.report import emit
from prr_port.model import Problem
from prr_port.model.bounds import CUT_SHORT, Bounds
from prr_port.proofs.verify import SIMPLE_FRACTIONS, Verification

DOUBLE_DIGITS = 17  # enough to tell any two doubles apart
SHOWN_BEYOND = 3  # digits past those of the width, so that rounding the bounds outward hardly shows
SIDES = (("lower", ROUND_FLOOR, ">=", "<="), ("upper", ROUND_CEILING, "<=", ">="))


def _ends(found: Bounds) -> list[Fraction | None]:
    rounded = (None if end is None else Fraction(end) for end in (found.lower, found.upper))
    return list(found.precise or rounded)


def _shown_digits(found: Bounds) -> int:
    return max(DOUBLE_DIGITS, (found.digits or 0) + SHOWN_BEYOND)


def _texts(found: Bounds) -> dict[str, str | None]:
    return {
        name: None if end is None else decimal_text(end, _shown_digits(found), rounding)
        for (name, rounding, *_), end in zip(SIDES, _ends(found), strict=True)
    }


def _bounds_record(found: Bounds) -> dict[str, Any]:
    names = "lower", "upper", "lower_reason", "upper_reason", "status", "seconds", "width"
    return {name: getattr(found, name) for name in names} | {
        "precise": found.precise and _texts(found),
        "exact": None if found.exact is None else fraction_text(found.exact),
        "polynomial": found.polynomial,
        "infeasible": found.infeasible,
        "simple_fractions": found.simple_fractions,
    }


def bounds(problem: Problem, found: Bounds, *, as_json: bool) -> None:
    if as_json:
        emit(_bounds_record(found))
        return
    if found.simple_fractions:
        print(SIMPLE_FRACTIONS)
    if found.exact is not None:
        own = _own_sign(problem, fraction_text(problem.file_objective(found.exact)))
        print(f"the optimal value is exactly {fraction_text(found.exact)}{own}")
    else:
        _show_bounds(problem, found)
    if found.infeasible:
        print(f"({found.infeasible[0].upper()}) is infeasible, which an exact ray proves")
    if found.polynomial:
        ours, own = _polynomial(found.polynomial), _polynomial(_in_file(problem, found.polynomial))
        own = _own_sign(problem, own)
        print(f"recognised, not proved: with our sign, it is a root of {ours}{own}")
    print(f"{CUT_SHORT.get(found.status, 'finished')} after {found.seconds:.2f} s")


def _show_bounds(problem: Problem, found: Bounds) -> None:
    texts, shown = _texts(found), _shown_digits(found)
    for (name, _, relation, mirrored), end in zip(SIDES, _ends(found), strict=True):
        if end is None:
            print(f"{name} bound: not proved: {getattr(found, f'{name}_reason')}")
            continue
        own = relation if problem.objective_form.sign > 0 else mirrored
        rounding = ROUND_FLOOR if own == ">=" else ROUND_CEILING
        in_file = f"{own} {decimal_text(problem.file_objective(end), shown, rounding)}"
        print(f"{name} bound: optimal value {relation} {texts[name]}{_own_sign(problem, in_file)}")
    if (width := found.exact_width) is not None:
        print(f"relative width: about {decimal_text(width, 2)}")


def _own_sign(problem: Problem, text: str) -> str:
    if problem.objective_form == (1, 0):
        return ""
    return f"   (with SDPA's sign: {text})" if problem.from_sdpa else f"   (in the file: {text})"


def _in_file(problem: Problem, terms: tuple[int, ...]) -> tuple[int, ...]:
    """The polynomial that has the file's own value as a root."""
    from flint import fmpq, fmpq_poly

    sign, constant = problem.objective_form
    ours = sign * fmpq_poly([-fmpq(*constant.as_integer_ratio()), 1])
    moved = fmpq_poly(list(terms))(ours)
    return tuple(map(int, (moved / moved.coeffs()[-1]).numer().coeffs()))


def _polynomial(terms: tuple[int, ...]) -> str:
    parts = []
    for power, term in reversed(list(enumerate(terms))):
        factors = [str(abs(term))] * (abs(term) != 1 or not power)
        factors += ["t" if power == 1 else f"t^{power}"] * bool(power)
        parts += [f"{'-' if term < 0 else '+'} {' '.join(factors)}"] * bool(term)
    return " ".join(parts).removeprefix("+ ")


def verification(found: Verification, *, as_json: bool) -> None:
    if as_json:
        ends = {"lower": found.lower, "upper": found.upper}
        record = {"holds": found.holds, "statements": found.statements, "reason": found.reason}
        record["simple_fractions"] = found.simple_fractions
        emit(record | {name: None if v is None else fraction_text(v) for name, v in ends.items()})
        return
    about = " for another problem, with simple fractions" * found.simple_fractions
    if not found.statements:
        print(f"The proof does not hold{about}: {found.reason}")
        return
    head = f"the proof holds{about}, with values in the file's own sign:"
    print(head, *found.statements, sep="\n  ")
    if found.reason:
        print(f"The requirement is not met: {found.reason}")
