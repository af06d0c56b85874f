"""Words that fit their room: folded, in smaller type, or shortened. All lengths are in points."""

import math
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from wmad.errors import InputWarning
from wmad.plots.fonts import literal, text_width

POINTS_PER_INCH = 72
SMALLEST_TYPE = 6
LINE_EMS = 1.25
MOST_LETTERS = 300  # of a name, beyond which it is shortened however much room there is


class Label(NamedTuple):
    name: str  # which may be shortened
    note: str = ""  # which follows it, always in full


@dataclass(frozen=True)
class Wording:
    """One way to set some labels."""

    texts: list[str]
    size: float

    @property
    def width(self) -> float:
        return max(text_width(text, self.size) for text in self.texts)

    @property
    def heights(self) -> list[float]:
        return [(1 + text.count("\n")) * LINE_EMS * self.size for text in self.texts]

    @property
    def style(self) -> dict[str, Any]:
        return literal(self.texts) | {"fontsize": self.size}


class ShortNames:
    """Shortens names to the parts in which they differ, and never gives two of them one text."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = set(map(one_line, names))
        self._owners = {name: name for name in self._names}

    def fit(self, name: str, room: float, size: float) -> str | None:
        """As much of the name as has room. None if that is too little to tell it apart."""
        name = one_line(name)
        if text_width(name, size) <= room:
            return name
        forks = self._forks(name)
        places = sorted(range(len(name)), key=lambda place: _dullness(place, forks))
        most = min(len(name) - 1, MOST_LETTERS, int(4 * room / size))  # no letter is narrower
        for count in range(most, max(2, len(forks)) - 1, -1):
            short = _only(name, set(places[:count]))
            if text_width(short, size) <= room and self._owners.setdefault(short, name) == name:
                return short
        return None

    def _forks(self, name: str) -> set[int]:
        """Each place at which some other name first differs from this one."""
        forks, alike = set(), list(self._names - {name})
        for place, letter in enumerate(name):
            still_alike = [other for other in alike if other[place : place + 1] == letter]
            if len(still_alike) < len(alike):
                forks.add(place)
            alike = still_alike
        if alike:  # they go on where this one ends
            forks.add(len(name) - 1)
        return forks or {0}


def _dullness(place: int, forks: set[int]) -> int:
    """Letters just after a fork say most, then those just before it, and then the name's start."""
    from_forks = (place - fork if place >= fork else 2 * (fork - place) for fork in forks)
    return min(*from_forks, 8 + place)


def _only(name: str, kept: set[int]) -> str:
    """With … for each stretch of other letters. A single one stays, as it takes no more room."""
    letters = (
        letter if place in kept or {place - 1, place + 1} <= kept | {-1, len(name)} else "…"
        for place, letter in enumerate(name)
    )
    return re.sub("…+", "…", "".join(letters))


def wordings(labels: Sequence[Label], room: float, largest: int) -> Iterator[Wording]:
    """From the best to the most compact: in full in ever smaller type, and then shortened."""
    names = ShortNames(label.name for label in labels)
    for size in range(largest, SMALLEST_TYPE - 1, -1):
        yield Wording([_set(label, names, room, size, MOST_LETTERS) for label in labels], size)
    for lines in (2, 1):
        texts = [_set(label, names, room, SMALLEST_TYPE, lines) for label in labels]
        yield Wording(texts, SMALLEST_TYPE)


def _set(label: Label, names: ShortNames, room: float, size: float, lines: int) -> str:
    """On so many lines, or on as few more as it takes."""
    name, note = label
    usable = room * (1 + 0.7 * (lines - 1))  # folding leaves the ends of lines empty
    name_room = min(usable - text_width(note, size), MOST_LETTERS * size / 2)
    for extra in range(0, math.ceil(text_width(name, size)), 2 * SMALLEST_TYPE):
        if short := names.fit(name, name_room + extra, size):
            return folded(short + note, room, size)
    return folded(name + note, room, size)


def folded(text: str, room: float, size: float) -> str:
    """On several lines, which break after a space or a mark where they can."""
    lines = [""]
    for word in re.split(r"(?<=[ /])|(?<=[,:_])(?=[^\d ])|(?<=\S)(?=[(+])", one_line(text)):
        for piece in [word] if text_width(word.rstrip(), size) <= room else word:
            if lines[-1] and text_width((lines[-1] + piece).rstrip(), size) > room:
                lines.append("")
            lines[-1] += piece
    return "\n".join(line.rstrip() for line in lines)


def one_line(text: str) -> str:
    return re.sub(r"\s", " ", text)


def enough_height(asked: float, least: float) -> float:
    """A picture grows, and says so, rather than print its words over each other."""
    if least <= asked:
        return asked
    inches = math.ceil(10 * least / POINTS_PER_INCH) / 10
    message = (
        f"a picture's labels have no room in a height of {asked / POINTS_PER_INCH:g} inches, "
        f"so it is {inches:g} high"
    )
    warnings.warn(message, InputWarning, stacklevel=1)
    return inches * POINTS_PER_INCH
