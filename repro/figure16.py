"""Figure 16: delta along the feasible line, and whether the Assumption holds."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.appendix_b_figures import figure16
from repro.frame import main

if __name__ == "__main__":
    main(figure16)
