"""The README's figure: errors before and after post-processing SDPT3's results, by instance."""

import _checkout  # type: ignore  # noqa: F401

from repro.exhibits.readme import readme_figure
from repro.frame import main

if __name__ == "__main__":
    main(readme_figure)
