"""The stated limits on input. A file past one is refused before its claim is acted on."""

MAX_BYTES = 2**30  # after decompression, which can multiply a size by a thousand
MAX_CONSTRAINTS = 10**7  # an m x m factor of that order would take 800 TB
MAX_LENGTH = 5 * 10**7  # of x; admits SDPLIB's largest block, of order 7,000
MAX_NESTING = 32  # of structs and cells; a MOSEK result has 3 levels, and Python's stack is finite
TOO_DEEP = f"structs or cells are nested past the limit of {MAX_NESTING}"
CHUNK_BYTES = 2**20  # read or unpacked at once, so that MAX_BYTES can stop the rest
