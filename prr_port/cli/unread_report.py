"""What a command prints when time ran out while it was reading."""

import sys
from typing import Any

from prr_port.cli.report import emit
from prr_port.cli.status_report import VERDICT_DETAILS
from prr_port.files.messages import one_line
from prr_port.model import Status


def unread(command: str, message: str, *, as_json: bool) -> None:
    """The JSON has the command's usual keys, null where none applies."""
    print(f"prr: {one_line(message)}", file=sys.stderr)
    if not as_json:
        return
    record: dict[str, Any] = {"status": Status.TIME_LIMIT}
    if command == "status":
        for side in ("primal", "dual"):
            record |= dict.fromkeys(f"{side}_{name}" for name in VERDICT_DETAILS)
            record |= {side: "undecided", f"{side}_explanation": message, f"{side}_proved": False}
    elif command == "certify":
        record |= dict.fromkeys(
            ("lower", "upper", "width", "precise", "exact", "polynomial", "infeasible")
        )
        record |= {"lower_reason": message, "upper_reason": message, "seconds": 0.0}
        record |= {"simple_fractions": False}
    else:
        record |= dict.fromkeys(
            ("primal_objective", "dual_objective", "file_objective", "errors", "score")
        )
        record |= dict.fromkeys(("start_score", "certificate", "reduced_score", "sensitivity"))
        record |= {"seconds": 0.0, "factorisations": 0, "reductions": [], "warnings": [message]}
        record |= {"in_doubt": False, "proved": False}
    emit(record)
