"""Tests that no change of units can alter: entry by entry (Oettli and Prager), or exact.

Whatever else proposes a ray, a reducing direction or an interior point may use thresholds and
norms, and may be wrong. A verdict rests only on the tests here.

entrywise   whether a vector meets a certificate's conditions to within a few roundings
supports    the axes, and the shear, along which an element of the cone seems to lie
directions  a vector settled onto such a support, and checked there
exact       the same check in rational arithmetic, which makes it a proof
rays        when a ray is good enough to call a side infeasible
interior    when a point shows that a side has an interior
"""
