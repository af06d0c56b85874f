"""Where the header is, and the options that name columns."""

import io
import json
import re
import zipfile

import pandas as pd
import pytest

import wmad
from tests.files.test_headings import PLAIN
from tests.files.test_instances import workbook

UNKNOWN = "Auftrag;Zeit je Los;Gewicht;Termin\na;4;2;10\nb;3;5;10\n"
GERMAN = {"job": "Auftrag", "p": "Zeit je Los", "w": "Gewicht", "d": "Termin"}
ACROSS = [["Job", "a", "b"], ["Processing time", 4, 3], ["Weight", 2, 5], ["Due date", 10, 10]]
ROWS = [["a", 4, 2, 10], ["b", 3, 5, 10]]


def text(rows, separator):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


QUIET = {
    **{f"transposed by {mark!r}": (text(ACROSS, mark), {}) for mark in (",", ", ", ";", " ", "\t")},
    "transposed below a title": ("Table 1\n" + text(ACROSS, ","), {}),
    "transposed with an empty corner": (",a,b\np,4,3\nw,2,5\nd,10,10", {}),
    "transposed symbols": ("j a b\np_j 4 3\nw_j 2 5\nd_j 10 10", {}),
    "transposed Markdown": ("|j|a|b|\n|:-|-:|-:|\n|p|4|3|\n|w|2|5|\n|d|10|10|", {}),
    "transposed workbook": (workbook([[None, *row] for row in ACROSS]), {}),
    "transposed and unknown": (
        "Auftrag;a;b\nZeit je Los;4;3\nGewicht;2;5\nTermin;10;10",
        {"column": GERMAN},
    ),
    "aligned Markdown": ("| job | p | w | d |\n|:--|--:|--:|:-:|\n|a|4|2|10|\n|b|3|5|10|", {}),
    "words under spaces": ("job code run time weight due date\n" + text(ROWS, " "), {}),
    "a lower half": ("Job,Processing,Weight,Due\n,time,,date\n" + text(ROWS, ","), {}),
    "an upper half": ("Job,Processing,,Due\n,time,w,date\n" + text(ROWS, ","), {}),
    "a title of two cells": ("Machine 1,May\njob,p,w,d\n" + text(ROWS, ","), {}),
    "a title with headings in it": ("# jobs and due dates\njob p w d\n" + text(ROWS, " "), {}),
    "a title wider than the table": ("Made by Kim for the shop\njob p w d\n" + text(ROWS, " "), {}),
    "the index of a frame": (",job,p,w,d\n0,a,4,2,10\n1,b,3,5,10", {}),
    **{
        f"unknown headings by {mark!r}": (UNKNOWN.replace(";", mark), {"column": GERMAN})
        for mark in (";", ",", "\t", "|", "   ")
    },
    "unknown headings below a title": ("Job list\n" + UNKNOWN, {"column": GERMAN}),
    "unknown JSON keys": (
        json.dumps({"x": [dict(zip(GERMAN.values(), row, strict=True)) for row in ROWS]}),
        {"column": GERMAN},
    ),
    **{
        f"no header by {mark!r}": (text(ROWS, mark), {"columns": "job,p,w,d"})
        for mark in (",", ", ", ";", " ", "\t")
    },
    "no header, decimal commas": ("a;4,0;2;10\nb;3,0;5;10", {"columns": "job, p, w, d"}),
    "no header, a count": ("2\n" + text(ROWS, " "), {"columns": "job,p,w,d"}),
    "no header, comments": ("# n\n2\n# job p w d\n" + text(ROWS, " "), {"columns": "job,p,w,d"}),
    "a header as a comment": ("% shop\n% job p w d\n" + text(ROWS, " ") + "% end 1", {}),
    "a header as a comment, by tabs": ("#\tjob\tp\tw\td\n" + text(ROWS, "\t"), {}),
    "a comment among the jobs": ("job,p,w,d\na,4,2,10\n# urgent\nb,3,5,10", {}),
    "a column with no heading": ("job,p,w,d,\na,4,2,10,7\nb,3,5,10,1", {}),
    "an absent column is ignored": ("job,p,w,d\n" + text(ROWS, ","), {"ignore": "Notes"}),
    "another header": (UNKNOWN, {"columns": "job,p,w,d"}),
    "a sheet of notes": (workbook(ACROSS, [["Version"], [3]]), {}),
    "no header, JSON": (json.dumps(ROWS), {"columns": "job,p,w,d"}),
    "no header, a workbook": (workbook([[2], *ROWS]), {"columns": "job,p,w,d"}),
}


