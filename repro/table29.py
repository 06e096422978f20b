"""Table 29: Algorithm 6 using SDPA on the well-posed group."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.appendix_d import table29
from repro.frame import main

if __name__ == "__main__":
    main(table29)
