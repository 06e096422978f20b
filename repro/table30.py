"""Table 30: Algorithm 6 using SDPA on the ill-posed group."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.appendix_d import table30
from repro.frame import main

if __name__ == "__main__":
    main(table30)
