"""A script imports this first, to find the `repro` package from any working directory.

Python puts a script's folder on the path, and this adds the checkout. Spawned workers inherit both.
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
