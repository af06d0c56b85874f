"""The command that sets heuristics beside the optimum of one instance."""

from typing import Unpack

from wmad.files.reading import Reading
from wmad.solving.deadline import Deadline
from wmad_bench import comparison
from wmad_bench.suites.proving import PROOF_TIME_LIMIT
from wmad_cli import compare_view, views
from wmad_cli import options as o
from wmad_cli.outputs import check_outputs, saving
from wmad_cli.reading import reads_instances
from wmad_cli.steps import exit_if_interrupted, read_instance, show_trace
from wmad_cli.terminal import live_line, show, show_json
from wmad_exact.choice import DEFAULT_MEMORY_GB
from wmad_heur.paper.rules import RULES


@reads_instances
def compare(
    file: o.File,
    method: o.ExactMethod = "auto",
    time_limit: o.TimeLimit = PROOF_TIME_LIMIT,
    seed: o.Seed = 0,
    retime: o.Retime = False,
    json: o.Json = False,
    output: o.Output = None,
    plot: o.Plot = None,
    trace: o.Trace = False,
    memory_gb: o.MemoryGb = DEFAULT_MEMORY_GB,
    **reading: Unpack[Reading],
) -> None:
    """Show the optimum, and each heuristic's objective, gap and time."""
    check_outputs(output, plot, [file])
    instance = read_instance(file, reading)
    with live_line() as progress, Deadline(time_limit) as deadline:
        found = comparison.compare_until(
            deadline, instance, method, retime, seed, memory_gb, progress
        )
    with saving(found.best, output, plot, compare_view.comparison_charts(found)):
        if trace:
            show_trace(instance, [a.method for a in found.attempts if a.method in RULES], json)
        if json:
            show_json(compare_view.comparison_record(found))
        else:
            show(views.instance_line(instance), *compare_view.comparison_lines(found))
    exit_if_interrupted(deadline)