@pytest.mark.parametrize("name", QUIET)
def test_a_layout_reads_like_a_plain_table(name, read):
    content, options = QUIET[name]
    assert read(content, **options) == PLAIN


def test_jobs_may_be_named_like_headings(read):
    instance = read("job,p,d\n" + "".join(f"{name},1,9\n" for name in "pwdrg"))
    assert [job.name for job in instance.jobs] == list("pwdrg")


@pytest.mark.parametrize("separator", [",", ";", "\t", "   "])
@pytest.mark.parametrize("names", [("Job 1", "Job 2"), ("Task weight", "Due A"), ("# 1", "# 2")])
def test_names_of_several_words_need_no_header(names, separator, read):
    table = text([[name, 4, 9] for name in names], separator)
    expected = wmad.from_lists([4, 4], [9, 9], names=names)
    assert read(table, columns="job,p,d") == expected


BY_FIELD = wmad.from_lists([4, 3, 5, 2], [10, 10, 12, 12])


@pytest.mark.parametrize("options", [{}, {"columns": "p,d"}])
@pytest.mark.parametrize(
    "content",
    [
        "4\np 4 3 5 2\nd 10 10 12 12",
        "n = 4\np = 4 3 5 2\nd = 10 10 12 12",
        "jobs: 4\np: 4, 3, 5, 2\nd: 10, 10, 12, 12",
        "processing times:\n4 3 5 2\ndue dates:\n10 10 12 12",
        "Number of jobs\n4\nProcessing times\n4,3,5,2\nDue dates\n10,10,12,12",
    ],
)
def test_a_labelled_line_for_each_field(content, options, read):
    assert read(content, **options) == BY_FIELD


def test_a_line_for_each_field_needs_no_label(read):
    assert read("4\nZeit\n4 3 5 2\nTermin\n10 10 12 12", columns="p,d") == BY_FIELD
    assert read("4 3 5 2\n10 10 12 12", columns="p,d") == BY_FIELD
    assert read("2\n4 9\n3 9", columns="p,d") == wmad.from_lists([4, 3], [9, 9])
    with pytest.raises(wmad.InputError, match="names 2 columns, but the table has 3"):
        read("2\n1 4 9\n2 3 9", columns="p,d")


@pytest.mark.parametrize(
    ("first", "job", "columns"),
    [("3 2", "4 9", "p,d"), ("2,3", "4,9", "p,d"), ("3 2 77", "4 1 9", "p,w,d"), ("3", "4", "p")],
)
def test_a_line_that_may_count_the_jobs_is_asked_about(first, job, columns, read, asked):
    table, due = "\n".join([first, job, job, job]), None if "d" in columns else [9]
    assert re.search("may count 3 jobs.*--ignore 'row 1'", asked(table, columns=columns, due=due))
    assert len(read(table, columns=columns, due=due, keep="row 1", objective="total").jobs) == 4
    expected = wmad.from_lists([4] * 3, [9] * 3)
    assert read(table, columns=columns, due=due, ignore="row 1") == expected


@pytest.mark.parametrize("options", [{}, {"columns": "job,p,w,d"}])
def test_a_count_of_several_machines_is_read(options, read):
    table = "# n  m\n 2  2\n# job p w d\n" + text(ROWS, " ")
    instance = read(table, **options)
    assert instance == wmad.Instance(PLAIN.jobs, machines=2)
    assert read(table, **options, ignore="row 2") == PLAIN
    assert read(table.replace("2  2", "2  1"), **options) == PLAIN


def test_a_job_named_like_a_heading_does_not_turn_the_table(read):
    with pytest.raises(wmad.InputError, match="'Zeit', 'Termin'"):
        read(",Zeit,Termin\nc,1,9\nd,1,9")


def test_a_merged_upper_heading_spans_its_columns(read):
    instance = read("Job,p,Penalty,,Due window,\n,,early,late,start,end\na,4,1,2,7,9")
    assert instance.jobs == (wmad.Job("a", "1", 4, 9, 1, 2, due_from=7),)


