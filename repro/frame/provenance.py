"""The notes that say whether numbers are recorded, and how live ones compare with the records."""

from functools import cache

from prr_port import InputError
from repro.frame.context import Context, Records
from repro.frame.exhibit import Exhibit
from repro.runner import recorded
from repro.runner.agreement import comparable, disagreements
from repro.runner.runs import State

RECORDED = "These numbers are recorded, not computed now"
DIFFERS = "This run differs from the records by more than rounding explains"
POINTER = "For what was not run here, --recorded shows our own results."
SHOWN = 5  # disagreements, before "and 7 more"

_shipped = cache(recorded.load)


def noted(exhibit: Exhibit, beginning: str) -> bool:
    return any(note.startswith(beginning) for note in exhibit.notes)


def origins(records: Records) -> list[str]:
    made = (record for record in records.values() if "commit" in record)
    return sorted({f"commit {record['commit']} on {record['machine']}" for record in made})


def provenance(context: Context, records: Records) -> list[str]:
    if context.recorded:
        return [". ".join([RECORDED, *(f"Made by {each}" for each in origins(records))]) + "."]
    try:
        ours = _shipped()
    except InputError as error:  # which must not cost the user a finished sweep
        return [f"Nothing was compared: {error}."]
    pairs = {
        run: (live, ours[run]) for run, live in records.items() if comparable(live, ours.get(run))
    }
    notes = []
    if found := disagreements(pairs):
        more = [f"and {len(found) - SHOWN} more"] * (len(found) > SHOWN)
        notes.append(f"{DIFFERS}: {'; '.join(found[:SHOWN] + more)}.")
    elif pairs:
        notes.append(
            f"Of {len(records)} runs, {len(pairs)} can be compared with the records, and none"
            " differs by more than rounding explains."
        )
    if any(live["state"] == State.NOT_RUN and run in ours for run, live in records.items()):
        notes.append(POINTER)
    return notes
