"""Figure 9: time against problem size, with SDPA."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.timing import figure9
from repro.frame import main

if __name__ == "__main__":
    main(figure9)
