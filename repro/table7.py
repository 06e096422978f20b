"""Table 7: how far |err5| is from |err6|, by group."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.groups import table7
from repro.frame import main

if __name__ == "__main__":
    main(table7)
