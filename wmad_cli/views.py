"""How results for one instance look, as lines of text and as JSON."""

from fractions import Fraction

from wmad import Instance, Schedule
from wmad.files.schedules import schedule_records
from wmad.rational import decimal_text, fraction_text
from wmad_bench.comparison import Attempt
from wmad_cli.terminal import figure, percent, table
from wmad_exact import Result

MOST_ROWS = 2_000


def objective_record(schedule: Schedule) -> dict[str, object]:
    return {
        "objective_name": schedule.instance.objective_name,
        "objective": float(schedule.objective),
        "objective_exact": fraction_text(schedule.objective),
    }


def outcome_record(outcome: Result | Attempt) -> dict[str, object]:
    return {
        "method": outcome.method,
        "status": outcome.status if isinstance(outcome, Result) else "feasible",
        **objective_record(outcome.schedule),
        "lower_bound": float(outcome.lower_bound) if isinstance(outcome, Result) else None,
        "seconds": outcome.seconds,
        "note": outcome.note if isinstance(outcome, Result) else None,
        "schedule": schedule_records(outcome.schedule),
    }


def instance_line(instance: Instance) -> str:
    jobs, groups = len(instance.jobs), len(instance.groups)
    size = f"{jobs:,} job{'s' * (jobs > 1)} in {groups:,} group{'s' * (groups > 1)}"
    return f"{size}, objective {instance.objective_name}"


def exact_figure(value: Fraction) -> str:
    """`62.83 (36758/585)`"""
    text = fraction_text(value)
    if value.denominator == 1:
        return text
    return f"{figure(value)} ({text})" if len(text) <= 60 else figure(value)


def verdict_lines(outcome: Result | Attempt) -> list[str]:
    value, time = exact_figure(outcome.schedule.objective), f"{outcome.seconds:.3f} s"
    if isinstance(outcome, Attempt):
        return [f"feasible: {value}, by the heuristic {outcome.method} in {time}"]
    if outcome.status == "optimal":
        return [f"optimal: {value}, proven by {outcome.method} in {time}"]
    return [
        f"feasible: {value}, by {outcome.method} in {time}",
        f"lower bound: {figure(outcome.lower_bound)}, "
        f"so the gap is at most {percent(outcome.gap_percent)}",
        f"not proven: {outcome.note}",
    ]


def schedule_lines(schedule: Schedule) -> list[str]:
    rows = []
    for position in schedule.order[:MOST_ROWS]:
        job, start, end = (
            schedule.instance.jobs[position],
            schedule.starts[position],
            schedule.ends[position],
        )
        times = map(decimal_text, (start, end, job.due_date, end - job.due_date))
        rows.append([job.name, job.group, *times, figure(schedule.cost_of(position))])
    lines = table(["job", "group", "start", "end", "due", "lateness", "cost"], rows, "<<>>>>>")
    if left_out := len(schedule.order) - len(rows):
        lines.append(f"... and {left_out:,} more jobs, which --output and --json give in full")
    return lines


def chart_title(name: str, schedule: Schedule) -> str:
    return f"{name}: {schedule.instance.objective_name} {figure(schedule.objective)}"


def outcome_title(outcome: Result | Attempt) -> str:
    is_optimal = isinstance(outcome, Result) and outcome.status == "optimal"
    return chart_title("optimum" if is_optimal else outcome.method, outcome.schedule)
