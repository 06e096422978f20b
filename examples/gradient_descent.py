"""The worst case of gradient descent, as a performance estimation problem.

Over all convex f with a 1-Lipschitz gradient, and all starts within distance 1 of a minimiser, how
large can f - min f be after N steps of length 1? Drori and Teboulle's answer is 1 / (4 N + 2).
"""

from itertools import permutations

import cvxpy as cp
import numpy as np
from digits import compare

N = 5

# Every vector is a combination of the start and the gradients, whose Gram matrix is the unknown.
gram = cp.Variable((N + 2, N + 2), PSD=True)
values = cp.Variable(N + 1)
start, *gradients = np.eye(N + 2)
iterates = [start - sum(gradients[:k]) for k in range(N + 1)]
minimiser = (np.zeros(N + 2), np.zeros(N + 2), 0)
points = [minimiser] + [(iterates[k], gradients[k], values[k]) for k in range(N + 1)]

# Such an f passes through the points exactly when this holds for every pair of them.
smooth_and_convex = [
    f >= f0 + g0 @ gram @ (x - x0) + (g - g0) @ gram @ (g - g0) / 2
    for (x, g, f), (x0, g0, f0) in permutations(points, 2)
]
problem = cp.Problem(cp.Maximize(values[N]), [start @ gram @ start <= 1, *smooth_and_convex])

exact = 1 / (4 * N + 2)

if __name__ == "__main__":
    compare(problem, exact)
