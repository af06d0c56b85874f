"""The common due date files of the OR-Library, by Biskup and Feldmann."""

import re
from itertools import count, islice

from wmad.errors import InputError
from wmad.files.formats.cells import check_extent
from wmad.limits import check_job_count

Triple = tuple[int, int, int]  # processing time, earliness weight, tardiness weight
USUAL_H = ("0.2", "0.4", "0.6", "0.8")
USUAL_WINDOWS = (("0.1", "0.2"), ("0.1", "0.3"), ("0.2", "0.5"), ("0.3", "0.4"), ("0.3", "0.5"))


def looks_like_orlib(text: str) -> bool:
    """It begins with the number of problems and the first one's number of jobs, a line each."""
    return bool(re.match(r"\s*+\d++[ \t]*+\n\s*+\d++[ \t]*+(\n|$)", text, re.ASCII))


def parse_orlib(text: str) -> list[list[Triple]]:
    """Every problem is read, so that a file that was cut off is always noticed."""
    check_extent(text.count("\n"), 0)
    lines = (
        (number, line) for number, line in enumerate(text.split("\n"), start=1) if line.strip()
    )

    def numbers(wanted: int, what: str) -> list[int]:
        number, line = next(lines, (text.rstrip().count("\n") + 1, ""))
        words = line.split(maxsplit=wanted)
        if len(words) < wanted and next(lines, None) is None:
            raise InputError(f"row {number}: the OR-Library file is cut off, at {what}")
        if len(words) != wanted:
            raise InputError(f"row {number}: {what} takes {wanted} numbers in an OR-Library file")
        values = []
        for column, word in enumerate(words, start=1):
            if not (word.isascii() and word.isdigit() and len(word) <= 30):
                raise InputError(f"row {number}, column {column}: this is not a whole number")
            values.append(int(word))
        return values

    problems = []
    for index in range(1, numbers(1, "the number of problems")[0] + 1):
        (size,) = numbers(1, f"the size of problem {index}")
        check_job_count(size)
        rows = (numbers(3, f"job {job} of problem {index}") for job in count(1))
        problems.append([(p, alpha, beta) for p, alpha, beta in islice(rows, size)])
    if extra := next(lines, None):
        raise InputError(f"row {extra[0]}: the OR-Library file goes on after its last problem")
    # The published files have lines of one width, so a cut inside the last number shows too.
    *above, last = text.rsplit("\n", 10)[1:]
    if (
        len(above) == 9
        and len(set(map(len, above))) == 1
        and 0 < len(last.rstrip()) < len(above[0].rstrip())
    ):
        raise InputError(f"row {text.count(chr(10)) + 1}: the OR-Library file is cut off")
    return problems
