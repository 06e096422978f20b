"""Table 9: feasibility status of the ill-posed SDPLIB instances."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.status import table9
from repro.frame import main

if __name__ == "__main__":
    main(table9)
