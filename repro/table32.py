"""Table 32: Algorithm 6 using SDPT3 on the ill-posed group."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.appendix_d import table32
from repro.frame import main

if __name__ == "__main__":
    main(table32)
