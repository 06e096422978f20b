"""Table 21: SDPA at tight settings on the well-posed group."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.appendix_d import table21
from repro.frame import main

if __name__ == "__main__":
    main(table21)
