"""Defines `wmad generate`, which draws random instances."""

from pathlib import Path
from typing import Annotated

import wmad_bench
from wmad import InputError
from wmad.files.atomic import check_none_is_replaced, if_interrupted, write_text, writing
from wmad.suites.records import write_suite
from wmad_bench.generator import generated_csv
from wmad_cli import options as o
from wmad_cli.options.reading import takes_options_file
from wmad_cli.views.terminal import show

_SIZE, _NUMBERS, _SHOP = "What to make", "Times and weights", "Set-ups and deadlines"


@takes_options_file
def generate(
    jobs: Annotated[str, o.option("--jobs", "N,N...", "The size of each group.", _SIZE)] = "20,22",
    p_max: Annotated[
        int, o.option("--p-max", "N", "Processing times are from 1 to this.", _NUMBERS)
    ] = 100,
    w_max: Annotated[int, o.option("--w-max", "N", "Weights are from 1 to this.", _NUMBERS)] = 20,
    spacing: Annotated[
        str,
        o.option(
            "--spacing",
            "SHARE",
            "The gap between due dates, as a share of the total work.",
            _NUMBERS,
        ),
    ] = "0.3",
    first_due: Annotated[
        str,
        o.option(
            "--first-due", "SHARE", "The first due date, as a share of the total work.", _NUMBERS
        ),
    ] = "1",
    release: Annotated[
        str,
        o.option(
            "--release", "SHARE", "Release dates are from 0 to this share of the work.", _NUMBERS
        ),
    ] = "0",
    window: Annotated[
        str,
        o.option(
            "--window",
            "SHARE",
            "The width of the due windows, as a share of the total work.",
            _NUMBERS,
        ),
    ] = "0",
    machines: Annotated[
        int,
        o.option(
            "--machines", "N", "How many machines. Shares are then of the work for each.", _SIZE
        ),
    ] = 1,
    unrelated: Annotated[
        bool, o.option("--unrelated", None, "Draw each job's time for each machine.", _SIZE)
    ] = False,
    setup_max: Annotated[
        int, o.option("--setup-max", "N", "Set-ups are from 1 to this. With 0, none.", _SHOP)
    ] = 0,
    classes: Annotated[
        int | None,
        o.option("--classes", "N", "How many set-up classes. By default, one for each job.", _SHOP),
    ] = None,
    deadlines: Annotated[
        int, o.option("--deadlines", "N", "How many jobs have a hard deadline.", _SHOP)
    ] = 0,
    fixed_starts: Annotated[
        int, o.option("--fixed-starts", "N", "How many jobs have a fixed start.", _SHOP)
    ] = 0,
    seed: Annotated[int, o.option("--seed", "N", "The random seed.", _SIZE)] = 0,
    count: Annotated[
        int, o.option("--count", "N", "How many instances, for the seeds from --seed on.", _SIZE)
    ] = 1,
    output: Annotated[
        Path | None,
        o.option("--output", "FILE", "Write one .csv, or a .jsonl suite of them all.", o.OUTPUT),
    ] = None,
    out: Annotated[
        Path | None, o.option("--out", "DIR", "Write a CSV file for each instance here.", o.OUTPUT)
    ] = None,
) -> None:
    """Make seeded random instances, as in the paper.

    Without --output or --out, one instance goes to standard output.

    \b
    Examples:
      wmad generate --jobs 5,5,5 --count 4 --out mine
      wmad generate --release 0.8 --window 0.05 --output jobs.csv
      wmad generate --machines 2 --setup-max 50 --classes 5 --output shop.jsonl
    """
    sizes = jobs.split(",")
    if not all(size.strip().isdecimal() and len(size) < 20 for size in sizes):
        raise InputError(f"--jobs takes the size of each group, such as 20,22, not {jobs!r}")
    suffix = output.suffix.lower() if output else ".csv"
    if suffix not in (".csv", ".jsonl") or (count > 1 and suffix == ".csv" and (output or not out)):
        raise InputError("write one instance to a .csv file, or many to a .jsonl file or to --out")
    instances = wmad_bench.generate(
        [int(size) for size in sizes],
        p_max=p_max,
        w_max=w_max,
        spacing=spacing,
        first_due=first_due,
        release=release,
        window=window,
        machines=machines,
        unrelated=unrelated,
        setup_max=setup_max,
        classes=classes,
        deadlines=deadlines,
        fixed_starts=fixed_starts,
        seed=seed,
        count=count,
    )
    if output and suffix == ".jsonl":
        write_suite(output, instances)
    if out:
        with writing(out):
            out.mkdir(parents=True, exist_ok=True)
        texts = {out / f"{name}.csv": generated_csv(instances[name]) for name in instances}
        others = (p for p in texts if p.is_file() and p.read_bytes() != texts[p].encode())
        check_none_is_replaced(others)
        for done, (path, text) in enumerate(texts.items()):
            with if_interrupted(f"only {done:,} of {count:,} files were written in {out}"):
                write_text(path, text)
    if suffix == ".csv" and (output or not out):
        (text,) = map(generated_csv, instances.values())
        if output:
            write_text(output, text)
        else:
            show(*text.splitlines())
