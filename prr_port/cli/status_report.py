"""What `status` prints."""

import textwrap

from prr_port.cli.report import emit, residuals_text
from prr_port.driver.certify import FeasibilityReport

VERDICT_DETAILS = ("margin", "value", "residuals", "explanation", "proved")


def feasibility(found: FeasibilityReport, *, as_json: bool) -> None:
    verdicts = {"primal": found.primal, "dual": found.dual}
    if as_json:
        details = {
            f"{side}_{name}": getattr(verdict, name)
            for side, verdict in verdicts.items()
            for name in VERDICT_DETAILS
        }
        emit({side: verdict.status for side, verdict in verdicts.items()} | details)
        return
    for label, verdict in zip(("(P)", "(D)"), verdicts.values(), strict=True):
        margin = "" if verdict.margin is None else f", margin {verdict.margin:.1e}"
        print(f"{label} {verdict.status.replace('_', ' ')}{margin}")
        print(
            textwrap.fill(verdict.explanation, 88, initial_indent="    ", subsequent_indent="    ")
        )
        if verdict.residuals:
            infeasible = verdict.status == "strongly_infeasible"
            evidence = "improving ray" if infeasible else "reducing direction"
            evidence = evidence if verdict.point is None else "interior point"
            print(f"    {evidence}: {residuals_text(verdict.residuals, verdict.proved)}")
