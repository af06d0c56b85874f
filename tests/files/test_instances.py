import io
import json
import re
import sys
from fractions import Fraction

import openpyxl
import pandas as pd
import pytest

import wmad
from tests.samples import EXAMPLE
from wmad import Instance, Job

HEADER = "job,group,processing_time,weight,due_date\n"
CLEAN = HEADER + "a,1,1200,0.5,3540\nb,1,11,8,3540\nc,2,7,3,4540\n"
EXPECTED = Instance(
    [
        Job("a", "1", 1200, 3540, 0.5, 0.5),
        Job("b", "1", 11, 3540, 8, 8),
        Job("c", "2", 7, 4540, 3, 3),
    ]
)
RECORDS = [
    dict(zip(HEADER.strip().split(","), line.split(","), strict=True)) for line in CLEAN.split()[1:]
]


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


SHEET = [
    HEADER.strip().split(","),
    ["a", 1, 1200, 0.5, 3540],
    ["b", 1, 11.0, "8"],
    ["c", 2, 7, 3, 4540],
]
SAME = {
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   ").replace("processing_time", "Processing time (min)"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace("0.5", "0,5"),
    "thousands points": CLEAN.replace(",", ";").replace("0.5", "0,5").replace("1200", "1.200"),
    "thousands commas": CLEAN.replace("1200", '"1,200"'),
    "thousands spaces": CLEAN.replace("1200", "1\u00a0200"),
    "sep line": "sep=;\r\n" + CLEAN.replace(",", ";"),
    "carriage returns": CLEAN.replace("\n", "\r"),
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "totals": CLEAN + "Total,,1218,11.5,",
    "a footer": CLEAN + "\nPrinted on Monday by the planning office",
    "floats and exponents": CLEAN.replace("1200", "1.2e3").replace("11", "11.0"),
    "padding": CLEAN.replace(",", " , "),
    "title and empty rows": "Plan for May,,\nDuration\n\n" + CLEAN.replace("\nc", "\n,,,,\nc"),
    "empty and extra columns": "".join(f",{line},,note\n" for line in CLEAN.split()),
    "a row of units": CLEAN.replace(HEADER, HEADER + ",,[min],-,min\n"),
    "a unit before d": "job p (min) d w\na 1200 3540 .5\nb 11 3540 8\nc 7 4540 3",
    "a code fence": f"```csv\n{CLEAN}```\n",
    "an empty group column": "job,group,p,w,d\na,,1200,.5,3540\nb,,11,8,3540\nc,,7,3,4540",
    "other names": CLEAN.replace(HEADER, "ID,Group,Duration (min),W,due [minutes]\n"),
    "another order": "d,w,p,group,job\n3540,.5,1200,1,a\n3540,8,11,1,b\n4540,3,7,2,c",
    "alpha and beta": "job,p,alpha,beta,d\na,1200,.5,.5,3540\nb,11,8,8,3540\nc,7,3,3,4540",
    "merged cells": CLEAN.replace("b,1,11,8,3540", "b,,11,8,"),
    "json records": json.dumps({"jobs": RECORDS}, indent=1),
    "json columns": pd.DataFrame(RECORDS).to_json(orient="split"),
    "json columns by index": pd.DataFrame(RECORDS).to_json(),
    "json lists": json.dumps(pd.DataFrame(RECORDS).to_dict("list")),
    "json lines": "\n".join(map(json.dumps, RECORDS)),
    "workbook": workbook([["notes"]], [["Plan"], [], *SHEET]),
}


@pytest.mark.parametrize("name", SAME)
def test_an_ordinary_file_reads_like_a_clean_one(name, read):
    assert read(SAME[name]) == EXPECTED


