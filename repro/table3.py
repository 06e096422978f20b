"""Table 3: the solvers' tolerances."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.tolerances import table3
from repro.frame import main

if __name__ == "__main__":
    main(table3)
