import tracemalloc
import warnings
from contextlib import suppress
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wmad
from tests.files.test_instances import CLEAN, ORLIB, SAME, workbook
from tests.files.test_workbooks import rewritten
from wmad.files.tables.cells import read_bytes
from wmad.rational import fraction_text


def archive(content):
    return rewritten(workbook([]), {"xl/worksheets/sheet1.xml": lambda _: content.decode()})


PAST_A_LIMIT = {
    "32 MB": lambda: b" " * (32 * 2**20 + 1),
    "100 MB unpacked": lambda: archive(b" " * (100 * 2**20 + 1)),
    "XML entities": lambda: archive(b'<!DOCTYPE x [<!ENTITY a "b">]>'),
    "200,000 jobs": lambda: b"p,d\n" + b"1,5\n" * 200_001,
    "1,000 groups": lambda: b"group,p,d\n" + b"".join(b"%d,1,5\n" % group for group in range(1001)),
    "1,100,000 rows": lambda: b"p,d" + b"\n" * 1_100_001 + b"1,1",
    "4,100,000 cells": lambda: b"p,d\n1,1" + b"," * 4_100_001 + b"x",
    "nested too deeply": lambda: b"[" * 100_000,
    "30 digits": lambda: b"p,d\n1e30,1",
    "100 for an exponent": lambda: b"p,d\n1e999999999,1",
    "100 characters": lambda: b"p,d\n" + b"9" * 5000 + b",1",
    "1000 characters": lambda: b"job,p,d\n" + b"x" * 1001 + b",1,1",
}


@pytest.mark.parametrize("limit", PAST_A_LIMIT)
def test_a_limit_is_named_with_what_to_do(limit, tmp_path):
    (tmp_path / "big").write_bytes(PAST_A_LIMIT[limit]())
    with pytest.raises(wmad.InputError, match=f"{limit}.*; "):
        wmad.read(tmp_path / "big")


def test_empty_rows_at_the_end_count_as_rows_but_not_as_cells(read):
    assert read("p,d\n1,5\n" + ",,,,\n" * 1_000_000) == wmad.from_lists([1], [5])
    with pytest.raises(wmad.InputError, match="1,100,000 rows"):
        read("p,d\n1,5" + "\n" * 1_100_001)


def test_a_file_that_is_too_large_is_refused_unread(tmp_path):
    with (tmp_path / "big.jsonl").open("wb") as stream:
        stream.truncate(2**26 + 1)
    tracemalloc.start()
    with pytest.raises(wmad.InputError, match="64 MB"):
        read_bytes(tmp_path / "big.jsonl", megabytes=64)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 2**20


def test_a_thousand_groups_are_costed_exactly():
    weights = [(10**9 + group, 1) for group in range(1000)]
    due_dates = [10 * (1 + job // 2) for job in range(2000)]
    instance = wmad.from_lists(
        [1] * 2000, due_dates, [w for pair in weights for w in pair], objective="wmad"
    )
    objective = wmad.best_timing(instance, range(2000)).objective
    assert objective == sum(Fraction(1, heavy + 1) for heavy, _ in weights)
    assert len(fraction_text(objective)) > 4300  # where Python's `str` gives up


SEEDS = [c if isinstance(c, bytes) else c.encode() for c in (CLEAN, ORLIB, *SAME.values())]
PIECES = st.sampled_from([*b'",;\t\n .-e/[]{}:019\x00\xff']).map(lambda byte: bytes([byte]))


@st.composite
def damaged_files(draw):
    content = bytearray(draw(st.sampled_from(SEEDS)))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        content[start : start + draw(st.integers(0, 6))] = draw(PIECES | st.binary(max_size=4))
    return bytes(content)


@settings(max_examples=1500)
@given(damaged_files() | st.binary() | st.text().map(lambda text: f"p,d\n{text}".encode()))
def test_any_bytes_give_an_instance_or_our_own_error(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "fuzzed"
    path.write_bytes(content)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wmad.InputWarning)
        for options in ({}, {"index": 1, "h": "0.5"}):
            with suppress(wmad.InputError):
                assert wmad.read(path, **options).jobs
        with suppress(wmad.InputError, wmad.InfeasibleError):
            assert wmad.read_schedule(path, wmad.from_lists([1], [1]), retime=True).starts == (0,)