def test_one_column_may_hold_two_fields(read):
    assert read("p,d\n4,9", column={"p": "p", "w": "p"}).jobs[0].weight == 4


def test_a_frame_takes_the_options_too():
    expected = wmad.from_lists([4], [9])
    assert wmad.read(pd.DataFrame({"x": [4], "d": [9]}), column={"p": "x"}) == expected
    assert wmad.read(pd.DataFrame([[4, 9]]), columns="p,d") == expected


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (UNKNOWN, {"column": {"p": "Dauer"}}, "no columns have the heading 'Dauer'.*'Termin'"),
        (UNKNOWN, {"column": {"Termin": "d"}}, "'Termin' is not a field; the fields are job,"),
        (UNKNOWN, {"column": GERMAN, "ignore": "Termin"}, "both named and ignored"),
        ("4 2 10", {"columns": "p,d"}, "names 2 columns, but the table has 3"),
        ("4 2 10\n3 10", {"columns": "p,w,d"}, "row 2: .*a value is missing"),
        ("4 2 10", {"columns": "p,p,d"}, "named twice"),
        ("4 2 10", {"columns": "-,w,d"}, "--columns does not name processing_time"),
        ("3\n4 10\n3 10", {"columns": "p,d"}, "count of jobs is '3', but 2 rows follow"),
        ("a,4,10\nd,3,10", {}, "no header"),
        ("Job,a,b\np,4,x\nd,9,9", {}, "column 3, row 'p': 'x' is not a number"),
        ("Job,a,b\np,4,3\nchangeover,1,1\nd,9,9", {}, "set-ups"),
        ("Job,a,b\nDauer,4,3\nw,1,1\nd,9,9", {}, "header \\('Job', 'Dauer', 'w', 'd'\\)"),
        ("Lines: 3\njob,p,d\na,1,5", {}, "may count 3 machines"),
        ("job changeover time p d\na 1 4 9", {}, "'changeover time' may give set-ups"),
        ("Job,Time,,Due\n,setup,run,\na,1,4,9", {}, "set-ups"),
        ("job,p,late fee,d\na,4,2,9", {}, "what earliness costs; give --earliness 0"),
        ("2 7\njob p w d\n" + text(ROWS, " "), {}, "'row 1' has numbers"),
        ("A shop with three parallel machines\njob,p,d\na,1,5", {}, "may count 3 machines"),
        ("job,p,weight,d\n" + text(ROWS, ","), {"ignore": "wieght"}, "is it 'weight'"),
        (workbook(ACROSS, [["x"], [3], [4], [5]]), {}, "'Sheet1' has data.*--sheet 'Sheet'"),
    ],
)
def test_a_fault_of_layout_is_named(content, options, cause, read):
    with pytest.raises(wmad.InputError, match=cause):
        read(content, **options)


def as_calculated(content, results):
    """The workbook as a spreadsheet program saves it: each formula with its result."""
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            xml = old.read(name).decode().replace('fullCalcOnLoad="1"', "")
            for formula, result in results.items():
                kind = ' t="str"' if isinstance(result, str) else ""
                with_result = f"{kind}><f>{formula}</f><v>{result}</v>"
                xml = re.sub(f"><f>{re.escape(formula)}</f><v ?(/>|></v>)", with_result, xml)
            new.writestr(name, xml)
    return saved.getvalue()


def test_saved_results_are_read_even_where_zero_or_empty(read):
    rows = [["job", "p", "w", "d", "r"], ["a", "=2+2", 2, 10, "=1-1"], [*ROWS[1], 0], ["=T(1)"]]
    assert read(as_calculated(workbook(rows), {"2+2": 4, "1-1": 0, "T(1)": ""})) == PLAIN


def test_a_broken_cell_matters_only_where_it_is_needed(read):
    rows = [["job", "p", "w", "d", "slack"], [*ROWS[0], "=D2-B2"], [*ROWS[1], "#N/A"]]
    assert read(workbook(rows), ignore="slack") == PLAIN


def test_a_header_that_is_repeated_on_each_page_is_no_job(read):
    assert read("p,d\n1,5\np,d\n2,5\n") == wmad.from_lists([1, 2], [5, 5])
