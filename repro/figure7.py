"""Figure 7: errors on the ill-posed group, with SDPT3."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.accuracy import figure7
from repro.frame import main

if __name__ == "__main__":
    main(figure7)
