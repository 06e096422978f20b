"""The digits of a vector of a `Solution`, which are worked out when they are first wanted."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

from prr_port.arith.rational import Rationals
from prr_port.model.exact import ExactPoint
from prr_port.model.exact_form import Parts, RealForm


@dataclass(eq=False)
class Digits:
    read: Callable[[], Parts]  # which must pickle
    placed: bool = False  # in the layout of a `Problem.real`, and not that of the doubles

    @classmethod
    def of_point(cls, read: Callable[[], ExactPoint], names: str) -> dict[str, "Digits"]:
        """For these vectors of a point in the layout of `Problem.real`, which is read once."""
        point = _Point(read)
        return {name: cls(partial(point.parts, name), placed=True) for name in names}

    @cached_property
    def parts(self) -> Parts:
        return self.read()

    def in_form(self, form: RealForm, name: str) -> "Digits":
        """Split, and symmetric."""
        form = RealForm(form.K) if self.placed else form
        return Digits(partial(self._in_form, form, name), placed=True)

    def _in_form(self, form: RealForm, name: str) -> Parts:
        return (form.like_y if name == "y" else form.like_x)(self.parts), None


@dataclass(eq=False)
class _Point:
    read: Callable[[], ExactPoint]

    @cached_property
    def point(self) -> ExactPoint:
        return self.read()

    def parts(self, name: str) -> tuple[Rationals, None]:
        return getattr(self.point, name), None
