"""Table 1: the reduced problems of section 1.1's example, at both thresholds."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.example import table1
from repro.frame import main

if __name__ == "__main__":
    main(table1)
