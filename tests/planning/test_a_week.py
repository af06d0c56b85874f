"""A simulated shop, which shares no code with wmad, checks and runs each morning's plan."""

import csv
import random
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

import pytest

MONDAY, DAY = datetime(2027, 1, 11, 8), 480  # minutes of work, from 08:00
LINES = ["L1", "L2", "L3"]
CHANGE = {"a": {"a": 0, "b": 150, "c": 40}, "b": {"a": 15, "b": 0, "c": 200}}
CHANGE["c"] = {"a": 90, "b": 25, "c": 0}


def text_of(minute):
    return f"{MONDAY + timedelta(days=minute // DAY, minutes=minute % DAY):%Y-%m-%d %H:%M}"


def minute_of(text):
    since = datetime.fromisoformat(text) - MONDAY
    return since.days * DAY + since.seconds // 60


@dataclass
class Order:
    left: int
    kind: str
    due: int
    lines: list


@dataclass
class Line:
    kinds: set = field(default_factory=set)  # several amid a changeover
    rest: tuple = (None, 0)  # the class and the minutes that are left of it
    running: str | None = None
    down_until: int = 0

    def needs(self, kind):
        whole = max((CHANGE[each][kind] for each in self.kinds), default=0)
        return min(whole, self.rest[1]) if kind == self.rest[0] else whole


class Shop:
    def __init__(self, seed):
        self.rng, self.now, self.orders, self.count = random.Random(seed), 0, {}, 0
        self.lines = {name: Line() for name in LINES}
        for _ in range(self.rng.choice([3, 14])):  # few leave lines idle for days
            self.add_order(self.rng.randint(1, 6))

    def add_order(self, days):
        rng, self.count = self.rng, self.count + 1
        lines = rng.sample(LINES, rng.randint(1, 3))
        due = self.now + days * DAY - rng.randint(1, 200)
        self.orders[f"W{self.count}"] = Order(rng.randint(30, 600), rng.choice("abc"), due, lines)

    def write_list(self):
        rows = [["job", "p (min)", "d", "w", "setup_class", "machine", "fixed_start"]]
        for name, order in self.orders.items():
            lines = ", ".join(order.lines)
            rows.append([name, order.left, text_of(order.due), 1, order.kind, lines, ""])
        for name, line in self.lines.items():
            if line.down_until > self.now:
                now = text_of(self.now)
                rows.append([f"fault {name}", line.down_until - self.now, now, 0, "", name, now])
        with Path("list.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)

    def read_plan(self, path):
        with Path(path).open(encoding="utf-8-sig") as file:
            rows = [row for row in csv.DictReader(file) if row["job"] in self.orders]
        assert sorted(row["job"] for row in rows) == sorted(self.orders)
        plan = {name: [] for name in LINES}
        for row in rows:
            order, times = self.orders[row["job"]], map(minute_of, (row["start"], row["end"]))
            running_on = [name for name in LINES if self.lines[name].running == row["job"]]
            is_named = "machine (list)" in row
            name = row["machine"] if is_named else (running_on or order.lines)[0]
            assert name in order.lines
            plan[name].append((row["job"], int(float(row.get("setup (min)", 0))), *times))
        return plan

    def check(self, line, runs):
        free, needs = max(self.now, line.down_until), line.needs
        if line.running:
            (name, _, start, end), *runs = runs
            assert (name, start, end) == (line.running, self.now, free + self.orders[name].left)
            free = end
        for name, setup, start, end in runs:
            order = self.orders[name]
            assert start - setup >= free and setup >= needs(order.kind)
            assert end - start == order.left
            free, needs = end, CHANGE[order.kind].get

    def work(self, line, runs):
        """Follow the plan for a day, never ahead of it, at a pace that differs by order."""
        free, evening = max(self.now, line.down_until), self.now + DAY
        for name, setup, start, _ in runs:
            order = self.orders[name]
            if name != line.running:
                if start - setup >= evening:
                    return
                free = max(free, start - setup) + setup
                if free >= evening:  # the crew stays until the changeover is where the plan has it
                    line.kinds.add(order.kind)
                    line.rest = order.kind, start - evening if start >= evening else setup
                    return
            line.kinds, line.rest, line.running = {order.kind}, (None, 0), name
            pace = self.rng.choice([1, 1, 0.7, 1.5])
            if free + round(order.left * pace) > evening:
                done = max(1, int((evening - free) / pace)) if free < evening else 0
                order.left = max(1, order.left - done)
                return
            free, line.running = free + round(order.left * pace), None
            del self.orders[name]

    def pass_the_night(self, plan):
        rng, self.now = self.rng, self.now + DAY
        for name, line in self.lines.items():
            for order, _, start, end in plan[name]:
                # One that is missing after its planned end could not be told from a finished one.
                may_go = start >= self.now or (order == line.running and end > self.now)
                if order in self.orders and may_go and rng.random() < 0.1:
                    del self.orders[order]
                    line.running = None if order == line.running else line.running
            if line.down_until <= self.now and rng.random() < 0.15:
                line.down_until = self.now + rng.randint(30, 700)
        for _ in range(rng.randint(1, 2)):
            self.add_order(days=1)


@pytest.mark.parametrize("seed", range(12))
def test_the_shop_can_run_each_mornings_plan(seed, cli):
    rows = [",".join(map(str, [kind, *times.values()])) for kind, times in CHANGE.items()]
    Path("change.csv").write_text("\n".join(["Minutes,a,b,c", *rows]))
    shop, earlier = Shop(seed), []
    options = "--shifts", "08:00-16:00", "--setups", "change.csv", "--remaining"
    for day in range(6):
        shop.write_list()
        today = *options, "--start", text_of(shop.now), "--earliness", seed % 2 / 10, *earlier
        if seed % 3 == 0:
            today += "--under-way", ",".join(filter(None, (x.running for x in shop.lines.values())))
        method = "--method", "search", "--iterations", 3, "--threads", 1
        ran = cli("solve", "list.csv", *today, *method, "--output", f"{day}.csv")
        assert ran.status == 0, ran.err
        assert cli("verify", "list.csv", f"{day}.csv", *today).status == 0
        plan, earlier = shop.read_plan(f"{day}.csv"), ["--from-plan", f"{day}.csv"]
        for name, line in shop.lines.items():
            shop.check(line, plan[name])
            shop.work(line, plan[name])
        shop.pass_the_night(plan)
