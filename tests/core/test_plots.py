import pytest
from matplotlib.figure import Figure

import wmad
import wmad_exact
from wmad.plots.gantt import stacked_figure
from wmad.plots.style import picture_bytes


def test_the_chart_shows_jobs_costs_idle_time_and_due_dates():
    schedule = wmad_exact.solve(wmad.example("needs-idle-time")).schedule
    ax = Figure(figsize=(11, 3)).subplots()
    assert wmad.plot_gantt(schedule, ax) is ax
    jobs, costs, idle = ([path.get_extents() for path in c.get_paths()] for c in ax.collections)
    assert [(box.x0, box.x1) for box in jobs] == list(
        zip(schedule.starts, schedule.ends, strict=True)
    )
    assert sum(box.y1 for box in costs) == pytest.approx(32 / 21)
    assert [(box.x0, box.x1) for box in idle] == [(15, 18)]
    assert [line.get_xdata()[0] for line in ax.lines] == [13, 23]
    assert len({tuple(colour) for colour in ax.collections[0].get_facecolor()}) == 2


@pytest.mark.filterwarnings("ignore::wmad.InputWarning")  # where no Korean font is installed
@pytest.mark.parametrize(
    ("file_format", "mark"), [("png", b"PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")]
)
def test_names_stay_text(file_format, mark):
    names = ["$x^$", "<b>", "작업-1", "_a"]
    instance = wmad.from_lists([1] * 4, [2] * 4, names=names, groups=names)
    figure = stacked_figure({"$x^$": wmad.best_timing(instance, range(4))})
    assert mark in picture_bytes(figure, file_format)[:400]
    assert set(names) <= {text.get_text() for text in figure.axes[0].texts}
