"""Table 27: Algorithm 6 using MOSEK or its stand-in on the well-posed group."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.appendix_d import table27
from repro.frame import main

if __name__ == "__main__":
    main(table27)
