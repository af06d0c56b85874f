"""Timings of wmad, alone and beside other solvers: `python -m benchmarks.speed`."""
