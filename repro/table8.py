"""Table 8: the size of z, by group."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.groups import table8
from repro.frame import main

if __name__ == "__main__":
    main(table8)
