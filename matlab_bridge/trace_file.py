"""Traces in HDF5. docs/traces.md gives the layout.

A run has thousands of small events, so each field is stored once for all events of its kind. Only
plain numeric datasets and attributes are used, which MATLAB's `h5read` and `h5readatt` can read.
"""

import io
import math
import zlib
from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np
import scipy.sparse as sp

from matlab_bridge.trace import Event, Trace
from prr_port import InputError, Problem
from prr_port.arrays import Array
from prr_port.files.messages import FileName, about_file
from prr_port.files.output import replacing
from prr_port.limits import require_memory

FORMAT, VERSION = "prr-trace", 3
ABSENT = (-1, -1)  # the shape of a field that an event does not have
SMALL = 4096  # bytes; below this, the index of a compressed dataset outweighs the saving
CHUNK = 2**17  # entries; large enough for compression to see a matrix repeat


def write_trace(path: FileName, trace: Trace) -> None:
    with about_file(path) as file, replacing(file) as stream:
        image = io.BytesIO()
        with h5py.File(image, "w", libver=("v108", "v108")) as root:
            _write_attributes(root, {"format": FORMAT, "version": VERSION})
            _write_attributes(root.create_group("origin"), trace.origin)
            problem, A = trace.problem, trace.problem.A.tocoo()
            data = {"b": problem.b, "c": problem.c, "l": [problem.K.l], "s": problem.K.s}
            data |= {"A_row": A.row, "A_column": A.col, "A_value": A.data}
            for name, values in data.items():
                _write_array(root, f"problem/{name}", np.array(values, float))
            for order, events in trace.runs.items():
                _write_run(root.create_group(f"runs/{order}"), events)
        stream.write(image.getbuffer())


def read_trace(path: FileName) -> Trace:
    with about_file(path) as file, file.open("rb") as stream:
        try:
            with h5py.File(stream, "r") as root:
                return _read(root)
        except InputError:
            raise
        except (OSError, LookupError, ValueError, TypeError, RuntimeError, AttributeError) as error:
            raise InputError(f"not a trace, or a damaged one ({error})") from None


def _write_attributes(group: Any, attributes: dict[str, Any]) -> None:
    for name, value in attributes.items():
        group.attrs[name] = np.bytes_(value.encode()) if isinstance(value, str) else value


def _write_array(group: Any, name: str, values: Array) -> None:
    filters = {"compression": "gzip", "chunks": (min(len(values), CHUNK),)}
    dataset = group.create_dataset(name, data=values, **(filters if values.nbytes > SMALL else {}))
    dataset.attrs["crc32"] = zlib.crc32(values.tobytes())


def _write_run(group: Any, events: list[Event]) -> None:
    kinds = sorted({event.kind for event in events})
    _write_attributes(group, {"kinds": " ".join(kinds)})
    _write_array(group, "sequence", np.array([kinds.index(event.kind) for event in events], "i1"))
    for kind in kinds:
        alike = [event.fields for event in events if event.kind == kind]
        for name in sorted(set().union(*alike)):
            arrays = [_as_array(fields[name]) if name in fields else None for fields in alike]
            shapes = [ABSENT if array is None else array.shape for array in arrays]
            values = [array.ravel("F") for array in arrays if array is not None]
            _write_array(group, f"{kind}/{name}/shapes", np.array(shapes, "i4").ravel())
            _write_array(group, f"{kind}/{name}/values", np.concatenate(values))


def _as_array(value: str | Array) -> Array:
    return np.frombuffer(value.encode(), "u1")[None, :] if isinstance(value, str) else value


def _attribute(value: Any) -> Any:
    return value.decode() if isinstance(value, bytes) else np.asarray(value).item()


def _read_array(group: Any, name: str) -> Array:
    dataset = group[name]
    require_memory(dataset.size, "the trace")
    values = dataset[()]
    if zlib.crc32(values.tobytes()) != dataset.attrs.get("crc32", zlib.crc32(values.tobytes())):
        raise InputError(f"the trace is damaged: {dataset.name} fails its checksum")
    return values


def _read(root: Any) -> Trace:
    if _attribute(root.attrs.get("format")) != FORMAT:
        raise InputError("an HDF5 file, but not a trace")
    if (version := _attribute(root.attrs["version"])) > VERSION:
        raise InputError(
            f"trace format {version} is newer than the {VERSION} that this version reads"
        )
    data = {name: _read_array(root["problem"], name) for name in root["problem"]}
    where = data["A_row"].astype(int), data["A_column"].astype(int)
    A = sp.coo_array((data["A_value"], where), shape=(len(data["b"]), len(data["c"])))
    problem = Problem(A, data["b"], data["c"], {"l": data["l"], "s": data["s"]})
    origin = {name: _attribute(value) for name, value in root["origin"].attrs.items()}
    return Trace(problem, {order: _read_run(run) for order, run in root["runs"].items()}, origin)


def _read_run(group: Any) -> list[Event]:
    kinds = _attribute(group.attrs["kinds"]).split()
    events = [Event(kinds[index], {}) for index in _read_array(group, "sequence")]
    for kind in kinds:
        alike = [event for event in events if event.kind == kind]
        for name, field in group[kind].items():
            for event, value in zip(alike, _read_field(field), strict=True):
                if value is not None:
                    event.fields[name] = value
    return events


def _read_field(field: Any) -> Iterator[str | Array | None]:
    values, at = _read_array(field, "values"), 0
    for shape in _read_array(field, "shapes").reshape(-1, 2).tolist():
        if tuple(shape) == ABSENT:
            yield None
            continue
        part = values[at : (at := at + math.prod(shape))]
        yield part.tobytes().decode() if part.dtype == "u1" else part.reshape(shape, order="F")
