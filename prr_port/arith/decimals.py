"""Exact numbers to and from text, however long they are, up to a limit on those read.

Python limits the length at which it converts between `int` and `str`. That setting belongs to the
application, so long numbers go through FLINT instead.
"""

import decimal
import math
import re
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from prr_port.arith.rational import Rationals, integers
from prr_port.arith.recognise import simplest_between
from prr_port.errors import InputError, TooLargeError
from prr_port.limits import require_memory

NUMBER = re.compile(
    r"[+-]?(?:[0-9]+/[0-9]+|(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?)"
)
# Arithmetic on a number takes time as the square of its length, and cannot be interrupted. A slack
# can need MAX_EXPONENT digits, and a point a few times those asked for: this leaves room for both.
MAX_LENGTH = 200_000  # characters
# A few characters of exponent can stand for any amount of memory. At this limit it is 40 kB.
MAX_EXPONENT = 99_999
PAST_MAX_EXPONENT = re.compile(r"[eEdD][+-]?0*[1-9][0-9]{5}")
SHORT_DIGITS = 640  # the lowest value that Python's limit can be given
SHORT = 10**SHORT_DIGITS
POSITIONAL = range(-4, 16)  # the exponents at which `repr` writes a double without one
# Fewer digits were probably typed, and meant as they stand. Programs print at least this many.
ROUNDED_FROM = 12
DOUBLE_DIGITS = range(16, 41)  # a double that is printed to so many shows its rounding error
EXPONENT_MARKS = str.maketrans("EdD", "eee")
INTO_INTEGERS = str.maketrans({".": None, "e": " ", "/": " "})


def whole_number(digits: str) -> int:
    if len(digits) <= SHORT_DIGITS:
        return int(digits)
    from flint import fmpz  # slow to import, and work in doubles seldom needs it

    return int(fmpz(digits.removeprefix("+")))


def integer_text(value: int) -> str:
    if abs(value) < SHORT:
        return str(value)
    from flint import fmpz

    return str(fmpz(value))


def double_of(word: str) -> float:
    """The nearest double to a decimal or a fraction p/q. An error's message follows the word."""
    if len(word) > MAX_LENGTH:
        raise TooLargeError(f"is past the limit of {MAX_LENGTH:,} characters")
    if not NUMBER.fullmatch(word):
        raise InputError("is not a number")
    if "/" not in word:
        if PAST_MAX_EXPONENT.search(word):
            raise TooLargeError(f"has an exponent past the limit of {MAX_EXPONENT:,}")
        return float(word.translate(EXPONENT_MARKS))
    above, below = map(whole_number, word.split("/"))
    if not below:
        raise InputError("divides by zero")
    try:
        return above / below
    except OverflowError:
        return math.inf


def rationals_of(words: Sequence[str], simple: bool = False) -> Rationals:
    """The values of words that `double_of` accepts. With `simple`, their `simple_fraction`s."""
    if not len(words):
        return Rationals.zeros(0)
    if simple:
        fractions = {word: simple_fraction(word) for word in set(words)}
        return over_one_denominator([fractions[word] for word in words])
    text = " ".join(words).translate(EXPONENT_MARKS) + " "
    characters = np.frombuffer(text.encode(), np.uint8)
    ends, points, marks, bars = (np.flatnonzero(characters == ord(c)) for c in " .e/")
    pointed, marked, divided = (np.searchsorted(ends, at) for at in (points, marks, bars))

    # Without its point, a word is one integer, and a second if it has an exponent or a bar.
    convert = int if np.diff(ends, prepend=0).max() <= SHORT_DIGITS else whole_number
    parts = integers(map(convert, text.translate(INTO_INTEGERS).split()))
    counts = np.ones(len(ends), np.int64)
    counts[marked] = counts[divided] = 2
    first = counts.cumsum() - counts
    exponents = parts[first[marked] + 1]
    if np.abs(exponents).max(initial=0) > MAX_EXPONENT:
        raise TooLargeError(f"a number has an exponent past the limit of {MAX_EXPONENT:,}")

    ends[marked] = marks
    places = np.zeros(len(ends), np.int64)
    places[pointed] = ends[pointed] - points - 1
    places[marked] -= exponents.astype(np.int64)
    most, divisors = max(int(places.max()), 0), parts[first[divided] + 1]
    common = math.lcm(*set(divisors))
    _require_room(len(ends), 10 ** (most - min(int(places.min()), 0)) * common)
    shifts, which = np.unique(most - places, return_inverse=True)
    factors = integers(common * 10**shift for shift in shifts.tolist())[which]
    factors[divided] //= divisors
    return Rationals(parts[first] * factors, common * 10**most).reduced()


def over_one_denominator(values: Sequence[Fraction | int]) -> Rationals:
    """`Rationals.of`, unless the denominators together would fill the memory."""
    _require_room(len(values), math.lcm(*{value.denominator for value in values}))
    return Rationals.of(values)


def _require_room(count: int, denominator: int) -> None:
    doubles = count * denominator.bit_length() / 64
    require_memory(doubles, f"holding {count:,} numbers exactly, over one denominator,")


