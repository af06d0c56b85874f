"""Tests what a Gantt chart shows, and that its words can be read."""

import re
import shutil
import subprocess
from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.text import Text

import wmad
import wmad_exact
from tests.pictures import illegible, printed_words
from wmad.plots.gantt import stacked_figure
from wmad.plots.style import picture_bytes


def test_the_chart_shows_jobs_costs_idle_time_and_due_dates():
    schedule = wmad_exact.solve(wmad.example("needs-idle-time")).schedule
    ax = Figure(figsize=(11, 3)).subplots()
    assert wmad.plot_gantt(schedule, ax) is ax
    jobs, idle, costs = ([path.get_extents() for path in c.get_paths()] for c in ax.collections)
    assert [(box.x0, box.x1) for box in jobs] == list(
        zip(schedule.starts, schedule.ends, strict=True)
    )
    assert sum(box.y1 for box in costs) == pytest.approx(32 / 21)
    assert [(box.x0, box.x1) for box in idle] == [(15, 18)]
    assert [line.get_xdata()[0] for line in ax.lines] == [13, 23]
    assert len({tuple(colour) for colour in ax.collections[0].get_facecolor()}) == 2


@pytest.mark.filterwarnings("ignore:Glyph")  # where no Korean font is installed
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
    return [text.get_text() for text in ax.figure.legends[0].get_texts()]


def overlap(texts):
    boxes = [Text.get_window_extent(text) for text in texts]  # without an annotation's line
    return any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_due_dates_differ_and_idle_is_listed_only_where_there_is_some():
    instance = wmad.from_lists([2, 2], [2, 4])
    packed, apart = (drawn(wmad.Schedule(instance, [0, start])) for start in (2, 3))
    assert ("idle" in legend_of(packed), "idle" in legend_of(apart)) == (False, True)
    assert len({line.get_color() for line in packed.lines}) == 2


def test_the_costliest_jobs_are_named_however_narrow():
    weights = [10**6 if job in (100, 101, 300) else 1 for job in range(400)]
    ax = drawn(wmad.best_timing(wmad.from_lists([1] * 400, [0] * 400, weights), range(400)))
    assert [text.get_text() for text in ax.texts[:2]] == ["301: 60%", "102: 20%"]
    assert not overlap(ax.texts)


def test_a_far_due_date_does_not_squeeze_the_jobs():
    jobs = [wmad.Job(name, name, 5, due, 0, 1) for name, due in (("a", 14), ("b", 10**9))]
    ax = drawn(wmad.Schedule(wmad.Instance(jobs), [0, 5]))
    assert ax.get_xlim() == pytest.approx((0, 14), abs=0.2)


def test_windows_and_releases_are_drawn():
    jobs = [wmad.Job("a", "1", 2, 9, due_from=6), wmad.Job("b", "1", 2, 9, release_date=3)]
    ax = drawn(wmad.Schedule(wmad.Instance(jobs), [5, 7]))
    marks = {each.get_label(): each for each in ax.collections}
    windows = [path.get_extents() for path in marks["due window"].get_paths()]
    assert [(box.x0, box.x1) for box in windows] == [(6, 9), (9, 9)]
    assert marks["release date"].get_offsets()[:, 0].compressed().tolist() == [3]
    assert ax.get_xlim()[0] < 3
    assert legend_of(ax)[1:] == ["due window", "release date"]


def test_each_of_many_due_dates_is_marked_in_its_jobs_lane():
    ax = drawn(wmad.best_timing(wmad.from_lists([2] * 12, range(12)), range(12)))
    (marks,) = (each for each in ax.collections if each.get_label() == "due date")
    times, lanes = marks.get_offsets().T
    assert (list(times), list(lanes)) == (list(range(12)), sorted(set(lanes), reverse=True))


