"""Table 4: objective values on the ill-posed group, with MOSEK or its stand-in."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.objectives import table4
from repro.frame import main

if __name__ == "__main__":
    main(table4)
