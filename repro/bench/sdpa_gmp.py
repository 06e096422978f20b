"""Solve the problem in an .npz file by SDPA-GMP, and put the answer in its place.

This runs in another environment, which has only `sdpa-multiprecision` and what that needs.
"""

import sys
import time

import numpy as np
import scipy.sparse as sp

OPTIONS = {
    "mpfPrecision": 128,
    "epsilonStar": 1e-15,
    "epsilonDash": 1e-15,
    "lambdaStar": 1e4,  # SDPA-GMP's own default; with the wrapper's 1e2 it gives up on some
    "maxIteration": 200,
    "numThreads": 1,
    "print": "no",
}


def main(exchange: str) -> None:
    import sdpap

    with np.load(exchange) as data:
        b, c = data["b"], data["c"]
        A = sp.csc_matrix((data["value"], (data["row"], data["column"])), shape=(len(b), len(c)))
        K = sdpap.SymCone(l=int(data["linear"]), s=tuple(data["orders"].tolist()))
    began, wall = time.process_time(), time.perf_counter()
    x, y, _, times, _ = sdpap.solve(A, b, c, K, sdpap.SymCone(f=len(b)), OPTIONS)
    # Only the solver's share, without the wrapper's conversions and checks.
    seconds = (time.process_time() - began) * times["sdpa"] / (time.perf_counter() - wall)
    np.savez(exchange, x=x.toarray().ravel(), y=y.toarray().ravel(), seconds=seconds)


if __name__ == "__main__":
    main(sys.argv[1])
