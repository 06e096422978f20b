"""For maintainers: add the runs that reference/recorded lacks, and update the manual."""

import _checkout  # type: ignore  # noqa: F401

from repro.frame.recording import main

if __name__ == "__main__":
    main()