def test_lanes_go_down_in_running_order():
    instance = wmad.from_lists([2] * 3, [9] * 3, release_dates=[1, 2, 3])
    ax = drawn(wmad.best_timing(instance, [1, 2, 0]))
    (marks,) = (each for each in ax.collections if each.get_label() == "release date")
    assert np.argsort(-marks.get_offsets()[:, 1]).tolist() == [1, 2, 0]


def test_a_pdf_has_the_size_asked_for_and_no_type_3_font(tmp_path):
    schedule = wmad.best_timing(wmad.example(), range(13))
    wmad.plot_gantt(schedule, size=(5, 2.5), file=tmp_path / "plan.pdf")
    content = (tmp_path / "plan.pdf").read_bytes()
    assert b"/MediaBox [ 0 0 360 180 ]" in content
    assert b"/CIDFontType2" in content
    assert b"/Type3" not in content
    with pytest.raises(wmad.InputError, match="inches"):
        wmad.plot_gantt(schedule, size=(800, 600))


LONG_NAME = "experiments/annealing_WITH_MANY_MOVES.py:anneal(temperature=0.1,cooling=0.99{})+retime"
ORDERS = [f"SO-{24103 + 7 * job}" for job in range(14)]


def orders(names=ORDERS, dates=(30, 70), **fields):
    jobs = []
    for place, name in enumerate(names):
        date = dates[place % len(dates)]
        jobs.append(wmad.Job(name, f"due on {date}", 3 + place % 5, date, **fields))
    return wmad.best_timing(wmad.Instance(jobs), range(len(names)))


def titled(schedule, name, count):
    return {f"{name.format(n)}: wmad 1,234.56, gap {n}.25%": schedule for n in range(count)}


PANELS = {
    "one": lambda: titled(orders(), "optimum", 1),
    "long names": lambda: titled(orders(), LONG_NAME, 2),
    "six methods": lambda: titled(orders(), "h{}", 6),
    "lanes": lambda: titled(orders(release_date=2, due_from=20), "h{}", 2),
    "eight groups": lambda: titled(orders(dates=range(20, 100, 10)), "h{}", 2),
    "many dates": lambda: titled(orders(dates=range(20, 90, 5)), "h{}", 1),
    "far dates": lambda: titled(orders(dates=(10**9, 10**12)), "h{}", 2),
    "korean": lambda: titled(orders([f"작업지시-{n}" for n in range(9)]), "담금질 " * 3 + "{}", 2),
}


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("size", [None, (3.5, 6)])
@pytest.mark.parametrize("panels", PANELS)
def test_words_stay_inside_and_apart_at_the_size_asked_for(panels, size):
    schedules = PANELS[panels]()
    figure = stacked_figure(schedules, size)
    assert illegible(figure) == []
    assert size in (None, tuple(figure.get_size_inches()))
    titles = ["".join(ax.get_title("left").split()) for ax in figure.axes]
    assert titles == ["".join(title.split()) for title in schedules]


@pytest.mark.parametrize(
    "command",
    ["mutool draw -r 150 -o page.png plan.pdf", "pdftoppm -r 150 -png -singlefile plan.pdf page"],
)
@pytest.mark.filterwarnings("error:Glyph")
def test_korean_shows_in_a_pdf_as_it_does_in_a_png(command, tmp_path):
    if not shutil.which(command.split()[0]):
        pytest.skip("no such reader")
    try:
        for file in ("plan.png", "plan.pdf"):
            wmad.plot_gantt(orders(), title="한글 작업 일정표", size=(4, 2), file=tmp_path / file)
    except UserWarning:
        pytest.skip("no Korean font")
    ran = subprocess.run(command.split(), cwd=tmp_path, capture_output=True, text=True, check=True)
    assert not re.search("warning|error", ran.stderr.replace("warning: ICC", ""), re.IGNORECASE)
    expected, shown = (1 - imread(tmp_path / file)[:28, :, 0] for file in ("plan.png", "page.png"))
    assert np.corrcoef(expected.sum(axis=0), shown.sum(axis=0))[0, 1] > 0.7
    assert b"/Type3" not in (tmp_path / "plan.pdf").read_bytes()


