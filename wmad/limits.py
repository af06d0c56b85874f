"""How much input wmad accepts. The exact methods have tighter limits of their own."""

MAX_JOBS = 200_000
MAX_GROUPS = 1_000
MAX_MACHINES = 1_000
MAX_DIGITS = 30  # of a time or weight, on each side of the decimal point
MAX_NUMBER_LENGTH = 100  # characters of a written number, and the size of its exponent
MAX_NAME_LENGTH = 1_000
MAX_FILE_MEGABYTES = 32
MAX_UNPACKED_MEGABYTES = 100
MAX_LINES = 1_100_000  # empty ones too; a full worksheet has fewer
MAX_CELLS = 3_000_000
MAX_JSON_DEPTH = 20
