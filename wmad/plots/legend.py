"""A legend whose size is known before it is drawn. All lengths are in points."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wmad.plots.fitting import SMALLEST_TYPE, Label, Wording, wordings
from wmad.plots.fonts import text_width

Handle = Artist | tuple[Artist, ...]
HANDLE, HANDLE_GAP, COLUMN_GAP, ROW_GAP = 2.0, 0.6, 1.2, 0.3  # in ems


@dataclass(frozen=True)
class FittedLegend:
    wording: Wording
    columns: int

    @property
    def width(self) -> float:
        size = self.wording.size
        widths = [text_width(text, size) for text in self.wording.texts]
        words = sum(column.max() for column in np.array_split(widths, self.columns))
        other_ems = self.columns * (HANDLE + HANDLE_GAP) + (self.columns - 1) * COLUMN_GAP
        return float(words + size * other_ems)

    @property
    def height(self) -> float:
        rows = np.array(self.wording.heights) + ROW_GAP * self.wording.size
        return float(max(column.sum() for column in np.array_split(rows, self.columns)))

    def draw(self, parent: Axes | Figure, handles: Sequence[Handle], **place: Any) -> None:
        legend = parent.legend(
            handles,  # type: ignore[arg-type]  # it takes tuples too
            ["-"] * len(handles),  # the names go in afterwards, as a leading _ would hide one
            ncols=self.columns,
            fontsize=self.wording.size,
            handlelength=HANDLE,
            handletextpad=HANDLE_GAP,
            columnspacing=COLUMN_GAP,
            labelspacing=ROW_GAP,
            markerscale=self.wording.size / 9,
            borderpad=0,
            frameon=False,
            **place,
        )
        for text, words in zip(legend.get_texts(), self.wording.texts, strict=True):
            text.set(text=words, **self.wording.style)


def fit_legend(labels: Sequence[Label], width: float, height: float, largest: int) -> FittedLegend:
    """The most legible one within the width and the height, or else the lowest."""
    tried = []
    for shares in (1, 2, 3):  # of the width, of which a label gets one
        room = width / shares - (HANDLE + HANDLE_GAP) * largest
        if shares > 1 and room < 8 * SMALLEST_TYPE:
            break
        for wording in wordings(labels, room, largest):
            legends = (FittedLegend(wording, count) for count in range(len(labels), 1, -1))
            legend = next((each for each in legends if each.width <= width), None)
            tried.append(legend or FittedLegend(wording, 1))
            if tried[-1].height <= height:
                return tried[-1]
    return min(tried, key=lambda legend: legend.height)
