"""Table 16: MOSEK or its stand-in at default settings on the ill-posed group."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.appendix_d import table16
from repro.frame import main

if __name__ == "__main__":
    main(table16)
