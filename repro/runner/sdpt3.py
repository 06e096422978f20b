"""The user's own SDPT3, run in MATLAB or Octave. Nothing of SDPT3 comes with this package."""

import tempfile
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp

from matlab_bridge.engines import EngineDiedError, EngineError, find_engine
from prr_port.errors import InputError, MissingProgramError, SolverError, SolverKilledError
from prr_port.limits import Clock
from prr_port.model import Problem, Solution
from prr_port.solvers.adapter import TIGHT, SolverRun, finite

DEFAULT = 1e-8  # gaptol and inftol in SDPT3's sqlparameters.m
SUBFOLDERS = ("Solver", "Solver/Mexfun")
NO_MEX = "compile SDPT3 first: run install_sdpt3 in"


def tolerances(tight: bool) -> dict[str, float]:
    """SDPT3 stops when the gap and both residuals are below gaptol, so the three are one."""
    return dict.fromkeys(("primal", "dual", "gap"), TIGHT if tight else DEFAULT)


def require(folder: Path | None) -> None:
    """Raises MissingProgramError unless there is an SDPT3, and an engine to run it."""
    _search_path(folder)
    find_engine()


def run(problem: Problem, folder: Path | None, *, tight: bool, clock: Clock) -> SolverRun:
    """Solve a problem with linear and real semidefinite cones.

    Raises:
        MissingProgramError: there is no compiled SDPT3 in `folder`, or no engine.
        SolverError: it gave no point, which includes a run that the clock has ended.
    """
    path = _search_path(folder)
    K = problem.K
    if K.f or K.q or K.r or K.scomplex:
        raise InputError("SDPT3 is run only on linear and real semidefinite cones")
    engine = find_engine()
    if not clock.remaining:
        raise SolverError("no time was left for SDPT3")
    with tempfile.TemporaryDirectory(prefix="prr-sdpt3-") as scratch:
        work = Path(scratch)
        _write(work / "problem.mat", problem, tolerances(tight)["gap"])
        try:
            engine.call(
                "sdpt3_solve", "problem.mat", path=path, folder=work, timeout=clock.remaining
            )
        except EngineDiedError as error:
            raise SolverKilledError(f"SDPT3 gave no point: {error}") from None
        except EngineError as error:
            if NO_MEX in str(error):
                raise MissingProgramError(f"{NO_MEX} {folder}, in {engine.name}") from None
            raise SolverError(f"SDPT3 gave no point: {error}") from None
        return _read(work / "point.mat")


def _search_path(folder: Path | None) -> list[Path]:
    if folder is None:
        raise MissingProgramError(
            "set PRR_SDPT3 to the folder of your own SDPT3 (https://github.com/sqlp/sdpt3), "
            "after running install_sdpt3 there"
        )
    if not (folder / "Solver" / "sqlp.m").is_file():
        raise MissingProgramError(
            f"set PRR_SDPT3 to SDPT3's top folder: {folder} has no Solver/sqlp.m"
        )
    return [Path(__file__).parent, *(folder / s for s in SUBFOLDERS if (folder / s).is_dir())]


def _write(file: Path, problem: Problem, tolerance: float) -> None:
    # The transpose, because that is what read_sedumi takes a square matrix to be.
    At = sp.csc_matrix(problem.A.T).sorted_indices()
    K = {"l": float(problem.K.l), "s": np.array(problem.K.s or [0], dtype=float)}
    data = {"At": At, "b": problem.b, "c": problem.c, "K": K, "tolerance": tolerance}
    scipy.io.savemat(file, data, oned_as="column")


def _read(file: Path) -> SolverRun:
    saved = scipy.io.loadmat(file)
    x, y, z = (finite(saved[name].ravel()) for name in "xyz")
    message = f"termcode {int(saved['termcode'].item())}"
    if x is None or y is None:
        raise SolverError(f"SDPT3 gave no finite point: {message}")
    seconds, iterations = float(saved["seconds"].item()), int(saved["iterations"].item())
    return SolverRun(Solution(x, y, z), seconds, message, iterations)
