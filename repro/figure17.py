"""Figure 17: delta by alpha and beta, and Appendix B's two observations."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.appendix_b_figures import figure17
from repro.frame import main

if __name__ == "__main__":
    main(figure17)
