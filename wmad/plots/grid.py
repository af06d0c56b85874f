"""A table as readers see it, and how one that is too wide is split."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

PAGE_LINES, LINE_LETTERS = 40, 18


@dataclass(frozen=True)
class Grid:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str  # `<` for a column of text, and `>` for one of numbers
    keys: int = 1  # the leading columns, which say what a row is about

    def panels(self, fits: Callable[["Grid"], bool]) -> list["Grid"]:
        """The fewest parts that each fit, with about as many columns each. All repeat the keys."""
        figures = range(self.keys, len(self.header))
        panels = [self]
        for count in range(1, len(figures) + 1):
            cuts = [-(-len(figures) * part // count) for part in range(count + 1)]
            panels = [self._only(figures[cuts[part] : cuts[part + 1]]) for part in range(count)]
            if all(map(fits, panels)):
                break
        return panels

    def pages(self) -> list["Grid"]:
        """Parts that each fit a printed page, where a long name takes several lines."""
        longest = max((len(cell) for row in self.rows for cell in row), default=0)
        count = max(1, PAGE_LINES // (1 + longest // LINE_LETTERS))
        firsts = range(0, len(self.rows) or 1, count)
        return [replace(self, rows=self.rows[first : first + count]) for first in firsts]

    def stacked_header(self) -> list[tuple[str, str]]:
        """Each heading on two lines, broken where it says or else as narrow as they get.

        One word goes on the lower line.
        """

        def stacked(heading: str) -> tuple[str, str]:
            upper, line_break, lower = heading.rpartition("\n")
            if line_break:
                return upper, lower
            words = heading.split(" ")
            ways = [(" ".join(words[:cut]), " ".join(words[cut:])) for cut in range(len(words))]
            return min(ways, key=lambda lines: max(map(len, lines)))

        return [stacked(heading) for heading in self.header]

    def _only(self, figures: Sequence[int]) -> "Grid":
        kept = [*range(self.keys), *figures]
        header, *rows = ([row[column] for column in kept] for row in (self.header, *self.rows))
        return Grid(self.title, header, rows, "".join(self.align[c] for c in kept), self.keys)
