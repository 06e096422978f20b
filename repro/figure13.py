"""Figure 13: box plots of the weakly infeasible instances, with SDPT3."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.weak import figure13
from repro.frame import main

if __name__ == "__main__":
    main(figure13)
