"""Figure 11: box plots of the weakly infeasible instances, with MOSEK or its stand-in."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.weak import figure11
from repro.frame import main

if __name__ == "__main__":
    main(figure11)
