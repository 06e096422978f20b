"""Verification of certificates, by tests that no change of units can alter.

A Farkas ray shows that a side is infeasible, an exposing vector (reducing direction) that it has no
interior, and a Slater point that it has one. Whatever proposes these may use thresholds and norms,
and may be wrong. The tests here go entry by entry, as in W. Oettli and W. Prager, Numer. Math. 6
(1964), or are exact. `proofs` adds tests by intervals.

entrywise   whether a vector meets a certificate's conditions to within a few roundings
supports    the axes, and the congruence, along which an element of the cone seems to lie
directions  a vector projected onto such a support, and checked there
exact       the same check in rational arithmetic, which makes it a proof
rays        when a ray is worth reporting
slater      when a point shows that a side is strictly feasible
"""
