"""Turn an approximate solution of a semidefinite program into an accurate one.

The public names are those of `api.py`. They load on first use, with NumPy and SciPy, so that the
command can meet an early Ctrl-C without a traceback.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from prr_port.api import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        # `from prr_port import solvers` asks here first, perhaps while `api` is being imported.
        if not find_spec(f"{__name__}.{name}"):
            api = import_module("prr_port.api")
            if name == "__all__" or name in api.__all__:
                return getattr(api, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*import_module("prr_port.api").__all__, "__version__"]
