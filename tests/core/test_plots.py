from itertools import combinations

import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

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


def drawn(schedule):
    figure = stacked_figure({"title": schedule})
    figure.draw_without_rendering()
    return figure.axes[0]


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def overlap(texts):
    boxes = [Text.get_window_extent(text) for text in texts]  # without an annotation's line
    return any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_due_dates_differ_and_idle_is_listed_only_where_there_is_some():
    instance = wmad.from_lists([2, 2], [2, 4])
    packed, apart = (drawn(wmad.Schedule(instance, [0, start])) for start in (2, 3))
    assert ("idle" in legend_of(packed), "idle" in legend_of(apart)) == (False, True)
    assert len({line.get_color() for line in packed.lines}) == 2


def test_the_costliest_jobs_are_named_however_narrow():
    weights = [10**6 if 100 <= job < 105 else 1 for job in range(400)]
    ax = drawn(wmad.best_timing(wmad.from_lists([1] * 400, [0] * 400, weights), range(400)))
    assert [text.get_text() for text in ax.texts] == [f"{job}: 20%" for job in range(101, 106)]
    assert not overlap(ax.texts)


def test_far_apart_dates_stay_readable():
    instance = wmad.from_lists([5, 5, 5, 5], [10, 10, 10**9, 10**9], names="abcd")
    ax = drawn(wmad.best_timing(instance, range(4)))
    assert set("abcd") <= {text.get_text() for text in ax.texts}
    start, end = ax.transData.transform([(10**9 - 5, 0), (10**9, 0)])[:, 0]
    assert end - start > ax.bbox.width / 6
    assert {"10", "1,000,000,000"} <= {label.get_text() for label in ax.get_xticklabels()}
    assert not overlap(ax.get_xticklabels())


def test_windows_and_releases_are_drawn():
    jobs = [wmad.Job("a", "1", 2, 9, due_from=6), wmad.Job("b", "1", 2, 9, release_date=3)]
    ax = drawn(wmad.Schedule(wmad.Instance(jobs), [5, 7]))
    marks = {each.get_gid(): each for each in ax.collections}
    windows = [path.get_extents() for path in marks["windows"].get_paths()]
    assert [(box.x0, box.x1) for box in windows] == [(6, 9), (9, 9)]
    assert list(marks["releases"].get_offsets()[:, 0]) == [3]
    assert ax.get_xlim()[0] < 3
    assert legend_of(ax)[1:] == ["due window", "release date"]


def test_each_of_many_due_dates_is_marked_in_its_jobs_lane():
    ax = drawn(wmad.best_timing(wmad.from_lists([2] * 12, range(12)), range(12)))
    (marks,) = (each for each in ax.collections if each.get_gid() == "due dates")
    times, lanes = marks.get_offsets().T
    assert (list(times), list(lanes)) == (list(range(12)), sorted(set(lanes), reverse=True))


def test_a_pdf_has_the_size_asked_for_and_no_type_3_font(tmp_path):
    schedule = wmad.best_timing(wmad.example(), range(13))
    wmad.plot_gantt(schedule, size=(5, 2.5), file=tmp_path / "plan.pdf")
    content = (tmp_path / "plan.pdf").read_bytes()
    assert b"/MediaBox [ 0 0 360 180 ]" in content
    assert b"/CIDFontType2" in content
    assert b"/Type3" not in content
    with pytest.raises(wmad.InputError, match="inches"):
        wmad.plot_gantt(schedule, size=(800, 600))
