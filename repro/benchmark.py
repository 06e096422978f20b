"""Time, peak memory and accuracy of our methods and their peers. See docs/benchmark.md."""

import _checkout  # type: ignore  # noqa: F401

from repro.bench.command import main

if __name__ == "__main__":
    raise SystemExit(main())
