"""Figure 6: errors on the ill-posed group, with SDPA."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.accuracy import figure6
from repro.frame import main

if __name__ == "__main__":
    main(figure6)
