"""What decides a run's rounding and its time. It names no host and no user."""

import platform
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import scipy
from threadpoolctl import threadpool_info


def _processor() -> str:
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.processor() or platform.machine()


@cache
def machine() -> str:
    libraries = {
        f"{each['internal_api']} {each.get('architecture', '')}".strip()
        for each in threadpool_info()
        if each["user_api"] == "blas"
    }
    versions = f"NumPy {np.__version__}", f"SciPy {scipy.__version__}"
    return ", ".join([_processor(), platform.system(), *sorted(libraries), *versions])
