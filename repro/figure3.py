"""Figure 3: errors on the well-posed group, with SDPA."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.accuracy import figure3
from repro.frame import main

if __name__ == "__main__":
    main(figure3)