REFUSED = {
    "row 1: the column 'processing_time' is missing": "job,weight,due_date\na,1,2",
    "row 1: the column 'due_date' is missing.*--due": "job,p\na,1",
    "the column 'tardiness_weight' is missing": "p,alpha,d\n1,1,1",
    "row 3, column 'weight': -8 is negative": CLEAN.replace(",8,", ",-8,"),
    "row 3, column 'processing_time': 'x' is not a number": CLEAN.replace("11", "x"),
    "row 3, column 'processing_time': .*above 0": CLEAN.replace("11", "0"),
    "row 3, column 'weight': the cell is empty": CLEAN.replace(",8,", ",,"),
    "row 3, column 'weight': 'NaN' is not a finite": CLEAN.replace(",8,", ",NaN,"),
    "row 4, column 'due_date': 'inf' is not a finite": CLEAN.replace("4540", "inf"),
    "row 3, column 'job': job 'a' of group '1' is repeated": CLEAN.replace("b,1", "a,1"),
    "row 3, column 'due_date': group '1' has two due dates": CLEAN.replace("8,3540", "8,1"),
    "row 4, column 'due_date': .* calendar date.*--start": CLEAN.replace("4540", "2026-01-05"),
    "row 2, column 'd': '5.1.2026' is a calendar": "p;d\n1;5.1.2026",
    "'p' and 'duration' both mean processing_time": "p,duration,d\n1,1,1",
    "replace 'w'; keep one kind": "p,w,alpha,beta,d\n1,1,1,1,1",
    "'p \\(min\\)' and 'd \\(h\\)' differ": "p,d\nmin,h\n1,1",
    "differ in unit": "p (min),d (h)\n1,1",
    "row 2, column 'p': '1.200' is ambiguous.*--decimal": "p;d\n1.200;5",
    "'1.200' is ambiguous": "p\td\n1.200\t5",
    "row 2: 6 cells under a header of 5": CLEAN.replace("0.5", "0,5"),
    "row 3: 2 cells under a header of 4": "job p d w\na 1 5 1\nb 5",
    "row 4, column 'd': the cell is empty": "group p w d\n1 1 1 9\n1 2 1 9\n1 4 9",
    "row 4, column 'due': the cell is empty": "p,due\n1,5\n1,5\n1,\n1,8",
    "row 5 may be a row of totals": CLEAN + "Total,2,1218,11.5,4540",
    "row 4 may be a row of totals": "p,w,d\n1,1,9\n2,1,\n3,2,",
    "quotation mark is never closed": 'p,d,note\n1,5,"x\n2,5,y\n',
    "the JSON is not valid": '[{"p": 1, "d": 2}',
    "has the key 'p' twice": '[{"p": 1, "p": 2, "d": 2}]',
    "row 1, column 'p': 'True' is not a number": '[{"p": true, "d": 2}]',
    "binary file": b"\x89PNG\r\n\x1a\n\x00\x00",
    "damaged or encrypted workbook": workbook(SHEET)[:-40],
    "each hold a table; choose one with --sheet": workbook(SHEET, SHEET),
    "row 2, column 'd': .* calendar date": workbook([["p", "d"], [1, pd.Timestamp("2026-01-05")]]),
    "the file is empty": "\n",
    "no jobs": HEADER,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_the_first_line_names_the_fault(cause, asked):
    assert re.search(cause, asked(REFUSED[cause]).split("\n")[0])


def test_the_first_several_faults_come_together(read):
    with pytest.raises(wmad.InputError) as raised:
        read("p,d\n" + "x,5\n" * 50)
    lines = str(raised.value).split("\n")
    assert len(lines) == 11
    assert "row 11," in lines[9]


def test_options_settle_what_is_ambiguous(read):
    assert read("p;d\n1.200;5", decimal=",").jobs[0].processing_time == 1200
    assert read("p;d\n1.200;5", decimal=".").jobs[0].processing_time == Fraction(6, 5)
    assert read(workbook([["p", "d"], [1, 1]], SHEET), sheet="Sheet1") == EXPECTED


@pytest.mark.parametrize("name", ["007", "NA", "1e3", "작업-1", "1.0", "=1+1", "Total", "a, b"])
def test_names_stay_as_typed(name, read):
    assert read(f'job,p,d\n"{name}",1,5').jobs[0].name == name
    assert read(json.dumps([{"job": name, "p": 1, "d": 5}])).jobs[0].name == name


def test_json_numbers_keep_their_text(read):
    job = read('[{"job": 1e3, "p": 0.12345678901234567891, "d": 1.234}]').jobs[0]
    assert (job.name, job.processing_time) == ("1e3", Fraction("0.12345678901234567891"))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("작업", "cp949"),
        ("Größe", "cp1252"),
        ("работа", "cp1251"),
        ("작업", "utf-16"),
        ("a", "utf-16-be"),
    ],
)
def test_any_encoding_but_utf_8_must_be_named(name, encoding, read, asked):
    content = f"job,p,d\n{name},1,5".encode(encoding)
    assert "--encoding" in asked(content)
    assert read(content, encoding=encoding).jobs[0].name == name


