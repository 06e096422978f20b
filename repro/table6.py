"""Table 6: objective values on the ill-posed group, with SDPT3."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.objectives import table6
from repro.frame import main

if __name__ == "__main__":
    main(table6)
