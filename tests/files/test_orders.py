import pytest

import wmad
from wmad.files.orders import orders_in_line

pytestmark = pytest.mark.filterwarnings("error")

# In the order c, a, b they end at 7, 10 and 13, and cost (3 + 0 + 3) / 7.
THREE = wmad.from_lists([3, 3, 2], [10] * 3, [5, 1, 1], names="abc")


@pytest.fixture
def read(tmp_path):
    def read_order(text, instance=THREE):
        (tmp_path / "order").write_text(text)
        return wmad.read_schedule(tmp_path / "order", instance)

    return read_order


@pytest.mark.parametrize("line", ["2 0 1", "3,1,2", " [2, 0, 1]\r\n", "(3 1 2)", "3\t1\t2,"])
def test_an_order_in_a_line(line):
    assert orders_in_line(line, 3) == [[2, 0, 1]]


@pytest.mark.parametrize(
    "line",
    ["", "0 1", "0 1 1", "0 1 3", "2 3 4", "0 1 2 3", "at 0 1 2", "0.1 2", "-1 0 1", "012"],
)
def test_other_lines_hold_no_order(line):
    assert orders_in_line(line, 3) is None


@pytest.mark.parametrize(
    "text",
    ["3 1 2", "[2, 0, 1]", "3\n1\n2\n", "6/7\n3 1 2", "0.857\n\n2,0,1", "Cost: 0.86\n3\n1\n2"],
)
def test_a_bare_order_gets_its_best_times(text, read):
    assert read(text).ends == (10, 13, 7)


@pytest.mark.parametrize("cost", ["2", "1", "0.85", "5/7"])
def test_a_wrong_cost_is_said(cost, read):
    with pytest.warns(wmad.InputWarning, match=f"gives the cost {cost}, .* costs 6/7"):
        read(f"{cost}\n3 1 2")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3 1", "job 2 is missing"),
        ("3\n3 1", "job 2 is missing"),
        ("1 1 2", "job 1 is repeated"),
        ("0 1 3", "no job 3: the order counts from 0 to 2"),
    ],
)
def test_a_wrong_order_is_infeasible(text, cause, read):
    with pytest.raises(wmad.InfeasibleError, match=cause):
        read(text)


def test_a_table_of_numbers_is_no_order(read):
    with pytest.raises(wmad.InputError, match="a table with a header"):
        read("1,0\n2,3\n3,6")


def test_numbers_are_names_only_where_they_cannot_be_rows(read):
    assert read("20 10", wmad.from_lists([1, 1], [5, 5], names=[10, 20])).order == (1, 0)
    with pytest.raises(wmad.InputError, match=r"names or their rows.*--retime.*--ignore job"):
        read("1 2", wmad.from_lists([1, 1], [5, 5], names="21"))
