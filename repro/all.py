"""Every table and figure: one HTML report, CSV and LaTeX of each table, and the claims."""

import _checkout  # type: ignore  # noqa: F401

from repro.frame.report import main

if __name__ == "__main__":
    main()
