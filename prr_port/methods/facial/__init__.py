"""Feasibility tests (the paper's section 4.3) and facial reduction (its section 1.1).

reduction         face after face, until a side is strictly feasible or has a ray. Begin here
partial           exposing vectors that need no semidefinite program, with `constant`
auxiliary         the two well-posed problems whose optimal values tell a side's status
feasibility_test  what one of those shows, once its certificate is verified
unchecked         a face from a direction that could not be checked
lifting           postsolve, for the side that a face relaxed
exact             the same faces on the exact data, and postsolve there
"""