def test_the_mark_of_utf_8_counts_before_the_option(read):
    assert read("job,p,d\nÖl,1,5".encode("utf-8-sig"), encoding="cp1252").jobs[0].name == "Öl"


def test_due_dates_can_be_given_apart(read):
    table = "job,group,p,w\na,1,1200,.5\nb,1,11,8\nc,2,7,3"
    assert read(table, due=[3540, 4540]) == read(table, due={"2": 4540, "1": 3540}) == EXPECTED
    for content, due, cause in [
        (table, [1], "one date for each group"),
        (CLEAN, [1, 2], "of its own"),
        ("group,p\n2,1\n1,1", [1, 2], "out of order"),
    ]:
        with pytest.raises(wmad.InputError, match=cause):
            read(content, due=due)


def test_defaults(read):
    instance = read("p,d\n1,9\n2,4\n3,9")
    assert [(j.name, j.group, j.weight) for j in instance.jobs] == [
        ("1", "2", 1),
        ("2", "1", 1),
        ("3", "2", 1),
    ]


def test_lists_frames_and_standard_input_agree(monkeypatch):
    lists = wmad.from_lists(
        [1200, 11, 7], [3540, 3540, 4540], [0.5, 8, 3], names="abc", groups="112"
    )
    assert lists == EXPECTED
    frame = pd.read_csv(io.StringIO(CLEAN))
    assert wmad.read(frame) == wmad.read(frame.set_index("job")) == EXPECTED
    with pytest.raises(wmad.InputError, match="row 2, column 'weight'"):
        wmad.read(frame.assign(weight=[1, None, 2]))
    with pytest.raises(wmad.InputError, match="row 2, column 'due_date'"):
        wmad.from_lists([1, 1], [1, None])
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(EXAMPLE.read_bytes())))
    assert wmad.read("-") == wmad.example()


def test_a_folder_or_a_missing_file_is_named(tmp_path):
    with pytest.raises(wmad.InputError, match="folder"):
        wmad.read(tmp_path)
    with pytest.raises(wmad.InputError, match=r"nowhere\.csv: cannot read"):
        wmad.read(tmp_path / "nowhere.csv")


ORLIB = " 2\n 1\n 5 1 2\n 2\n 50 3 4\n 50 5 6\n"


def test_or_library_due_dates_are_exact(read):
    instance = read(ORLIB, index=2, h=0.29)  # 0.29 × 100 is 28.999... in floats
    assert instance == Instance([Job("1", "1", 50, 29, 3, 4), Job("2", "1", 50, 29, 5, 6)], "total")


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (ORLIB[:-4], {"index": 1, "h": 0.2}, "row 6: .* cut off"),
        (ORLIB[:-8], {"index": 1, "h": 0.2}, "cut off"),
        (("1\n10\n" + "  5  1 12\n" * 10)[:-2], {"index": 1, "h": 0.2}, "row 12: .* cut off"),
        (ORLIB, {}, "--index, from 1 to 2, and --h"),
        (CLEAN, {"index": 1}, "a table has no use for --index"),
    ],
)
def test_or_library_faults(content, options, cause, read):
    with pytest.raises(wmad.InputError, match=cause):
        read(content, **options)


def test_a_misspelt_option_is_refused(read):
    with pytest.raises(TypeError, match="'machine'"):
        read("p,d\n1,5\n", machine=2)


@pytest.mark.filterwarnings("error")
def test_lists_are_meant_as_they_are():
    instance = wmad.from_lists([1, 1], [46398, 46398], allowed_machines=["M 1", "M1"])
    assert (instance.jobs[0].due_date, instance.machines) == (46398, 2)
