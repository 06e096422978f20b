"""Table 5: objective values on the ill-posed group, with SDPA."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.objectives import table5
from repro.frame import main

if __name__ == "__main__":
    main(table5)
