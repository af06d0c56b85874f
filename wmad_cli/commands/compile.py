"""Defines `wmad compile`, which compiles every kernel ahead of its first use."""

from wmad_cli.views.terminal import progress_bar, show


def compile() -> None:
    """Compile every solver now, so that no later run waits.

    For a Docker image or a CI cache. NUMBA_CACHE_DIR chooses where the code is kept.

    \b
    Examples:
      wmad compile
    """
    from wmad_exact.loaders import compile_all

    with progress_bar() as progress:
        folder = compile_all(progress)
    show(f"Every solver is compiled, and kept in {folder}")
