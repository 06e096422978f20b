"""Figure 14: the feasible region of (Ex.B)."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.appendix_b_figures import figure14
from repro.frame import main

if __name__ == "__main__":
    main(figure14)