def simple_fraction(word: str) -> Fraction:
    """The simplest fraction that a long decimal was rounded or cut from. Others are themselves.

    If the word is a double printed in full, such as 0.66666666666666663, it is the simplest
    fraction that rounds to that double.
    """
    if "/" in word:
        return Fraction(*map(whole_number, word.split("/")))
    mantissa, _, exponent = word.translate(EXPONENT_MARKS).partition("e")
    before, _, after = mantissa.lstrip("+-").partition(".")
    digits, sign = (before + after).lstrip("0"), -1 if word[0] == "-" else 1
    unit = Fraction(10) ** (whole_number(exponent or "0") - len(after))
    value = whole_number(digits or "0") * unit
    if len(digits) < ROUNDED_FROM or value.denominator == 1:
        return sign * value
    low, high = value - unit / 2, value + unit
    if len(digits) in DOUBLE_DIGITS:
        double = float(value)
        centre, reach = Fraction(double), Fraction(math.ulp(double)) / 2
        if abs(centre - value) <= unit / 2:
            low, high = min(low, centre - reach), max(high, centre + reach)
    return sign * simplest_between(low, high)


def decimal_text(value: Fraction, significant: int, rounding: str = decimal.ROUND_HALF_EVEN) -> str:
    """With exactly so many significant digits, as in 0.3330 or 1.25e-40. Zero is "0".

    `rounding` is a constant of the module `decimal`: ROUND_FLOOR keeps a lower bound true.
    """
    if not value:
        return "0"
    context = decimal.Context(significant, rounding, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=[])
    above, below = (decimal.Decimal(integer_text(part)) for part in value.as_integer_ratio())
    rounded = context.divide(above, below)
    digits = "".join(map(str, rounded.as_tuple().digits)).ljust(significant, "0")
    exponent = rounded.adjusted()
    positional = POSITIONAL.start <= exponent < significant
    return "-" * (value < 0) + _laid_out(digits, exponent, positional)


def exact_texts(values: Rationals, places: int | None = None, least: int = 1) -> list[str]:
    """Each finite decimal in full, laid out as `repr` lays out a double.

    Any other number is p/q. Given `places`, it is rounded to so many instead, or to more where
    that would leave fewer than `least` significant digits.
    """
    power, rest = _decimal_part(values.denominator)
    factor = 10**power // (values.denominator // rest)

    def text(numerator: int) -> str:
        if not numerator % rest:
            return _finite_text(numerator // rest * factor, power)
        value = Fraction(numerator, values.denominator)
        if places is None:
            return "/".join(map(integer_text, value.as_integer_ratio()))
        shown = max(places, least + 1 - int(math.log10(abs(numerator)) - scale))
        return _finite_text(round(value * 10**shown), shown)

    scale, numerators = math.log10(values.denominator), values.numerators.ravel().tolist()
    texts = {numerator: text(numerator) for numerator in set(numerators)}
    return [texts[numerator] for numerator in numerators]


def are_decimals(values: Rationals) -> bool:
    return _decimal_part(values.reduced().denominator)[1] == 1


def as_decimals(values: Rationals, significant: int) -> Rationals:
    """Only a number that has no finite decimal is rounded."""
    words = exact_texts(values)
    rounded = {w: decimal_text(simple_fraction(w), significant) for w in set(words) if "/" in w}
    return rationals_of([rounded.get(word, word) for word in words])


def longest_places(values: Rationals) -> int:
    """The most places after the point that any finite decimal among them has."""
    rest = _decimal_part(values.denominator)[1]
    finite = values if rest == 1 else values[values.numerators % rest == 0]
    return _decimal_part(finite.reduced().denominator)[0]


def _decimal_part(denominator: int) -> tuple[int, int]:
    """The least power of ten that holds its twos and fives, and its other factors."""
    twos = (denominator & -denominator).bit_length() - 1
    odd = denominator >> twos
    fives = math.gcd(odd, 5 ** (odd.bit_length() // 2))
    return max(twos, round(math.log(fives, 5))), odd // fives


def _finite_text(numerator: int, places: int) -> str:
    if not numerator:
        return "0.0"
    digits = integer_text(abs(numerator))
    exponent = len(digits) - 1 - places
    digits, positional = digits.rstrip("0"), exponent in POSITIONAL
    if positional:
        digits = digits.ljust(exponent + 2, "0")
    return "-" * (numerator < 0) + _laid_out(digits, exponent, positional)


def _laid_out(digits: str, exponent: int, positional: bool) -> str:
    """`exponent` is that of the first digit."""
    if positional and exponent < 0:
        return "0." + "0" * (-exponent - 1) + digits
    cut = exponent + 1 if positional else 1
    mantissa = f"{digits[:cut]}.{digits[cut:]}".removesuffix(".")
    return mantissa if positional else f"{mantissa}e{exponent:+03d}"


def fraction_text(value: Fraction) -> str:
    return "/".join(map(integer_text, value.as_integer_ratio())).removesuffix("/1")
