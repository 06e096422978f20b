"""Figure 5: errors on the ill-posed group, with MOSEK or its stand-in."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.accuracy import figure5
from repro.frame import main

if __name__ == "__main__":
    main(figure5)
