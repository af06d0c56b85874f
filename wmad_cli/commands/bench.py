"""The command that measures gaps over many instances."""

from pathlib import Path
from typing import Annotated, Unpack

from wmad.files.reading import Reading
from wmad_bench.report import terminal_lines
from wmad_bench.suites.cases import load_cases
from wmad_cli import options as o
from wmad_cli.options.outputs import PlotSize, inches
from wmad_cli.options.reading import reads_instances
from wmad_cli.views.terminal import frame_records, progress_bar, show, show_json, tell


@reads_instances
def bench(
    suites: o.Suites,
    heuristics: o.Heuristics = None,
    programs: o.Programs = None,
    results: o.Results = None,
    out: Annotated[
        Path, o.option("--out", "DIR", "For results.csv and report.html. A run there resumes.")
    ] = Path("wmad-results"),
    fresh: Annotated[bool, o.option("--fresh", None, "Reuse no row of an earlier run.")] = False,
    plot_size: PlotSize = None,
    seed: o.Seed = 0,
    seeds: o.Seeds = 3,
    time_limit: o.RunLimit = None,
    proof_limit: o.ProofLimit = None,
    retime: o.Retime = False,
    workers: o.Workers = 1,
    scheduler: o.Scheduler = None,
    optima_file: o.OptimaFile = None,
    json: o.Json = False,
    **reading: Unpack[Reading],
) -> None:
    """Measure heuristics' gaps over many instances.

    \b
    Examples:
      wmad bench small --heuristic h1 --heuristic 'cold=sa.py:anneal(heat=0.1)'
      wmad bench sch20.txt --program 'mine=./solver {numbers} {seed}'
      wmad bench sch20.txt --results theirs=costs.csv
    """
    from wmad_bench.entrants import entrants_for
    from wmad_bench.harness import bench_into
    from wmad_bench.running.settings import Settings

    with progress_bar() as progress:
        seed_range = range(seed, seed + seeds)
        settings = Settings(
            seed_range, time_limit, retime, workers, scheduler, optima_file, progress, proof_limit
        )
        cases = load_cases(suites, reading)
        entrants = entrants_for(cases, heuristics, programs, results, reading)
        rows, tables = bench_into(out, cases, entrants, settings, fresh, inches(plot_size))
    reused, notes = rows.attrs["reused"], rows.attrs["notes"]
    if json:
        records = {each.name: frame_records(each.frame) for each in tables}
        show_json(records | {"reused": reused, "notes": notes})
        for note in notes:
            tell(note)
    else:
        show(*terminal_lines(tables), *notes)
    advice = " from an earlier run; --fresh runs them again" if reused else ""
    tell(f"reused {reused} of {len(rows)} rows{advice}")
    tell(f"wrote {out / 'results.csv'} and {out / 'report.html'}")
