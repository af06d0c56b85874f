"""Compiles the kernels of every method ahead of their use. Importing this loads numba."""

from collections.abc import Callable
from pathlib import Path

from wmad import InputError
from wmad.solving.compiled import cache_folder
from wmad.solving.timer import Timer
from wmad_exact.certificate import flow
from wmad_exact.network.diagram import branch_and_bound
from wmad_exact.network.slots.passes import ArrayPasses, CurvePasses
from wmad_exact.network.sublimation import prover, setup_timeline
from wmad_heur.local_search.phases import (
    load_ruin_and_recreate,
    load_sequence_search,
    load_slot_search,
)

LOADERS = (
    flow.load,
    load_slot_search,
    load_sequence_search,
    load_ruin_and_recreate,
    ArrayPasses.load,
    CurvePasses.load,
    prover.load_kernels,
    setup_timeline.load_kernels,
    branch_and_bound.load_kernels,
)


def compile_all(progress: Callable[[str, int, int], None]) -> Path:
    """Compile the kernels that the cache lacks, and return its folder."""
    if (folder := cache_folder()) is None:
        raise InputError("there is no folder for the compiled code")
    for done, load in enumerate(LOADERS):
        progress("kernels", done, len(LOADERS))
        with Timer() as timer:
            if not timer.load(load):
                raise KeyboardInterrupt
    return folder
