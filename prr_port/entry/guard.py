"""What every entry point does around its work."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Concatenate, ParamSpec, TypeVar

from threadpoolctl import ThreadpoolController

from prr_port.errors import InputError
from prr_port.linalg.memory import require_working_memory
from prr_port.model import Problem

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

# Multiply-adds in one factorisation. Below this, BLAS threads cost more than they save: NumPy and
# SciPy each have a pool, and the two fight over the cores between short calls.
THREADS_PAY_ABOVE = 1e10


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()


def entry_point(
    function: Callable[Concatenate[Problem, Arguments], Answer],
) -> Callable[Concatenate[Problem, Arguments], Answer]:
    """Refuse what is no `Problem` or would not fit, and keep a small one to a single thread."""

    @wraps(function)
    def guarded(problem: Problem, *more: Arguments.args, **options: Arguments.kwargs) -> Answer:
        if not isinstance(problem, Problem):
            raise InputError(f"the problem must be a Problem, not {type(problem).__name__}")
        require_working_memory(problem)
        if problem.m**2 * problem.K.dim > THREADS_PAY_ABOVE:
            return function(problem, *more, **options)
        with _blas().limit(limits=1, user_api="blas"):
            return function(problem, *more, **options)

    return guarded
