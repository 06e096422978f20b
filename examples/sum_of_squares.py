"""A sum-of-squares bound: the least value of p(t) = t^6 - 3 t^4 + t^2 + 1.

p - bound is a sum of squares when it equals m'Qm, with m = (1, t, t^2, t^3) and Q semidefinite.
In one variable the best such bound is the minimum itself, here at t^2 = 1 + sqrt(2/3).
"""

import cvxpy as cp
import numpy as np
from digits import compare

p = [1, 0, 1, 0, -3, 0, 1]  # by rising powers

bound = cp.Variable()
Q = cp.Variable((4, 4), PSD=True)
power = np.add.outer(range(4), range(4))  # Q[i, j] multiplies t^(i + j)
coefficients = [cp.sum(Q[power == k]) for k in range(7)]
coefficients[0] += bound
problem = cp.Problem(cp.Maximize(bound), [cp.hstack(coefficients) == p])

exact = -4 * np.sqrt(6) / 9

if __name__ == "__main__":
    compare(problem, exact)
