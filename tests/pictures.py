"""Measures what a reader would see of a figure's words, with matplotlib's own renderer."""

import os
import shutil
import subprocess
import tempfile
from itertools import combinations

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text


def printed_words(figure):
    """Return each text that is drawn, with its box in pixels."""
    figure.set_dpi(150)
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.draw(renderer)
    texts = [text for legend in figure.legends for text in legend.get_texts()]
    for ax in figure.axes:
        texts += [child for child in ax.get_children() if isinstance(child, Text)]
        texts += [ax.xaxis.label, ax.yaxis.label, ax.yaxis.get_offset_text()]
        first, last = ax.get_xlim()
        texts += [
            t for t in ax.get_xticklabels(which="both") if first <= t.get_position()[0] <= last
        ]
        texts += ax.get_yticklabels(which="both")
        texts += ax.get_legend().get_texts() if ax.get_legend() else []
    shown = [text for text in texts if text.get_visible() and text.get_text()]
    # Text's own method leaves out an annotation's line.
    return [(text.get_text(), Text.get_window_extent(text, renderer)) for text in shown]


def illegible(figure):
    """Return the texts that leave the figure, and the pairs that overlap."""
    words, page = printed_words(figure), figure.bbox.padded(0.5)
    faults = [
        text for text, box in words if not (page.contains(*box.min) and page.contains(*box.max))
    ]
    for (one, box), (other, other_box) in combinations(words, 2):
        if box.padded(-0.5).overlaps(other_box):
            faults.append((one, other))
    return faults


def page_in_browser(path, *flags):
    """Return the page as headless Chromium has it after running its scripts."""
    browsers = map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])
    if (browser := next(filter(None, browsers), None)) is None:
        pytest.skip("no Chromium")
    quiet = "gpu", "quic", "background-networking", "component-update", "sync"
    command = [browser, "--headless", "--no-first-run", *(f"--disable-{each}" for each in quiet)]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command += [f"--user-data-dir={profile}", *flags, "--dump-dom", path.as_uri()]
        return subprocess.run(command, capture_output=True, text=True, timeout=100).stdout
