"""Headers that take two rows: with units below, or with each heading in two halves."""

import re
from itertools import zip_longest

from wmad.files.formats.cells import Row
from wmad.files.tables.headings import is_numeric, meaning, time_unit
from wmad.files.tables.spellings import Topic


def holds_units(row: Row) -> bool:
    """A second header row, such as `-, min, -, min`."""
    if re.search(r"\d", "".join(row.cells)):
        return False
    return any(map(time_unit, row.cells)) or all(cell[:1] in "([-" for cell in row.cells)


def with_units(header: Row, units: Row) -> Row:
    pairs = zip_longest(header.cells, units.cells, fillvalue="")
    cells = [f"{name} ({unit.strip('()[]')})" if name and unit else name for name, unit in pairs]
    return Row(header.number, cells)


def is_upper_half(title: Row, header: Row, delimiter: str | None) -> bool:
    if delimiter and len(title.cells) != len(header.cells):
        return False
    is_a_label = any(cell.endswith(":") or is_numeric(cell) for cell in title.cells)
    return title.number == header.number - 1 and any(title.cells[1:]) and not is_a_label


def with_upper_half(upper: Row, header: Row) -> Row:
    """The row above may be only a title, so it counts where it changes what a heading means."""
    cells = []
    for above, heading in _stacked(upper, header):
        whole = _joined(above, heading)
        alone, together = meaning(heading), meaning(whole)
        is_other_field = together.field not in (None, alone.field)
        is_surer = together.rank < alone.rank and not alone.is_sure
        is_other_topic = together.topic is Topic.SET_UP or (together.topic and not alone.is_known)
        cells.append(whole if is_other_field or is_surer or is_other_topic else heading)
    while len(cells) > len(header.cells) and not cells[-1]:
        del cells[-1]
    return Row(header.number, cells)


def with_lower_half(header: Row, lower: Row) -> Row | None:
    """The joined header, if each word of the row below completes a heading that we know."""
    if not any(lower.cells[1:]) or re.search(r"\d", "".join(lower.cells)):
        return None
    pairs = _stacked(header, lower)
    if not all(meaning(_joined(above, below)).is_known for above, below in pairs if below):
        return None
    return Row(header.number, [_joined(*pair) for pair in pairs])


def _stacked(upper: Row, lower: Row) -> list[tuple[str, str]]:
    """Each column's two cells. An upper one also spans the gaps to its right, as when merged."""
    pairs, spanning = [], ""
    for above, below in zip_longest(upper.cells, lower.cells, fillvalue=""):
        spanning = above or (spanning if below else "")
        stands_alone = meaning(below).is_sure and meaning(below).field not in ("start", "end")
        pairs.append((above if stands_alone else spanning, below))
    return pairs


def _joined(above: str, below: str) -> str:
    """`Setup` over `time`, or `Time` over `setup`."""
    forwards, backwards = f"{above} {below}".strip(), f"{below} {above}".strip()
    return backwards if meaning(backwards).is_sure and not meaning(forwards).is_known else forwards
