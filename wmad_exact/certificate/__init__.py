"""Certificates of optimality: `checker.py` stands alone, and the rest makes and reads them."""

import re
from pathlib import Path

CHECKER = Path(__file__).with_name("checker.py")
_SEARCHED_BYTES = 50_000_000


def is_certificate(path: Path) -> bool:
    """Whether the file says that it is one, even if it is damaged."""
    try:
        if not path.is_file():  # reading a pipe would use it up
            return False
        with path.open("rb") as file:
            return bool(
                re.search(rb'"format"\s*:\s*"wmad-certificate"', file.read(_SEARCHED_BYTES))
            )
    except OSError:
        return False
