"""Turn an approximate solution of a semidefinite program into an accurate one.

The public names are those of `public.py`. They load on first use, with NumPy and SciPy, so that the
command can meet an early Ctrl-C without a traceback.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from prr_port.public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        # `from prr_port import solvers` asks here first, perhaps while `public` is being imported.
        if not find_spec(f"{__name__}.{name}"):
            public = import_module("prr_port.public")
            if name == "__all__" or name in public.__all__:
                return getattr(public, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*import_module("prr_port.public").__all__, "__version__"]
