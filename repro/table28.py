"""Table 28: Algorithm 6 using MOSEK or its stand-in on the ill-posed group."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.appendix_d import table28
from repro.frame import main

if __name__ == "__main__":
    main(table28)
