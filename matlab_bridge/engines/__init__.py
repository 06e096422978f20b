"""MATLAB and GNU Octave behind one interface: call a .m function, and shut down."""

from matlab_bridge.engines.base import CallFailedError, Engine, EngineDiedError, EngineError
from matlab_bridge.engines.matlab import Matlab
from matlab_bridge.engines.octave import Octave
from prr_port.errors import InputError, MissingProgramError

__all__ = ["ENGINES", "CallFailedError", "Engine", "EngineDiedError", "EngineError", "find_engine"]

ENGINES = ("matlab", "octave")


def find_engine(name: str | None = None) -> Engine:
    """The engine of that name. Without a name, MATLAB if its Engine imports, else Octave."""
    if name == "matlab":
        return Matlab()
    if name == "octave":
        return Octave()
    if name is not None:
        raise InputError(f"the engine must be one of {', '.join(ENGINES)}, not {name!r}")
    reasons = []
    for candidate in ENGINES:
        try:
            return find_engine(candidate)
        except MissingProgramError as error:
            reasons.append(str(error))
    raise MissingProgramError(f"no engine was found: {'; '.join(reasons)}")
