"""A stand-in for `matlab.engine` that enforces its documented behaviour, and computes in Octave.

`install(monkeypatch)` makes it importable. Each engine is one Octave process, fed through a pipe.
"""

import io
import os
import select
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest
import scipy.io

DONE = b"stand-in: done\n"
SERVE = r"""
call = load(getenv('STAND_IN_CALL')); value = []; report = ''; printed = '';
for k = find(cellfun('isclass', call.inputs, 'uint8')), call.inputs{k} = char(call.inputs{k}); end;
if strcmp(call.name, 'feature'), call.name = call.inputs{1}; call.inputs = {}; end;
try, if call.results, value = feval(call.name, call.inputs{:});
else, printed = evalc('feval(call.name, call.inputs{:});'); end;
catch failure, for frame = failure.stack(:)',
report = [report sprintf('\n  File %s, line %d, in %s\n', frame.file, frame.line, frame.name)];
end; report = [report failure.message "\n"]; end;
printed = uint8(printed); report = uint8(report);
save('-v6', getenv('STAND_IN_CALL'), 'value', 'report', 'printed');
disp('stand-in: done'); fflush(stdout);
""".replace("\n", " ")

ERRORS = (
    "EngineError",
    "MatlabExecutionError",
    "RejectedExecutionError",
    "CancelledError",
    "InterruptedError",
    "TimeoutError",  # not Python's own
)


def install(monkeypatch):
    """The module `matlab.engine`, until the test ends. Skips the test if Octave is absent."""
    if not shutil.which("octave-cli"):
        pytest.skip("the MATLAB stand-in computes in GNU Octave, which is not installed")
    package, api = ModuleType("matlab"), ModuleType("matlab.engine")
    for name in ERRORS:
        setattr(api, name, type(name, (Exception,), {}))
    api.engines = []

    def start_matlab(option="-nodesktop", *, background=False):
        future = Starting(MatlabEngine(api))
        api.engines.append(future.engine)
        return future if background else future.result()

    package.engine, api.start_matlab = api, start_matlab
    monkeypatch.setitem(sys.modules, "matlab", package)
    monkeypatch.setitem(sys.modules, "matlab.engine", api)
    return api


class Starting:
    def __init__(self, engine):
        self.engine = engine

    def result(self, timeout=None):
        return self.engine

    def cancel(self):
        self.engine.quit()
        return True


class MatlabEngine:
    def __init__(self, api):
        self.api, self.busy = api, False
        self.scratch = tempfile.TemporaryDirectory(prefix="stand-in-")
        self.file = Path(self.scratch.name, "call.mat")
        self.process = subprocess.Popen(
            ["octave-cli", "--norc", "--no-history", "--quiet"],
            env=os.environ | {"STAND_IN_CALL": str(self.file)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
        )

    def feval(self, name, *arguments, nargout=1, background=False, stdout=None, stderr=None):
        if not all(stream is None or type(stream) is io.StringIO for stream in (stdout, stderr)):
            raise TypeError("stdout and stderr must be io.StringIO")
        if self.process.poll() is not None:
            raise self.api.RejectedExecutionError("MATLAB has terminated")
        inputs = np.empty(len(arguments), dtype=object)
        for place, argument in enumerate(arguments):
            inputs[place] = _crossing(argument)
        scipy.io.savemat(self.file, {"name": name, "inputs": inputs, "results": nargout})
        self.busy = True
        self.process.stdin.write(f"{SERVE}\n".encode())
        future = Running(self, stdout or sys.stdout)
        return future if background else future.result()

    def quit(self):
        self.process.stdin.close()
        try:
            self.process.wait(10)  # as MATLAB does, it finishes a built-in function first
        finally:
            self.process.kill()
            self.process.stdout.close()
            self.scratch.cleanup()


class Running:
    def __init__(self, engine, stdout):
        self.engine, self.stdout, self.was_cancelled = engine, stdout, False

    def result(self, timeout=None):
        try:
            self._wait(timeout)
        except KeyboardInterrupt:
            self.cancel()
            return None
        reply = scipy.io.loadmat(self.engine.file)
        self.stdout.write(reply["printed"].tobytes().decode())
        if reply["report"].size:
            raise self.engine.api.MatlabExecutionError(reply["report"].tobytes().decode())
        return reply["value"].item() if reply["value"].size else None

    def _wait(self, timeout):
        api, pipe, heard = self.engine.api, self.engine.process.stdout, b""
        deadline = None if timeout is None else time.monotonic() + timeout
        while not heard.endswith(DONE):
            left = None if deadline is None else max(deadline - time.monotonic(), 0)
            if not select.select([pipe], [], [], left)[0]:
                raise api.TimeoutError("Execution of MATLAB function timed out")
            if not (more := pipe.read(4096)):
                raise api.EngineError("MATLAB function cannot be evaluated")
            heard += more
        self.engine.busy = False

    def cancel(self):
        self.was_cancelled = self.engine.busy
        return self.was_cancelled

    def cancelled(self):
        return self.was_cancelled

    def done(self):
        return not self.engine.busy


def _crossing(value):
    """The value as it arrives in MATLAB."""
    if not isinstance(value, str | float | int):
        raise TypeError(f"unsupported Python data type: {type(value).__name__}")
    if isinstance(value, str):  # Octave's text is UTF-8 bytes
        return np.frombuffer(value.encode(), np.uint8)
    return np.int64(value) if type(value) is int else value
