"""Numbers as C prints them with %e, at any length."""

from decimal import Decimal
from fractions import Fraction

from prr_port.arith.decimals import decimal_text
from prr_port.model import Result

DOUBLE_PLACES = 16  # after the point, which give any double back
BRIEF_PLACES = 2  # for an error


def scientific(word: str, places: int) -> str:
    """Every digit of a decimal, with a sign, and with zeros up to so many places."""
    number = Decimal(word)
    sign = "-" if number < 0 else "+"
    digits = "".join(map(str, number.as_tuple().digits)).rstrip("0").ljust(places + 1, "0")
    return f"{sign}{digits[0]}.{digits[1:]}e{number.adjusted() if number else 0:+03d}"


def rounded(value: Fraction | float, places: int = BRIEF_PLACES) -> str:
    return scientific(decimal_text(Fraction(value), places + 1), places)


def value_places(result: Result) -> int:
    """Enough for all that is known of an objective."""
    return max(DOUBLE_PLACES, result.precise.digits if result.precise else 0)
