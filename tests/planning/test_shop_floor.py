"""The workbook and the two charts that go to the shop floor."""

import html
import json
import re
from pathlib import Path

import openpyxl
import pytest

import wmad
import wmad_heur
from tests.pictures import page_in_browser
from tests.samples import ROOT
from wmad.schedule import lateness_of

SHOP = ROOT / "examples" / "shop"
NASTY = "<b>x</b></script><img src=x onerror=alert(1)> %{y} $a$ &amp;"


@pytest.fixture(scope="module")
def monday():
    instance = wmad.read(SHOP / "monday.csv", options=SHOP / "shop.toml", start="2027-01-11 08:00")
    return wmad_heur.search(instance, iterations=1)


def late_names(plan):
    return {job.name for n, job in enumerate(plan.instance.jobs) if lateness_of(plan, n) > 0}


def test_each_machine_has_a_sheet_that_prints_on_one_width(monday, tmp_path):
    wmad.write_schedule(monday, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["plan", "Line 1", "Line 2", "Line 3", "Line 4"]
    for sheet, order in zip(book.worksheets[1:], monday.orders, strict=True):
        header, *rows = sheet.values
        assert [row[0] for row in rows] == [monday.instance.jobs[job].name for job in order]
        assert all(isinstance(row[header.index("Minutes each")], int | float) for row in rows)
        assert sheet.sheet_properties.pageSetUpPr.fitToPage and sheet.page_setup.fitToHeight == 0
    assert wmad.read_schedule(tmp_path / "plan.xlsx", monday.instance) == monday

    for row in book["plan"]["B2:B121"]:
        row[0].value = "edited"
    book.save(tmp_path / "plan.xlsx")
    assert wmad.read_schedule(tmp_path / "plan.xlsx", monday.instance) == monday
    book["Line 2"]["B2"] = "edited here"
    book.save(tmp_path / "plan.xlsx")
    with pytest.raises(wmad.InputError, match="'Line 2' differs from the sheet 'plan'"):
        wmad.read_schedule(tmp_path / "plan.xlsx", monday.instance)


def test_any_machine_gets_a_sheet_and_codes_stay_text(tmp_path):
    machines = ["Plan", "a?b", "a*b", "x" * 40, "x" * 41]
    rows = [f"{n},1,2027-01-12,{name},00{n},1.23{n},{n}.5" for n, name in enumerate(machines)]
    (tmp_path / "list.csv").write_text("\n".join(["job,p (h),d,machine,Code,Mass,Kilos", *rows]))
    ignored = ["Code", "Mass", "Kilos"]
    instance = wmad.read(tmp_path / "list.csv", start="2027-01-11", earliness=1, ignore=ignored)
    wmad.write_schedule(wmad_heur.search(instance), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    titles = {"plan", "Plan (2)", "a_b", "a_b (2)", "x" * 31, "x" * 27 + " (2)"}
    assert set(book.sheetnames) == titles
    _, row = book["Plan (2)"].values
    assert (row[0], *row[4:7]) == ("0", "000", "1.230", 0.5)


def test_the_chart_has_whole_names_and_marks_the_late(monday, tmp_path):
    ax = wmad.plot_gantt(monday, file=tmp_path / "plan.svg")
    late = late_names(monday)
    assert ax.get_title("left").startswith(f"Plan from 2027-01-11 08:00: {len(late)} of 120 orders")
    assert {job.name for job in monday.instance.jobs} <= {text.get_text() for text in ax.texts}
    (marks,) = (each for each in ax.collections if each.get_label() == "late")
    assert len(marks.get_paths()) == len(late) > 0


# This turns the wheel and moves the pointer, and then puts what it saw in place of the page.
AS_A_USER = """<script>
const chart = document.getElementById("chart-1"), seen = {};
const pause = () => new Promise(done => setTimeout(done, 300));
const texts = selector => [...chart.querySelectorAll(selector)].map(each => each.textContent);
const bar = () => chart.querySelector(".point path").getBoundingClientRect();
function at(kind, Event, more) {
  const box = bar(), place = {clientX: box.x + box.width / 2, clientY: box.y + box.height / 2};
  const event = new Event(kind, {...place, ...more, bubbles: true});
  chart.querySelector(".nsewdrag").dispatchEvent(event);
}
(async () => {
  await pause();
  at("mousemove", MouseEvent);
  await pause();
  seen.hover = texts(".hovertext tspan.line");
  seen.before = bar().width;
  at("wheel", WheelEvent, {deltaY: -100});
  await pause();
  seen.after = bar().width;
  seen.rows = texts(".ytick text");
  seen.title = document.querySelector("h2").textContent;
  seen.foreign = document.querySelectorAll("img").length;
  seen.foreign += performance.getEntriesByType("resource").length;
  document.documentElement.innerHTML = "<pre></pre>";
  document.querySelector("pre").textContent = JSON.stringify(seen);
})();
</script>"""


@pytest.mark.parametrize("more_columns", [9, 70])
def test_the_page_zooms_and_shows_an_order_as_text(more_columns, cli, tmp_path):
    odd = '"[""<i>""]"'
    rows = f'"{NASTY}",5,2027-01-12,{odd},"{NASTY}"', f"B,9,2027-01-11,{odd},", "C,1,2027-01-13,M2,"
    more = "".join(f",Field {number}" for number in range(more_columns))
    rows = [row + ",x" * more_columns for row in rows]
    Path("list.csv").write_text("\n".join([f"job,p (h),d,machine,<u>Note{more}", *rows]))
    calendar = "--start", "2027-01-11 08:00", "--shifts", "Mon-Fri 08:00-16:00", "--earliness", 1
    assert cli("solve", "list.csv", *calendar, "--plot", "plan.html").status == 0
    page = Path("plan.html").read_text("utf-8")
    Path("used.html").write_text(page.replace("</html>", AS_A_USER + "</html>"), "utf-8")
    shown = page_in_browser(tmp_path / "used.html", "--virtual-time-budget=5000")
    seen = json.loads(html.unescape(re.search("<pre>(.*)</pre>", shown)[1]))
    assert seen["hover"][0] == NASTY and f"<u>Note: {NASTY}" in " ".join(seen["hover"])
    assert seen["after"] > 1.05 * seen["before"]
    assert (seen["rows"], seen["foreign"]) == (["<i>", "M2"], 0)
    assert seen["title"].startswith("Best plan from 2027-01-11 08:00: 1 of 3 orders is late")


def test_a_page_needs_no_calendar_but_its_library(cli, monkeypatch):
    wmad.plot_gantt(wmad_heur.search(wmad.example()), title="a < b", file="chart.html")
    assert "<h2>a &lt; b</h2>" in Path("chart.html").read_text("utf-8")
    monkeypatch.setattr("wmad.plots.find_spec", lambda _: None)
    ran = cli("solve", "example", "--plot", "other.html")
    assert (ran.status, ran.out) == (2, "") and "pip install plotly" in ran.err
