"""Sums up a plan in a planner's words, for the terminal and for the titles of charts."""

from typing import TYPE_CHECKING

from wmad.instance import order_list_of
from wmad.job import is_downtime
from wmad.rational import Number, figure_text
from wmad.schedule import Schedule, lateness_of

if TYPE_CHECKING:
    from wmad.worktime.order_list import OrderList


def late_orders(schedule: Schedule) -> dict[int, Number]:
    """Return how late each late order is, by its position."""
    jobs = enumerate(schedule.instance.jobs)
    real = (position for position, job in jobs if not is_downtime(job))
    return {position: time for position in real if (time := lateness_of(schedule, position)) > 0}


def late_summary(schedule: Schedule, orders: "OrderList") -> str:
    late = late_orders(schedule)
    if not late:
        return "no order is late"
    total = amount_text(sum(late.values()))
    unit = orders.calendar.unit.removesuffix("s" if total == "1" else "")
    count = f"{len(late):,} of {sum(not is_downtime(job) for job in schedule.instance.jobs):,}"
    if len(late) == 1:
        return f"{count} orders is late, by {total} working {unit}"
    return f"{count} orders are late, by {total} working {unit} in all"


def chart_title(schedule: Schedule, name: str = "") -> str:
    """Return the name with the schedule's cost, or for a plan with its late orders."""
    if orders := order_list_of(schedule.instance):
        return f"{name or plan_name(orders)}: {late_summary(schedule, orders)}"
    cost = f"{schedule.instance.objective_name} {figure_text(schedule.objective)}"
    return f"{name}: {cost}" if name else cost


def plan_name(orders: "OrderList", is_optimal: bool = False) -> str:
    return f"{'Best plan' if is_optimal else 'Plan'} from {orders.calendar.start:%Y-%m-%d %H:%M}"


def amount_text(time: Number) -> str:
    number = float(time)
    return f"{number:.2g}" if abs(number) < 0.1 else f"{number:.2f}".rstrip("0").rstrip(".")
