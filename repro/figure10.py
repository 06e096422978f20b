"""Figure 10: time against problem size, with SDPT3."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.timing import figure10
from repro.frame import main

if __name__ == "__main__":
    main(figure10)
