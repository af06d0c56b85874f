"""Results that exist already."""

import json
import random
from pathlib import Path

import pandas as pd
import pytest

import wmad
import wmad_bench
from tests.bench.conftest import cost_of

H = ("0.2", "0.4", "0.6", "0.8")
ORDER = list(range(13))[::-1]

pytestmark = pytest.mark.usefixtures("mine")


@pytest.fixture(scope="module")
def problems(tmp_path_factory):
    """A file in OR-Library's layout, and its optima by problem and h."""
    uniform, path = random.Random(0).random, tmp_path_factory.mktemp("orlib") / "sch4.txt"
    lines = ["10"]
    for _ in range(10):
        lines += ["4", *(" ".join(str(5 + int(30 * uniform())) for _ in "pab") for _ in range(4))]
    path.write_text("\n".join(lines) + "\n")
    optima = wmad_bench.optima(path, method="network")["objective"].astype(int).to_numpy()
    assert optima.min() < 1000 < optima.max()
    return path, optima.reshape(10, 4).tolist()


def rows_of(text, suites="example", **options):
    Path("theirs.csv").write_text(text, "utf-8")
    return wmad_bench.bench(suites, results="theirs=theirs.csv", **options)


@pytest.mark.parametrize(
    ("separator", "end", "thousands"),
    [
        (";", ";", ","),
        (";", ";", "."),
        (";", "", " "),
        ("\t", "", ","),
        (",", "", ""),
        (" ", "", ""),
    ],
)
def test_the_customary_grid(separator, end, thousands, problems):
    path, optima = problems
    costs = [[cost + k for cost in row] for k, row in enumerate(optima)]
    lines = (separator.join(f"{c:,}".replace(",", thousands) for c in row) + end for row in costs)
    rows = rows_of("\r\n".join(lines) + "\r\n", path)
    assert list(rows["objective"] - rows["optimum"]) == list(rows["index"] - 1)
    assert rows["claimed"].all()


def test_a_grid_is_for_one_file(problems, tmp_path):
    path, _ = problems
    (tmp_path / "other.txt").write_text(path.read_text())
    with pytest.raises(wmad.InputError, match="give only the file that these results are for"):
        rows_of("1;2;3;4;\n" * 10, [path, "other.txt"])


def test_rows_by_n_k_and_h_with_the_missing_and_unknown_named(problems):
    path, optima = problems
    text = (
        "My results\n"
        "n;k;h;Seed;Cost;Time (s);note\n"
        f"4;2;0,40;1;{optima[1][1]};1,5;\n"
        f"4;2;0,4;2;{optima[1][1] - 1};2,5;\n"
        "4;2;0,6;1;;;gave up\n"
        "50;2;0,4;1;9;1;\n"
    )
    with pytest.warns(wmad.InputWarning) as said:
        rows = rows_of(text, path, index=2)
    assert list(rows["status"]) == ["not_applicable", "ok", "impossible", "error", "not_applicable"]
    assert (rows["gap_percent"][1], rows["seconds"][1], rows["seed"][2]) == (0, 1.5, 2)
    assert rows["gap_percent"][2:].isna().all()
    assert wmad_bench.summary(rows)["failures"][0] == 2
    assert [str(each.message).rpartition(": ")[2] for each in said] == [
        "'note'",
        "n=50 k=2 h=0.4",
        "sch4.txt#2-h0.2, sch4.txt#2-h0.8",
    ]


@pytest.mark.parametrize(
    "text",
    [
        f"instance,order\nexample,{' '.join(map(str, ORDER))}\n",
        f"instance,order\nexample,{','.join(str(job + 1) for job in ORDER)}\n",
        f'order,instance\n"{ORDER}",example\n',
        f"instance sequence\nexample {' '.join(map(str, ORDER))}\n",
        json.dumps([{"instance": "example", "order": " ".join(map(str, ORDER))}]),
    ],
)
def test_an_order_is_costed_by_us(text):
    row = rows_of(text).iloc[0]
    assert (row["objective"], row["claimed"]) == (cost_of(ORDER), False)


def test_a_cost_beside_an_order_is_not_believed():
    frame = pd.DataFrame({"instance": "example", "cost": 1, "order": [ORDER, ORDER[1:]]})
    with pytest.warns(wmad.InputWarning, match="differs from its own: example"):
        rows = wmad_bench.bench("example", results={"theirs": frame})
    assert list(rows["status"]) == ["ok", "infeasible"]
    assert rows["objective"][0] == cost_of(ORDER)


def test_a_rounded_optimum_is_not_impossible():
    """The optimum is 36758/585, or 62.83418..."""
    optimal = ["62.83", "62.8", "6.28e1", "62.83418803418803", "36758/585"]
    impossible = ["62.82", "62.80", "62.8341", "62", "6e1", "0", "-5"]
    costs = [*optimal, *impossible, "63"]
    rows = rows_of("instance,cost\n" + "".join(f"example,{cost}\n" for cost in costs))
    assert list(rows["status"]) == ["ok"] * 5 + ["impossible"] * 7 + ["ok"]
    assert list(rows["gap_percent"].dropna() > 0) == [False] * 5 + [True]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,value\nexample,70\n", "has the columns instance"),
        ("1;2;3;4\n" * 9, "grid of 10 problems"),
        ("instance,cost\n", "no row"),
        ("instance,cost\nexample,cheap\n", "row 2: cost: 'cheap' is not a number"),
        ("instance,cost\nexample,1,936\n", "row 2 has more cells"),
        ("instance;cost\nexample;1,936\n", "ambiguous"),
        ("instance,cost,cost\nexample,70,80\n", "two columns"),
        ("instance,cost,seed\nexample,70,1\nexample,80,1\n", "rows 2 and 3"),
        ("instance,cost,method\nexample,70,a\nexample,80,b\n", "a file for each method"),
        ("n,k,h,cost\n10,0,0.2,70\n", "from 1"),
        ("instance,cost\nother,70\n", "none of its instances"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(text, cause):
    with pytest.raises(wmad.InputError, match=f"theirs.csv: .*{cause}"):
        rows_of(text)


def test_the_results_are_never_overwritten(tmp_path):
    (tmp_path / "results.csv").write_text("instance,cost\nexample,70\n")
    with pytest.raises(wmad.InputError, match="this is an input"):
        wmad_bench.bench("example", results={"theirs": "results.csv"}, out=".")


def test_check_fails_on_impossible_and_missing_results(cli, tmp_path):
    (tmp_path / "a.csv").write_text("instance,cost\nexample,70\n")
    (tmp_path / "b.csv").write_text("instance,cost\nexample,60\n")
    ran = cli("check", "example", "--results", "a=a.csv", "--max-gap", 20)
    assert (ran.status, "only claimed" in ran.out) == (0, True)
    ran = cli("check", "example", "needs-idle-time", "--results", "a=a.csv", "--results", "b=b.csv")
    assert ran.status == 1
    assert "example: b: impossible: it claims 60, below the proven optimum 62.834" in ran.out
    assert "needs-idle-time: a: not_applicable: its results lack it" in ran.out
