"""Table 10: times on the weakly infeasible instances."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.weak import table10
from repro.frame import main

if __name__ == "__main__":
    main(table10)
