"""Understands the words around a table of set-ups: their unit, and which way a matrix runs."""

import re
from collections.abc import Sequence

from wmad.errors import InputError, listed, quoted
from wmad.files.tables import vocabulary
from wmad.files.tables.headings import is_one_of, meaning, mentions, units_in

_WORDS = re.compile(r"[^\W\d_]+|[→↓]")


def stated_unit(heading: str, notes: Sequence[str], cells: Sequence[str] = ()) -> str | None:
    """Return the unit that the heading of the times, the notes or a column of units give."""
    each = meaning(heading)
    units = {unit for text in (heading, *notes) for unit in units_in(text)}
    units |= {meaning(f"time ({cell})").unit or cell for cell in cells if cell}
    units |= {each.unit.removeprefix("working ")} if each.unit else set()
    if len(units) > 1:
        raise InputError(f"the table mentions {listed(sorted(units))}; give it in one unit")
    if units:
        return units.pop()
    for text in (heading, *notes):
        if mentions(vocabulary.MONEY, text) or re.search("[$€£¥₩]", text):
            raise InputError(
                f"{quoted(text)} may be money, and wmad models only the time of a set-up; give "
                "--setups a table of times, and name their unit, as in 'time (min)'"
            )
    if each.remark and not _directions(heading):
        raise InputError(f"{quoted(heading)} has no unit that wmad knows, such as (min) or (h)")
    return None


def rows_are_next(corner: str, notes: Sequence[str], is_kept: bool) -> bool:
    """Say whether a matrix has the class that follows in its rows, and not in its columns."""
    for text in (corner, *notes):
        ends, axes = _directions(text), _which(text, vocabulary.ROWS, vocabulary.COLUMNS)
        if ends and len(ends) == len(axes):  # as in "rows: to, columns: from"
            return ends[0] != axes[0]
    if len(ends := _directions(corner)) > 1:
        return ends[0]
    for text in notes:
        if is_one_of(f"{vocabulary.FROM} {vocabulary.TO}", text):  # which spans the columns
            return is_one_of(vocabulary.FROM, text)
    begins_with_to = ends == [True] and _directions(corner.split()[0]) and len(corner) > 1
    sides = [side for side in re.split(r"[\\/＼／]", corner) if _WORDS.search(side)]
    has_two_labels = len(sides) == 2 and not ends and not units_in(corner)
    if (begins_with_to or has_two_labels) and not is_kept:
        raise InputError(
            f"the corner {quoted(corner)} leaves open which way the matrix runs; if the rows have "
            "the class before, give --keep setups, or else write 'to / from' there"
        )
    return False


def _directions(text: str) -> list[bool]:
    return _which(text, vocabulary.FROM, vocabulary.TO)


def _which(text: str, first: str, second: str) -> list[bool]:
    """List the text's words of two kinds, with True for the second. Each kind counts once."""
    words = (word for word in _WORDS.findall(text[:200]) if is_one_of(f"{first} {second}", word))
    return list(dict.fromkeys(is_one_of(second, word) for word in words))
