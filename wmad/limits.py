"""Sets how much input wmad accepts. The exact methods have tighter limits of their own."""

from wmad.errors import InputError

MAX_JOBS = 200_000
MAX_GROUPS = 1_000  # for wmad, whose exact costs have a divisor for each
MAX_MACHINES = 1_000
MAX_CLASSES = 2_000  # in a table of set-ups
MAX_DIGITS = 30  # of a time or weight, on each side of the decimal point
MAX_NUMBER_LENGTH = 100  # characters of a written number, and the size of its exponent
MAX_NAME_LENGTH = 1_000
MAX_FILE_MEGABYTES = 32
MAX_UNPACKED_MEGABYTES = 100
MAX_LINES = 1_100_000  # empty ones too; a full worksheet has fewer
MAX_CELLS = 4_100_000  # enough for a matrix of MAX_CLASSES
DAY_NUMBERS = range(32_874, 73_051)  # that may be dates: 1990 to 2099, as spreadsheets count


class TooManyJobsError(InputError):
    """The input has more than `MAX_JOBS` jobs, or rows."""


def check_job_count(count: int) -> None:
    if count > MAX_JOBS:
        raise TooManyJobsError(
            f"the input exceeds the limit of {MAX_JOBS:,} jobs; split it into separate periods"
        )


def check_group_count(count: int) -> None:
    if count > MAX_GROUPS:
        raise InputError(
            f"the input exceeds the limit of {MAX_GROUPS:,} groups for the objective wmad; "
            "give --objective total, or merge due dates that are close"
        )


def check_class_count(count: int) -> None:
    if count > MAX_CLASSES:
        raise InputError(
            f"the table of set-ups exceeds the limit of {MAX_CLASSES:,} classes; "
            "give like jobs one setup_class"
        )
