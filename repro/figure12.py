"""Figure 12: box plots of the weakly infeasible instances, with SDPA."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.weak import figure12
from repro.frame import main

if __name__ == "__main__":
    main(figure12)
