"""Figure 8: time against problem size, with MOSEK or its stand-in."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.timing import figure8
from repro.frame import main

if __name__ == "__main__":
    main(figure8)
