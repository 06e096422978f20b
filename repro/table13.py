"""Table 13: Appendix B's closed forms for delta, checked against a direct optimisation."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.appendix_b import table13
from repro.frame import main

if __name__ == "__main__":
    main(table13)
