"""Rigorous bounds and verdicts, and the proofs that a user can hand on.

interval_bounds  bounds from any point, in interval arithmetic. `interval_search` finds the points
rounding, rays   an exactly feasible point, and an exact certificate, near an approximate one
verdicts         whether a side is strictly feasible, with the evidence
verify           proofs as JSON files, and their check. `posed` states a problem for the checker
"""

from prr_port.proofs.verify import read_proof, write_proof

__all__ = ["read_proof", "write_proof"]