def on_machines(count, **fields):
    instance = wmad.Instance(
        orders([f"J{n}" for n in range(3 * count)], **fields).instance.jobs, machines=count
    )
    return wmad.best_timing(instance, [range(first, 3 * count, count) for first in range(count)])


def test_each_machine_has_a_row_with_its_jobs_and_its_idle_time():
    instance = wmad.from_lists([2, 2, 2], [4] * 3, allowed_machines=["$saw^$", "mill", "mill"])
    ax = drawn(wmad.Schedule(instance, [1, 0, 5]))
    rows = {label.get_text(): label.get_position()[1] for label in ax.get_yticklabels(minor=True)}
    jobs, idle, _ = ([path.get_extents() for path in c.get_paths()] for c in ax.collections)
    expected = [rows["$saw^$"], rows["mill"], rows["mill"], rows["mill"]]
    assert [box.intervaly.mean() for box in jobs + idle] == pytest.approx(expected)
    assert (idle[0].x0, idle[0].x1, jobs[0].y0 > jobs[1].y1) == (2, 5, True)


@pytest.mark.parametrize("size", [None, (3.5, 3.5)])
@pytest.mark.parametrize(("count", "fields"), [(2, {}), (8, {"release_date": 2}), (40, {})])
def test_the_words_of_several_machines_stay_inside_and_apart(count, fields, size):
    figure = stacked_figure(titled(on_machines(count, **fields), "h{}", 1), size)
    assert illegible(figure) == []
    assert "M1" in [text for text, _ in printed_words(figure)]


def test_the_chart_shows_setups_deadlines_downtime_and_a_job_under_way():
    jobs = [
        wmad.Job("running", "1", 8, 3, fixed_start=-3, allowed_machines="M1"),
        wmad.Job("service", "idle", 6, 900, 0, 0, fixed_start=2, allowed_machines="M2"),
        wmad.Job("slow", "2", {"M1": 5, "M2": 9}, 20, hard_deadline=24, setup_time=2),
        wmad.Job("next", "2", 4, 20, setup_time=3),
    ]
    schedule = wmad.Schedule(wmad.Instance(jobs, "total"), [-3, 2, 12, 8], [0, 1, 1, 0])
    figure = stacked_figure({"title": schedule})
    (ax,) = figure.axes

    def spans(is_wanted):
        (boxes,) = filter(is_wanted, ax.collections)
        return [tuple(path.get_extents().intervalx) for path in boxes.get_paths()]

    assert spans(lambda each: each is ax.collections[0]) == [(-3, 5), (2, 8), (12, 21), (8, 12)]
    assert spans(lambda each: each.get_label() == "set-up") == [(10, 12), (5, 8)]
    assert spans(lambda each: each.get_hatch()) == [(8, 10)]
    assert spans(lambda each: each.get_label() == "fixed start") == [(-3, 5)]
    (deadlines,) = (each for each in ax.collections if each.get_label() == "deadline")
    assert deadlines.get_offsets()[:, 0].compressed().tolist() == [24]
    assert sorted(line.get_xdata()[0] for line in ax.lines) == [0, 3, 20]
    assert ax.get_xlim() == pytest.approx((-3, 24), abs=0.5)
    keys = {text.get_text() for text in ax.figure.legends[0].get_texts()}
    assert {"set-up", "deadline", "fixed start", "downtime"} <= keys
    assert "-0" not in [label.get_text() for label in ax.get_xticklabels()]
    assert not illegible(figure)


def test_a_chart_of_nothing_but_downtime():
    instance = wmad.Instance([wmad.Job("service", "1", 6, 0, 0, 0, fixed_start=2)], "total")
    assert picture_bytes(stacked_figure({"": wmad.Schedule(instance, [2])}), "png")
