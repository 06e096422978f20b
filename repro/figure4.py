"""Figure 4: errors on the well-posed group, with SDPT3."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.accuracy import figure4
from repro.frame import main

if __name__ == "__main__":
    main(figure4)
