"""Figure 15: the feasible region of the scaled problem, in the tau-rho plane."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.appendix_b_figures import figure15
from repro.frame import main

if __name__ == "__main__":
    main(figure15)
