"""Quantum state discrimination: how often can a measurement tell two qubit states apart?

Helstrom's bound gives the answer for two pure states in closed form.
"""

import cvxpy as cp
import numpy as np
from digits import compare

prior = 0.3
first = np.array([1, 0])
second = np.array([np.cos(0.6), np.exp(0.8j) * np.sin(0.6)])

# A measurement is a semidefinite operator for each guess. Together they make the identity.
guesses = [cp.Variable((2, 2), hermitian=True) for _ in range(2)]
measurement = [guess >> 0 for guess in guesses] + [sum(guesses) == np.eye(2)]
success = sum(
    chance * cp.real(state.conj() @ guess @ state)
    for chance, state, guess in zip([prior, 1 - prior], [first, second], guesses, strict=True)
)
problem = cp.Problem(cp.Maximize(success), measurement)

overlap = abs(np.vdot(first, second))
exact = (1 + np.sqrt(1 - 4 * prior * (1 - prior) * overlap**2)) / 2

if __name__ == "__main__":
    compare(problem, exact)
