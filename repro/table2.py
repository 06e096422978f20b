"""Table 2: Algorithm 4 with and without scaling by the start."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.scaling import table2
from repro.frame import main

if __name__ == "__main__":
    main(table2)
