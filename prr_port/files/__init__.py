"""Problems and points in files. See docs/formats.md.

formats               the functions that users call, and the choice of a format
source, output        the bytes of an input within the limits, and the safe writing of an output
messages              errors and warnings that name the file and the line
text, spelling        reading numbers from text, and writing them
sdpa/, cbf/, matlab/  the formats
points, named_arrays  points in .mat and .npz files, as we and other programs hold them
"""

from prr_port.files.formats import (
    FORMATS,
    PROBLEM_FORMATS,
    check_output,
    read_problem,
    read_solution,
    write_problem,
    write_solution,
    write_vectors,
)
from prr_port.files.named_arrays import solution_from_mosek

__all__ = [
    "FORMATS",
    "PROBLEM_FORMATS",
    "check_output",
    "read_problem",
    "read_solution",
    "solution_from_mosek",
    "write_problem",
    "write_solution",
    "write_vectors",
]
