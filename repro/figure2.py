"""Figure 2: errors on the well-posed group, with MOSEK or its stand-in."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.accuracy import figure2
from repro.frame import main

if __name__ == "__main__":
    main(figure2)
