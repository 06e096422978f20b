"""What a user can choose, in `PRR(...)` or in `solve(...)`."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from numbers import Integral
from typing import Any

from prr_port import solvers
from prr_port.driver.arguments import METHODS, check_digits, check_limits
from prr_port.errors import InputError

# `solve` keeps `solver` and `method` for itself, so they reach us under other names.
ALIASES = {"solver": "start_solver", "prr_method": "method"}
FOR_CVXPY = ("use_quad_obj",)  # steers compilation, yet is handed on to the solver


@dataclass(frozen=True)
class SolveOptions:
    method: str = "refine"
    start_solver: str = solvers.BUILTIN
    tol: float | None = None
    time_limit: float | None = None
    max_iters: int | None = None
    facial_reduction: bool = False
    digits: int | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"unknown method {self.method!r}: choose from {', '.join(METHODS)}")
        if self.start_solver not in solvers.SOLVERS:
            raise InputError(
                f"unknown solver {self.start_solver!r}: choose from {', '.join(solvers.SOLVERS)}"
            )
        check_limits(self.tol, self.time_limit)
        most = self.max_iters
        if most is not None and not (isinstance(most, Integral) and most > 0):
            raise InputError(f"max_iters must be a positive whole number, not {most!r}")
        if self.facial_reduction not in (True, False):
            raise InputError(f"facial_reduction must be a bool, not {self.facial_reduction!r}")
        if self.digits is not None:
            check_digits(None, self.digits)
        for name in ("facial_reduction", "digits"):
            if getattr(self, name) and self.method != "refine":
                raise InputError(f"{name} needs the method 'refine'")

    def updated(self, given: Mapping[str, Any]) -> "SolveOptions":
        known = [field.name for field in fields(self)]
        changes = {}
        for keyword, value in given.items():
            name = ALIASES.get(keyword, keyword)
            if name in FOR_CVXPY:
                continue
            if name not in known:
                raise InputError(f"PRR has no option {name!r}: choose from {', '.join(known)}")
            if name in changes:
                raise InputError(f"the option {name!r} is given twice, under two names")
            # CVXPY's constants, such as cp.CLARABEL, are in capitals.
            changes[name] = value.lower() if isinstance(value, str) else value
        return replace(self, **changes)  # type: ignore[arg-type]
