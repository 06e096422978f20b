"""Rigorous bounds and verdicts, and the proofs that a user can hand on.

interval_bounds  bounds from any point, in interval arithmetic. `interval_search` finds the points
rounding, rays   an exactly feasible point, and an exact certificate, near an approximate one
search, bounds   the search for such points, and the bounds that they prove
verdicts         whether a side is strictly feasible, with the evidence
verify           proofs as JSON files, and their check. `posed` states a problem for the checker
"""
